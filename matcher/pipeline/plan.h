/* The plan step: which patterns go through the filter, and how placements are cut into cells. */
#ifndef CHT_MATCHER_PIPELINE_PLAN_H
#define CHT_MATCHER_PIPELINE_PLAN_H

#include "matcher/pipeline/program.h"
#include "matcher/pipeline/source.h"

typedef struct cht_pattern_set {
    uint32_t *members; /* indices into the program's patterns */
    size_t count;
    cht_reach reach; /* covers that of every member */
} cht_pattern_set;

typedef struct cht_run_plan {
    cht_program *program;
    const cht_source *source;
    cht_rect window;     /* the searched area, and the largest overhang around it */
    cht_rect placements; /* at which some pattern fits in the window */
    uint32_t cell_width, cell_height;
    cht_filter *filter; /* NULL if the raster or the options rule it out */
    char reason[CHT_REASON_SIZE];
    /* A pattern that fits nowhere is in neither. */
    cht_pattern_set filtered, unfiltered;
} cht_run_plan;

/* Release the plan even after a failure. */
cht_status cht_plan_make(cht_run_plan *plan, cht_program *program, const cht_source *source,
                         unsigned worker_count, cht_reporter *report, cht_error *error);
void cht_plan_release(cht_run_plan *plan);

/* Whether every cell is decoded and scanned. */
static inline bool cht_plan_scans_all(const cht_run_plan *plan)
{
    return plan->unfiltered.count > 0 || plan->program->excerpts;
}

/* The area in which this pattern's box must lie. */
static inline cht_rect cht_plan_bounds(const cht_run_plan *plan, uint32_t pattern)
{
    return cht_overhang_around(plan->source->searched, plan->program->overhangs[pattern]);
}

/* Fills in the plan and its reason. `gave_up` says that some tile was not filtered. */
void cht_plan_describe(const cht_run_plan *plan, bool gave_up, cht_search_stats *stats);

#endif
