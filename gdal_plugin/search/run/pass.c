/*
 * Rasters are taken in rounds. Workers search the small ones of a round side by side and hold their
 * few hits. The caller's thread then goes through the round in order: it passes those hits on, and
 * searches what is left, large or rich in hits, with all the threads.
 */
#include "gdal_plugin/search/run/pass.h"

#include <cpl_string.h>

#include "driver/base/buffer.h"
#include "driver/base/error.h"
#include "driver/base/rect.h"
#include "gdal_plugin/common/errors.h"
#include "gdal_plugin/search/run/scan.h"

#define RASTERS_PER_THREAD 32
#define MAX_ROUND_SIZE 128 /* each may keep a file open */
#define MAX_SMALL_PIXELS (UINT64_C(4096) * 4096)
#define MAX_HELD_HITS 2048
#define MAX_WARNINGS 10

typedef struct job {
    struct runner *owner;
    cht_input *input;
    cht_scene *scene;
    bool is_open, is_done;
    cht_scan_report report;
    cht_error failure;
    cht_hit *hits;
    size_t capacity;
    uint64_t hit_count;
} job;

typedef struct runner {
    cht_pass *pass;
    cht_scan_settings settings;
    job *jobs;
    size_t warning_count;
    cht_error fatal; /* a failure of the receiver, which is no raster's fault */
} runner;

static void open_job(job *work)
{
    const cht_batch *batch = work->owner->pass->batch;
    if (!work->is_open && !work->input->dropped)
        work->failure.status = cht_scene_open(work->input, batch->dataset, batch->request,
                                              &work->scene, &work->failure);
    work->is_open = true;
    work->is_done = !work->scene;
}

static bool hold_hit(void *context, const cht_hit *hit)
{
    job *work = context;
    if (work->owner->pass->on_hit) {
        work->is_done = work->hit_count < MAX_HELD_HITS &&
                        cht_array_reserve(&work->hits, &work->capacity, work->hit_count + 1,
                                          sizeof *hit, NULL) == CHT_OK;
        if (!work->is_done)
            return false;
        work->hits[work->hit_count] = *hit;
    }
    return ++work->hit_count < work->owner->settings.limit;
}

static cht_status search_if_small(void *context, size_t index, unsigned worker, cht_error *error)
{
    (void)worker;
    (void)error;
    const runner *state = context;
    job *work = &state->jobs[index];
    open_job(work);
    if (work->is_done || cht_rect_area(work->scene->window) > MAX_SMALL_PIXELS)
        return CHT_OK;
    work->is_done = true;
    cht_hit_sink sink = {.on_hit = hold_hit, .context = work};
    work->failure.status =
        cht_scan(&state->settings, work->scene, &sink, NULL, &work->report, &work->failure);
    return CHT_OK;
}

static bool deliver_hit(void *context, const cht_hit *hit)
{
    job *work = context;
    runner *state = work->owner;
    cht_pass *pass = state->pass;
    if (pass->on_hit && pass->on_hit(pass->context, work->scene, hit, &state->fatal) != CHT_OK)
        return false;
    return ++pass->hit_count < pass->limit;
}

static bool deliver_progress(void *context, double done)
{
    const job *work = context;
    runner *state = work->owner;
    const cht_pass *pass = state->pass;
    const cht_batch *batch = pass->batch;
    done = ((double)(work->input - batch->rasters.items) + done) / (double)batch->rasters.count;
    done = pass->progress_from + done * (pass->progress_to - pass->progress_from);
    return !batch->on_progress || batch->on_progress(batch->context, done, &state->fatal) == CHT_OK;
}

static void deliver_job(runner *state, job *work)
{
    cht_pass *pass = state->pass;
    if (!work->is_done)
        open_job(work);
    if (!work->is_done) {
        cht_hit_sink sink = {
            .on_hit = deliver_hit, .on_progress = deliver_progress, .context = work};
        work->failure.status = cht_scan(&state->settings, work->scene, &sink, pass->pool,
                                        &work->report, &work->failure);
    } else if (!pass->on_hit) {
        pass->hit_count += CHT_MIN(work->hit_count, pass->limit - pass->hit_count);
    } else {
        size_t next = 0;
        while (next < work->hit_count && deliver_hit(work, &work->hits[next]))
            next++;
    }
}

static void warn(runner *state, const job *work)
{
    const cht_batch *batch = state->pass->batch;
    /* Most rasters of an archive lie outside a window, and that is the point of giving one. */
    if (work->scene->window.width == 0 && (batch->rasters.count > 1 || !state->pass->is_first))
        return;
    if (++state->warning_count <= MAX_WARNINGS)
        CPLError(CE_Warning, CPLE_AppDefined, "%s: %s%s", work->input->name,
                 work->report.warning.message,
                 state->warning_count == MAX_WARNINGS ? "; no more such warnings are shown" : "");
}

static cht_status report_failure(cht_batch *batch, const job *work, const char *message,
                                 cht_error *error)
{
    cht_error failure;
    cht_error_set(&failure, CHT_ERROR_IO, "%s", message);
    cht_error_name_file(&failure, work->input->name);
    return cht_batch_report_failure(batch, &failure, error);
}

static cht_status finish_job(runner *state, job *work, cht_error *error)
{
    cht_batch *batch = state->pass->batch;
    deliver_job(state, work);
    if (state->fatal.status != CHT_OK || !deliver_progress(work, 1)) {
        *error = state->fatal;
        return error->status;
    }
    if (!state->pass->is_first)
        work->report.totals.file_bytes = 0;
    cht_totals_add(&batch->totals, &work->report.totals);
    if (work->report.warning.status != CHT_OK)
        warn(state, work);
    for (char **message = work->report.failures; message && *message; message++)
        CHT_TRY(report_failure(batch, work, *message, error));
    /* A raster that only this pass's templates do not suit gets its turn in the next. */
    bool is_bad = work->failure.status != CHT_OK && work->failure.status != CHT_ERROR_ARGUMENT;
    work->input->dropped = !work->scene || is_bad;
    if (work->failure.status != CHT_OK)
        return report_failure(batch, work, work->failure.message, error);
    batch->has_searched |= work->scene != NULL;
    return CHT_OK;
}

static cht_status run_round(runner *state, cht_input *inputs, size_t count, cht_error *error)
{
    const cht_pass *pass = state->pass;
    state->jobs = CPLCalloc(count, sizeof *state->jobs);
    for (size_t i = 0; i < count; i++)
        state->jobs[i] = (job){.owner = state, .input = &inputs[i]};
    state->settings.limit = pass->limit - pass->hit_count;
    cht_status status =
        count > 1 ? cht_pool_run(pass->pool, count, search_if_small, state, error) : CHT_OK;
    for (size_t i = 0; i < count; i++) {
        if (status == CHT_OK && pass->hit_count < pass->limit)
            status = finish_job(state, &state->jobs[i], error);
        cht_scene_close(state->jobs[i].scene);
        free(state->jobs[i].hits);
        CSLDestroy(state->jobs[i].report.failures);
    }
    CPLFree(state->jobs);
    return status;
}

cht_status cht_pass_run(cht_pass *pass, cht_error *error)
{
    cht_inputs *rasters = &pass->batch->rasters;
    size_t threads = cht_pool_size(pass->pool);
    size_t round_size = threads > 1 ? CHT_MIN(threads * RASTERS_PER_THREAD, MAX_ROUND_SIZE) : 1;
    runner state = {.pass = pass,
                    .settings = {.set = pass->set,
                                 .needs_order = pass->on_hit != NULL,
                                 .ranking = pass->ranking,
                                 .may_spill = !pass->batch->dataset}};
    cht_status status = CHT_OK;
    for (size_t first = 0;
         first < rasters->count && status == CHT_OK && pass->hit_count < pass->limit;
         first += round_size)
        status = run_round(&state, rasters->items + first,
                           CHT_MIN(round_size, rasters->count - first), error);
    return status;
}
