/* Running the filter ahead of the verify step, and sorting what it finds into cells. */
#ifndef CHT_MATCHER_PIPELINE_CANDIDATES_H
#define CHT_MATCHER_PIPELINE_CANDIDATES_H

#include "matcher/hits/report.h"
#include "matcher/pipeline/plan.h"

/* A candidate, cut to one cell and to where its pattern fits. */
typedef struct cht_cell_candidate {
    uint64_t cell; /* in reading order, among the cells of the area that was asked for */
    cht_candidate candidate;
} cht_cell_candidate;

/* Starts as {0} with `plan`, `pool` and `report` set. */
typedef struct cht_candidates {
    const cht_run_plan *plan;
    cht_pool *pool;
    cht_reporter *report;
    uint32_t filtered_rows;      /* of tiles */
    cht_candidate_list *waiting; /* one list for each worker */
    cht_cell_candidate *selected;
    size_t selected_count, selected_capacity;
} cht_candidates;

void cht_candidates_release(cht_candidates *candidates);

/*
 * Filters until all candidates above row *bottom are known, and then moves *bottom as far down as
 * that holds.
 */
cht_status cht_candidates_advance(cht_candidates *candidates, int64_t *bottom, cht_error *error);

/*
 * Sets `selected` to those in an area of placements, ordered by cell and pattern. Candidates above
 * the area are forgotten.
 */
cht_status cht_candidates_select(cht_candidates *candidates, cht_rect area, cht_error *error);

#endif
