/* The report step: hits and progress on their way to the caller. */
#ifndef CHT_MATCHER_HITS_REPORT_H
#define CHT_MATCHER_HITS_REPORT_H

#include "matcher/hits/hit_list.h"
#include "matcher/hits/overlap.h"
#include "matcher/hits/ranking.h"

typedef struct cht_reporter {
    const cht_hit_sink *sink;
    cht_overlap *overlap; /* NULL if every hit is kept */
    cht_ranking ranking;  /* wants none without -best */
    cht_floor *floors;    /* by template; NULL without -best */
    size_t floor_count;
    cht_error failure;           /* of the ranking */
    uint32_t origin_x, origin_y; /* are taken off every hit */
    uint64_t hit_count;
    double done;
    bool stopped; /* the sink has had enough */
    atomic_bool cancelled;
} cht_reporter;

/* The settled hits of one cell. */
typedef struct cht_hit_range {
    const cht_hit_list *list;
    size_t next, end;
} cht_hit_range;

/* Release the report even after a failure. */
cht_status cht_report_open(cht_reporter *report, const cht_search_options *options,
                           size_t template_count, const cht_hit_sink *sink, cht_error *error);
void cht_report_release(cht_reporter *report);

/* Takes over what the list's estimates need, before they are reported. */
void cht_report_hold_scorers(cht_reporter *report, cht_hit_list *hits);

/* Reports, and so uses up, the hits of cells that lie side by side from left to right. */
cht_status cht_report_cells(cht_reporter *report, cht_hit_range *cells, size_t count,
                            cht_error *error);
cht_status cht_report_finish(cht_reporter *report, cht_error *error);

/* Fails once the search is cancelled. Only worker 0, the caller's thread, reaches the sink. */
cht_status cht_report_progress(cht_reporter *report, unsigned worker, double done,
                               cht_error *error);

#endif
