/* Where a worker keeps hits until it is their turn to be reported. */
#ifndef CHT_MATCHER_HITS_HIT_LIST_H
#define CHT_MATCHER_HITS_HIT_LIST_H

#include <stdatomic.h>

#include "matcher/hits/estimates.h"
#include "matcher/hits/floor.h"

/* Hits that differ only in x, evenly spaced: flat and periodic rasters take little room. */
typedef struct cht_hit_run {
    cht_hit first;
    uint32_t count, step;
} cht_hit_run;

/* The runs that all workers together may hold. Past that, adding fails and `exceeded` is set. */
typedef struct cht_hit_quota {
    size_t limit;
    atomic_size_t taken;
    atomic_bool exceeded;
} cht_hit_quota;

/* Starts as {0}, which has no quota. */
struct cht_hit_list {
    cht_hit_run *runs;
    size_t count, capacity;
    size_t settled; /* runs before this one are final */
    size_t granted;
    cht_hit_quota *quota;
    cht_scorer *scorers;                                 /* of the estimates among the runs */
    cht_floor *floors;                                   /* by template; NULL without -best */
    cht_status (*poll)(void *context, cht_error *error); /* may be NULL */
    void *poll_context;
};

/* Puts the hits added since the last call in the order of reporting, and drops repeated ones. */
cht_status cht_hit_list_settle(cht_hit_list *hits, cht_buffer *scratch, cht_error *error);

/* Empties the list, and frees its memory if that holds more than `kept` runs. */
void cht_hit_list_clear(cht_hit_list *hits, size_t kept);

#endif
