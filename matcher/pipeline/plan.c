#include "matcher/pipeline/plan.h"

#include <stdio.h>
#include <stdlib.h>

#include "driver/base/error.h"
#include "driver/base/rect.h"

#define MIN_CELL_SIDE 256

static cht_status explain_other_format(cht_run_plan *plan, const cht_filter_request *request,
                                       cht_error *error)
{
    const char *obstacle = NULL;
    if (cht_kind_is_filtered(request->kind))
        CHT_TRY(cht_filter_foresee(request, &obstacle, error));
    else
        obstacle = "this kind of search decodes every pixel, whatever the format";
    snprintf(plan->reason, sizeof plan->reason, "the raster is not a CHT file, %s%s",
             obstacle ? "but converting it would not be enough: "
                      : "so every pixel is decoded; gdal_translate converts it to one that is "
                        "searched compressed",
             obstacle ? obstacle : "");
    return CHT_OK;
}

static cht_status choose_filter(cht_run_plan *plan, const cht_filter_request *request,
                                cht_error *error)
{
    if (plan->program->excerpts) {
        snprintf(
            plan->reason, sizeof plan->reason,
            "so many templates are found fastest in one pass over decoded pixels, in any format");
        return CHT_OK;
    }
    if (!request->raster->file)
        return explain_other_format(plan, request, error);
    if (request->options->plan != CHT_PLAN_DECODE)
        CHT_TRY(cht_filter_create(request, &plan->filter, error));
    snprintf(plan->reason, sizeof plan->reason, "%s",
             plan->filter ? cht_filter_reason(plan->filter) : "-plan decode was asked for");
    return CHT_OK;
}

static void add_member(cht_pattern_set *set, uint32_t pattern, cht_reach reach)
{
    cht_reach all = set->count ? set->reach : reach;
    set->reach = (cht_reach){
        CHT_MIN(all.min_width, reach.min_width), CHT_MIN(all.min_height, reach.min_height),
        CHT_MAX(all.max_width, reach.max_width), CHT_MAX(all.max_height, reach.max_height),
        CHT_MAX(all.margin, reach.margin)};
    set->members[set->count++] = pattern;
}

static cht_status sort_patterns(cht_run_plan *plan, cht_error *error)
{
    const cht_program *program = plan->program;
    plan->filtered.members = calloc(program->pattern_count + 1, sizeof(uint32_t));
    plan->unfiltered.members = calloc(program->pattern_count + 1, sizeof(uint32_t));
    if (!plan->filtered.members || !plan->unfiltered.members)
        return CHT_FAIL_MEMORY(error);
    for (uint32_t i = 0; i < program->pattern_count; i++) {
        cht_reach reach = program->reaches[i];
        cht_rect placements =
            cht_rect_placements(cht_plan_bounds(plan, i), reach.min_width, reach.min_height);
        if (cht_rect_area(placements) == 0)
            continue;
        plan->placements = cht_rect_around(plan->placements, placements);
        bool covered = plan->filter && cht_filter_covers(plan->filter, i);
        add_member(covered ? &plan->filtered : &plan->unfiltered, i, reach);
    }
    if (program->excerpts) {
        cht_reach reach = program->excerpts->reach;
        plan->placements = cht_rect_around(
            plan->placements,
            cht_rect_placements(plan->source->searched, reach.min_width, reach.min_height));
    }
    return CHT_OK;
}

/* No smaller than a footprint, so that a pixel is fetched for at most two cells on each axis. */
static uint32_t cell_side(const cht_comparer *comparer, uint32_t tile_side, uint64_t least,
                          uint32_t footprint)
{
    if (comparer->least_scan_side)
        least = CHT_MAX(least, comparer->least_scan_side(footprint));
    uint64_t side = cht_divide_up(CHT_MAX(least, footprint), tile_side) * tile_side;
    return (uint32_t)CHT_MIN(side, UINT32_MAX);
}

static void choose_cells(cht_run_plan *plan)
{
    const cht_source *source = plan->source;
    const cht_comparer *comparer = plan->program->kind->comparer;
    /* Nothing is filtered beside excerpts. */
    const cht_excerpt_index *excerpts = plan->program->excerpts;
    cht_reach a = excerpts ? excerpts->reach : plan->filtered.reach, b = plan->unfiltered.reach;
    /* The low tiles of a raster in strips are as high as the cache can afford. */
    uint32_t least_height = source->raster->file ? MIN_CELL_SIDE : 1;
    plan->cell_width =
        cell_side(comparer, source->tile_width, MIN_CELL_SIDE, CHT_MAX(a.max_width, b.max_width));
    plan->cell_height =
        cell_side(comparer, source->tile_height, least_height, CHT_MAX(a.max_height, b.max_height));
}

cht_status cht_plan_make(cht_run_plan *plan, cht_program *program, const cht_source *source,
                         unsigned worker_count, cht_reporter *report, cht_error *error)
{
    cht_rect window = cht_overhang_around(source->searched, program->largest_overhang);
    *plan = (cht_run_plan){.program = program, .source = source, .window = window};
    cht_filter_request request = {.patterns = program->patterns,
                                  .pattern_count = program->pattern_count,
                                  .options = program->options,
                                  .kind = program->kind,
                                  .raster = source->raster,
                                  .window =
                                      cht_rect_moved(source->searched, -(int64_t)source->origin_x,
                                                     -(int64_t)source->origin_y),
                                  .origin_x = source->origin_x,
                                  .origin_y = source->origin_y,
                                  .bounds = window,
                                  .worker_count = worker_count,
                                  .report = report};
    cht_plan wanted = program->options->plan;
    CHT_TRY(choose_filter(plan, &request, error));
    CHT_TRY(sort_patterns(plan, error));
    choose_cells(plan);
    if (wanted == CHT_PLAN_COMPRESSED && (!plan->filter || plan->unfiltered.count > 0))
        return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED, "-plan compressed cannot serve: %s",
                        plan->reason);
    return CHT_OK;
}

void cht_plan_release(cht_run_plan *plan)
{
    cht_filter_free(plan->filter);
    free(plan->filtered.members);
    free(plan->unfiltered.members);
}

void cht_plan_describe(const cht_run_plan *plan, bool gave_up, cht_search_stats *stats)
{
    if (plan->filter && plan->unfiltered.count == 0 && !gave_up)
        stats->plan = CHT_PLAN_COMPRESSED;
    else
        stats->plan = plan->filtered.count > 0 ? CHT_PLAN_MIXED : CHT_PLAN_DECODE;
    snprintf(stats->reason, sizeof stats->reason, "%s",
             cht_rect_area(plan->placements) ? plan->reason
                                             : "no template fits in the searched area");
}
