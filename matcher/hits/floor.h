/*
 * Under -best N: a score that N of a template's hits are sure to reach, so that lower ones need not
 * be found. It rises during the search of one raster. docs/internals/correlation.md has the proof.
 */
#ifndef CHT_MATCHER_HITS_FLOOR_H
#define CHT_MATCHER_HITS_FLOOR_H

#include <pthread.h>
#include <stdatomic.h>

#include "matcher/pattern/comparer.h"

/* A placement that reaches a score. It, or a better one that overlaps it, is kept. */
typedef struct cht_witness {
    int64_t x, y;
    double score;
} cht_witness;

/* Any thread may call the functions below. */
typedef struct cht_floor {
    _Atomic double score;
    pthread_mutex_t lock;
    uint64_t wanted;
    /* Any two witnesses are this far apart on some axis, so that no one hit can drop both. */
    uint64_t spacing_x, spacing_y;
    cht_witness *witnesses;
    size_t count, capacity;
} cht_floor;

/* It takes no witnesses until it has been told of a box. */
void cht_floor_init(cht_floor *floor, uint64_t wanted, double score);
void cht_floor_release(cht_floor *floor);

/* For each size that the template's hits may have, before the first witness. */
void cht_floor_allow_box(cht_floor *floor, uint32_t width, uint32_t height, double max_overlap);

static inline double cht_floor_score(const cht_floor *floor)
{
    return atomic_load_explicit(&floor->score, memory_order_relaxed);
}

void cht_floor_raise(cht_floor *floor, double score);
cht_status cht_floor_offer(cht_floor *floor, cht_witness witness, cht_error *error);

/* NULL without -best. */
cht_floor *cht_hit_list_floor(cht_hit_list *hits, uint32_t template_index);

#endif
