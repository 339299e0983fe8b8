/* Running a search from top to bottom, in batches whose hits fit in bounded memory. */
#include <stdlib.h>

#include "driver/base/error.h"
#include "driver/base/rect.h"
#include "matcher/pipeline/verify.h"

/* 18 MiB. */
#define MAX_BATCH_HIT_RUNS ((size_t)1 << 18)
/* A batch with too many hits is tried again at this fraction of its size. */
#define SHRINK_FACTOR 8
#define CELLS_PER_WORKER 4

typedef struct run {
    cht_source source;
    cht_run_plan plan;
    cht_reporter report;
    cht_candidates candidates;
    cht_pool *pool;
    cht_verifier *verifiers; /* one for each worker */
    cht_hit_quota quota;
    /* The batch at hand. */
    cht_cell_work *cells;
    cht_hit_range *results;
    size_t cell_count, cell_capacity, result_capacity;
} run;

static double share_before(cht_rect all, cht_rect cell)
{
    return (cell.y - all.y + (double)cell.height * (cell.x - all.x) / all.width) / all.height;
}

/* Every cell of the area if some pattern is unfiltered, else those with candidates. */
static cht_status list_cells(run *job, cht_rect area, cht_error *error)
{
    const cht_run_plan *plan = &job->plan;
    CHT_TRY(cht_candidates_select(&job->candidates, area, error));
    const cht_cell_candidate *selected = job->candidates.selected;
    size_t next = 0, selected_count = job->candidates.selected_count;
    cht_rect grid = cht_rect_in_grid(area, plan->cell_width, plan->cell_height);
    job->cell_count = 0;
    for (uint64_t index = 0;
         cht_plan_scans_all(plan) ? index < cht_rect_area(grid) : next < selected_count; index++) {
        if (!cht_plan_scans_all(plan))
            index = selected[next].cell;
        cht_cell_work cell = {.selected = next < selected_count ? &selected[next] : NULL};
        for (; next < selected_count && selected[next].cell == index; next++)
            cell.selected_count++;
        cell.placements = cht_rect_of_cell(area, grid.x + (uint32_t)(index % grid.width),
                                           grid.y + (uint32_t)(index / grid.width),
                                           plan->cell_width, plan->cell_height);
        cell.done = share_before(plan->placements, cell.placements);
        CHT_TRY(cht_array_reserve(&job->cells, &job->cell_capacity, job->cell_count + 1,
                                  sizeof *job->cells, error));
        job->cells[job->cell_count++] = cell;
    }
    return cht_array_reserve(&job->results, &job->result_capacity, job->cell_count,
                             sizeof *job->results, error);
}

static cht_status verify_task(void *context, size_t index, unsigned worker, cht_error *error)
{
    run *job = context;
    cht_verifier *verifier = &job->verifiers[worker];
    size_t first = verifier->hits.count;
    CHT_TRY(cht_verify_cell(verifier, &job->cells[index], error));
    job->results[index] = (cht_hit_range){&verifier->hits, first, verifier->hits.count};
    return CHT_OK;
}

static cht_status report_batch(run *job, cht_error *error)
{
    for (unsigned i = 0; i < cht_pool_size(job->pool); i++)
        cht_report_hold_scorers(&job->report, &job->verifiers[i].hits);
    for (size_t first = 0, end = 0; first < job->cell_count; first = end) {
        while (end < job->cell_count &&
               job->cells[end].placements.y == job->cells[first].placements.y)
            end++;
        CHT_TRY(cht_report_cells(&job->report, job->results + first, end - first, error));
    }
    return CHT_OK;
}

/* Reports the hits of an area of placements; or, if they are too many, none. */
static cht_status try_batch(run *job, cht_rect area, bool *fitted, cht_error *error)
{
    unsigned worker_count = cht_pool_size(job->pool);
    for (unsigned i = 0; i < worker_count; i++)
        cht_hit_list_clear(&job->verifiers[i].hits, 2 * MAX_BATCH_HIT_RUNS / worker_count);
    job->quota.limit = cht_rect_area(area) > 1 ? MAX_BATCH_HIT_RUNS : SIZE_MAX;
    atomic_store(&job->quota.taken, 0);
    atomic_store(&job->quota.exceeded, false);

    CHT_TRY(list_cells(job, area, error));
    cht_status status = cht_pool_run(job->pool, job->cell_count, verify_task, job, error);
    /* Another failure that this hides will come again. */
    *fitted = !atomic_load(&job->quota.exceeded);
    if (!*fitted)
        return CHT_OK;
    return status == CHT_OK ? report_batch(job, error) : status;
}

/* The next batch of up to `size` placements: whole rows of `area`, or else part of one. */
static cht_rect next_batch(cht_rect area, uint64_t behind, uint64_t size)
{
    int64_t x = area.x + (int64_t)(behind % area.width),
            y = area.y + (int64_t)(behind / area.width);
    if (x == area.x && size >= area.width)
        return cht_rect_between(area, x, y, INT64_MAX, y + (int64_t)(size / area.width));
    return cht_rect_between(area, x, y, x + (int64_t)CHT_MIN(size, area.width), y + 1);
}

/* *batch_size follows the density of hits, from one call to the next. */
static cht_status search_rows(run *job, cht_rect area, uint64_t *batch_size, cht_error *error)
{
    if (area.width == 0)
        return CHT_OK;
    for (uint64_t behind = 0; behind < cht_rect_area(area) && !job->report.stopped;) {
        cht_rect batch = next_batch(area, behind, *batch_size);
        bool fitted;
        CHT_TRY(try_batch(job, batch, &fitted, error));
        if (!fitted) {
            *batch_size = cht_divide_up(cht_rect_area(batch), SHRINK_FACTOR);
            continue;
        }
        behind += cht_rect_area(batch);
        if (atomic_load(&job->quota.taken) < MAX_BATCH_HIT_RUNS / 3)
            *batch_size = CHT_MAX(*batch_size, 2 * cht_rect_area(batch));
    }
    return CHT_OK;
}

static cht_status search_all(run *job, cht_error *error)
{
    const cht_run_plan *plan = &job->plan;
    cht_rect all = plan->placements;
    if (cht_rect_area(all) == 0)
        return CHT_OK;
    uint32_t columns = cht_rect_in_grid(all, plan->cell_width, plan->cell_height).width;
    int64_t rows =
        (int64_t)cht_divide_up(CELLS_PER_WORKER * (cht_pool_size(job->pool) - 1) + 1, columns);
    int64_t height = plan->cell_height;
    uint64_t batch_size = cht_rect_area(all);
    for (int64_t top = all.y, bottom; top < cht_rect_bottom(all) && !job->report.stopped;
         top = bottom) {
        int64_t known = bottom = (top / height + rows) * height;
        CHT_TRY(cht_candidates_advance(&job->candidates, &known, error));
        if (!cht_plan_scans_all(plan))
            bottom = CHT_MAX(bottom, known / height * height);
        cht_rect area = cht_rect_between(all, 0, top, INT64_MAX, bottom);
        CHT_TRY(cht_report_progress(&job->report, 0, share_before(all, area), error));
        CHT_TRY(search_rows(job, area, &batch_size, error));
    }
    return CHT_OK;
}

static cht_status check_raster(const cht_raster *raster, uint32_t band_count, cht_rect window,
                               cht_error *error)
{
    if (cht_rect_area(window) == 0 || cht_rect_right(window) > raster->width ||
        cht_rect_bottom(window) > raster->height)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT,
                        "the window to search is empty or not inside the raster");
    if (!raster->file)
        return CHT_OK;
    const cht_layer *image = cht_file_layer(raster->file, 0);
    if (image->type != raster->type || image->width != raster->width ||
        image->height != raster->height)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "the raster's size or type is not the file's");
    for (uint32_t i = 0; i < band_count; i++)
        if (raster->file_bands[i] >= image->band_count)
            return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "the file has no band %u, counting from 0",
                            raster->file_bands[i]);
    return CHT_OK;
}

static cht_status create_verifiers(run *job, cht_error *error)
{
    unsigned worker_count = cht_pool_size(job->pool);
    job->verifiers = calloc(worker_count, sizeof *job->verifiers);
    if (!job->verifiers)
        return CHT_FAIL_MEMORY(error);
    for (unsigned i = 0; i < worker_count; i++)
        cht_verifier_start(&job->verifiers[i], &job->plan, i, &job->report, &job->quota);
    return CHT_OK;
}

static cht_status open_report(cht_reporter *report, const cht_program *program,
                              const cht_hit_sink *sink, cht_error *error)
{
    const cht_search_options *options = program->options;
    size_t count = program->pattern_count;
    size_t template_count = count ? program->patterns[count - 1].template_index + 1 : 0;
    CHT_TRY(cht_report_open(report, options, template_count, sink, error));
    for (size_t i = 0; report->floors && i < count; i++)
        cht_floor_allow_box(&report->floors[program->patterns[i].template_index],
                            program->reaches[i].max_width, program->reaches[i].max_height,
                            options->has_overlap ? options->max_overlap : 1);
    return CHT_OK;
}

static cht_status start_and_search(run *job, cht_search *search, const cht_raster *raster,
                                   cht_rect window, const cht_hit_sink *sink, cht_error *error)
{
    cht_program *program;
    CHT_TRY(cht_search_program(search, raster->type, &program, error));
    CHT_TRY(check_raster(raster, program->band_count, window, error));
    CHT_TRY(open_report(&job->report, program, sink, error));
    job->source = cht_source_of(raster, program->band_count, window, program->largest_overhang);
    job->report.origin_x = job->source.origin_x;
    job->report.origin_y = job->source.origin_y;
    CHT_TRY(cht_plan_make(&job->plan, program, &job->source, cht_pool_size(job->pool), &job->report,
                          error));
    CHT_TRY(cht_source_open(&job->source, cht_plan_scans_all(&job->plan), error));
    CHT_TRY(create_verifiers(job, error));
    CHT_TRY(search_all(job, error));
    return cht_report_finish(&job->report, error);
}

static void fill_stats(const run *job, cht_search_stats *stats)
{
    *stats = (cht_search_stats){.plan = CHT_PLAN_DECODE,
                                .tiles = cht_rect_area(job->source.tiles),
                                .hits = job->report.hit_count};
    if (!job->verifiers)
        return;
    bool gave_up = false;
    for (unsigned i = 0; i < cht_pool_size(job->pool); i++)
        gave_up |= job->verifiers[i].gave_up;
    stats->tiles_decoded = cht_source_decoded_count(&job->source);
    cht_plan_describe(&job->plan, gave_up, stats);
}

static void release_run(run *job)
{
    for (unsigned i = 0; job->verifiers && i < cht_pool_size(job->pool); i++)
        cht_verifier_release(&job->verifiers[i]);
    free(job->verifiers);
    free(job->cells);
    free(job->results);
    cht_candidates_release(&job->candidates);
    cht_report_release(&job->report);
    cht_plan_release(&job->plan);
    cht_source_release(&job->source);
}

cht_status cht_search_run(cht_search *search, const cht_raster *raster, cht_rect window,
                          const cht_hit_sink *sink, cht_pool *pool, cht_search_stats *stats,
                          cht_error *error)
{
    run job = {.pool = pool};
    job.candidates = (cht_candidates){.plan = &job.plan, .pool = pool, .report = &job.report};
    /* A batch that is tried again must leave no trace in the caller's error. */
    cht_error cause = {0};
    cht_status status = start_and_search(&job, search, raster, window, sink, &cause);
    if (status != CHT_OK)
        cht_error_set(error, status, "%s", cause.message);
    fill_stats(&job, stats);
    release_run(&job);
    return status;
}
