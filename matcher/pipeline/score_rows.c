#include "matcher/pipeline/score_rows.h"

#include <stdlib.h>

#include "driver/base/error.h"
#include "matcher/correlate/score_map.h"
#include "matcher/pattern/subwindow.h"
#include "matcher/pipeline/source.h"

/* 32 MiB. */
#define MAX_STRIP_SCORES (8 << 20)

typedef struct score_worker {
    cht_fetcher fetcher;
    cht_buffer scratch;
} score_worker;

typedef struct score_run {
    cht_source source;
    cht_correlator correlator;
    cht_outline outline;
    score_worker *workers;
    cht_partition strip; /* one row of chunks */
    float *scores;
} score_run;

static cht_status map_chunk(void *context, size_t index, unsigned worker, cht_error *error)
{
    const score_run *run = context;
    score_worker *own = &run->workers[worker];
    cht_rect strip = run->strip.whole, placements = cht_partition_part(&run->strip, index);
    cht_rect pixels = {placements.x, placements.y, placements.width + run->correlator.width - 1,
                       placements.height + run->correlator.height - 1};
    own->fetcher.top = placements.y;
    cht_window window;
    CHT_TRY(cht_fetch(&own->fetcher, pixels, NULL, &window, error));
    cht_chunk chunk;
    CHT_TRY(cht_chunk_load(&chunk, &run->correlator, &window, placements, &own->scratch, error));
    return cht_map_chunk(&run->outline, &chunk, run->scores + (placements.x - strip.x), strip.width,
                         error);
}

static cht_status map_strips(score_run *run, const cht_score_request *request, cht_pool *pool,
                             cht_error *error)
{
    const cht_template *source = request->source;
    cht_rect all = cht_rect_placements(request->window, source->width, source->height);
    if (cht_rect_area(all) == 0)
        return CHT_OK;
    uint32_t height =
        CHT_MIN(cht_chunk_side(source->height), CHT_MAX(MAX_STRIP_SCORES / all.width, 1));
    run->scores = malloc((size_t)all.width * CHT_MIN(height, all.height) * sizeof(float));
    if (!run->scores)
        return CHT_FAIL_MEMORY(error);
    cht_partition strips = cht_partition_of(all, all.width, height);
    for (size_t i = 0; i < strips.count; i++) {
        cht_rect strip = cht_partition_part(&strips, i);
        run->strip = cht_partition_of(strip, cht_chunk_side(source->width), strip.height);
        CHT_TRY(cht_pool_run(pool, run->strip.count, map_chunk, run, error));
        CHT_TRY(request->on_rows(request->context, strip, run->scores, error));
    }
    return CHT_OK;
}

static cht_status start(score_run *run, const cht_score_request *request, unsigned worker_count,
                        cht_error *error)
{
    CHT_TRY(cht_correlator_init(&run->correlator, request->source, request->band_count, error));
    CHT_TRY(cht_outline_trace(&run->outline, request->source, error));
    run->workers = calloc(worker_count, sizeof *run->workers);
    if (!run->workers)
        return CHT_FAIL_MEMORY(error);
    for (unsigned i = 0; i < worker_count; i++)
        run->workers[i].fetcher = (cht_fetcher){.source = &run->source, .worker = i};
    return cht_source_open(&run->source, true, error);
}

cht_status cht_score_rows(const cht_score_request *request, cht_pool *pool, cht_error *error)
{
    score_run run = {.source = cht_source_of(request->raster, request->band_count, request->window,
                                             (cht_overhang){0})};
    cht_status status = start(&run, request, cht_pool_size(pool), error);
    if (status == CHT_OK)
        status = map_strips(&run, request, pool, error);
    for (unsigned i = 0; run.workers && i < cht_pool_size(pool); i++) {
        cht_fetcher_release(&run.workers[i].fetcher);
        cht_buffer_free(&run.workers[i].scratch);
    }
    free(run.workers);
    free(run.scores);
    free(run.outline.corners);
    cht_correlator_free(&run.correlator);
    cht_source_release(&run.source);
    return status;
}
