#include "matcher/pipeline/candidates.h"

#include <stdlib.h>

#include "driver/base/error.h"
#include "driver/base/rect.h"

/* Rows of tiles to filter, cut into a grid of tasks. */
typedef struct filter_job {
    cht_candidates *candidates;
    cht_rect tiles;
    uint32_t task_width, task_height, tasks_across;
} filter_job;

void cht_candidates_release(cht_candidates *candidates)
{
    for (unsigned i = 0; candidates->waiting && i < cht_pool_size(candidates->pool); i++)
        free(candidates->waiting[i].items);
    free(candidates->waiting);
    free(candidates->selected);
}

static cht_rect useful_placements(const cht_run_plan *plan, cht_candidate candidate)
{
    cht_rect area = candidate.placements;
    if (candidate.pattern == CHT_ANY_PATTERN) {
        cht_reach reach = plan->filtered.reach;
        return cht_rect_between(plan->placements, (int64_t)area.x - reach.max_width + 1,
                                (int64_t)area.y - reach.max_height + 1, cht_rect_right(area),
                                cht_rect_bottom(area));
    }
    cht_reach reach = plan->program->reaches[candidate.pattern];
    return cht_rect_common(area, cht_rect_placements(cht_plan_bounds(plan, candidate.pattern),
                                                     reach.min_width, reach.min_height));
}

static cht_status filter_task(void *context, size_t index, unsigned worker, cht_error *error)
{
    const filter_job *work = context;
    const cht_run_plan *plan = work->candidates->plan;
    int64_t left = work->tiles.x + (int64_t)(index % work->tasks_across) * work->task_width;
    int64_t top = work->tiles.y + (int64_t)(index / work->tasks_across) * work->task_height;
    cht_rect tiles =
        cht_rect_between(work->tiles, left, top, left + work->task_width, top + work->task_height);

    const cht_source *source = plan->source;
    tiles = cht_rect_moved(tiles, -(int64_t)(source->origin_x / source->tile_width),
                           -(int64_t)(source->origin_y / source->tile_height));
    cht_candidate_list *list = &work->candidates->waiting[worker];
    size_t kept = list->count;
    CHT_TRY(cht_report_progress(work->candidates->report, worker, 0, error));
    CHT_TRY(cht_filter_scan(plan->filter, worker, tiles, list, error));
    for (size_t i = kept; i < list->count; i++) {
        cht_candidate useful = {list->items[i].pattern, useful_placements(plan, list->items[i])};
        if (cht_rect_area(useful.placements) > 0)
            list->items[kept++] = useful;
    }
    list->count = kept;
    return CHT_OK;
}

/* Filters at least `rows` more rows of tiles, and enough to keep every worker busy. */
static cht_status filter_rows(cht_candidates *candidates, uint32_t rows, cht_error *error)
{
    cht_rect all = candidates->plan->source->tiles;
    size_t batch = cht_filter_batch_size(candidates->plan->filter);
    unsigned worker_count = cht_pool_size(candidates->pool);
    if (!candidates->waiting &&
        !(candidates->waiting = calloc(worker_count, sizeof *candidates->waiting)))
        return CHT_FAIL_MEMORY(error);

    filter_job work = {.candidates = candidates};
    work.tasks_across = (uint32_t)cht_divide_up(all.width, batch);
    work.task_width = (uint32_t)cht_divide_up(all.width, work.tasks_across);
    work.task_height = (uint32_t)CHT_MIN(CHT_MAX(batch / all.width, 1), all.height);
    uint64_t tasks_down = CHT_MAX(cht_divide_up(rows, work.task_height),
                                  cht_divide_up(2 * worker_count - 1, work.tasks_across));
    int64_t top = (int64_t)all.y + candidates->filtered_rows;
    work.tiles =
        cht_rect_between(all, 0, top, INT64_MAX, top + (int64_t)tasks_down * work.task_height);
    candidates->filtered_rows += work.tiles.height;
    size_t task_count = work.tasks_across * cht_divide_up(work.tiles.height, work.task_height);
    return cht_pool_run(candidates->pool, task_count, filter_task, &work, error);
}

cht_status cht_candidates_advance(cht_candidates *candidates, int64_t *bottom, cht_error *error)
{
    const cht_run_plan *plan = candidates->plan;
    if (plan->filtered.count == 0)
        return CHT_OK;
    cht_rect tiles = plan->source->tiles;
    int64_t tile_height = plan->source->tile_height, ahead = plan->filtered.reach.max_height - 1;
    int64_t needed = CHT_MIN((*bottom - 1 + ahead) / tile_height + 1 - tiles.y, tiles.height);
    if (needed > candidates->filtered_rows)
        CHT_TRY(filter_rows(candidates, (uint32_t)needed - candidates->filtered_rows, error));
    *bottom = candidates->filtered_rows == tiles.height
                  ? cht_rect_bottom(plan->window)
                  : ((int64_t)tiles.y + candidates->filtered_rows) * tile_height - ahead;
    return CHT_OK;
}

static cht_status add_to_cells(cht_candidates *candidates, cht_candidate candidate, cht_rect area,
                               cht_error *error)
{
    uint32_t width = candidates->plan->cell_width, height = candidates->plan->cell_height;
    cht_rect placements = cht_rect_common(candidate.placements, area);
    if (cht_rect_area(placements) == 0)
        return CHT_OK;
    cht_rect all = cht_rect_in_grid(area, width, height);
    cht_rect cells = cht_rect_in_grid(placements, width, height);
    CHT_TRY(cht_array_reserve(&candidates->selected, &candidates->selected_capacity,
                              candidates->selected_count + cht_rect_area(cells),
                              sizeof *candidates->selected, error));
    for (uint32_t row = cells.y; row < cht_rect_bottom(cells); row++)
        for (uint32_t column = cells.x; column < cht_rect_right(cells); column++)
            candidates->selected[candidates->selected_count++] = (cht_cell_candidate){
                (uint64_t)(row - all.y) * all.width + (column - all.x),
                {candidate.pattern, cht_rect_of_cell(placements, column, row, width, height)}};
    return CHT_OK;
}

/* Of candidates with the same corner, the largest comes first. */
static int compare_by_cell(const void *left, const void *right)
{
    const cht_cell_candidate *a = left, *b = right;
    cht_rect p = a->candidate.placements, q = b->candidate.placements;
    const uint64_t keys[][2] = {{a->cell, b->cell}, {a->candidate.pattern, b->candidate.pattern},
                                {p.y, q.y},         {p.x, q.x},
                                {q.width, p.width}, {q.height, p.height}};
    for (size_t i = 0; i < CHT_COUNT_OF(keys); i++)
        if (keys[i][0] != keys[i][1])
            return keys[i][0] < keys[i][1] ? -1 : 1;
    return 0;
}

static bool contains(cht_candidate outer, cht_candidate inner)
{
    return outer.pattern == inner.pattern &&
           cht_rect_area(cht_rect_common(outer.placements, inner.placements)) ==
               cht_rect_area(inner.placements);
}

static void sort_by_cell(cht_candidates *candidates)
{
    cht_cell_candidate *selected = candidates->selected;
    if (candidates->selected_count < 2)
        return;
    qsort(selected, candidates->selected_count, sizeof *selected, compare_by_cell);
    size_t kept = 1;
    for (size_t i = 1; i < candidates->selected_count; i++)
        if (!contains(selected[kept - 1].candidate, selected[i].candidate))
            selected[kept++] = selected[i];
    candidates->selected_count = kept;
}

cht_status cht_candidates_select(cht_candidates *candidates, cht_rect area, cht_error *error)
{
    candidates->selected_count = 0;
    for (unsigned i = 0; candidates->waiting && i < cht_pool_size(candidates->pool); i++) {
        cht_candidate_list *list = &candidates->waiting[i];
        size_t kept = 0;
        for (size_t j = 0; j < list->count; j++) {
            if (cht_rect_bottom(list->items[j].placements) <= area.y)
                continue;
            CHT_TRY(add_to_cells(candidates, list->items[j], area, error));
            list->items[kept++] = list->items[j];
        }
        list->count = kept;
    }
    sort_by_cell(candidates);
    return CHT_OK;
}
