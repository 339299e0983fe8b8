#include "matcher/locate/ladder.h"

#include <stdlib.h>

#include "driver/base/error.h"

/* Parts of a raster between two reports of progress, for each thread. */
#define PARTS_PER_THREAD 4

static void close_unusable(cht_ladder *ladder, uint32_t index, const cht_error *failure)
{
    cht_location *location = &ladder->locations[index];
    ladder->pictures[index].is_closed = true;
    location->outcome = failure->status == CHT_OK ? CHT_PASSED_OVER : CHT_UNUSABLE;
    if (location->outcome == CHT_UNUSABLE && !location->failure &&
        (location->failure = malloc(sizeof *failure)))
        *location->failure = *failure;
}

bool cht_ladder_load(cht_ladder *ladder, uint32_t index, cht_locate_picture *loaded,
                     cht_picture *picture)
{
    const cht_locate_job *job = ladder->job;
    cht_error failure = {0};
    *loaded = (cht_locate_picture){0};
    failure.status = job->load_picture(job->context, index, loaded, &failure);
    if (failure.status != CHT_OK) {
        close_unusable(ladder, index, &failure);
        return false;
    }
    if (!loaded->pixels.pixels ||
        cht_picture_make(picture, &loaded->pixels, loaded->band_count, &failure) != CHT_OK) {
        job->unload_picture(job->context, loaded);
        close_unusable(ladder, index, &failure);
        return false;
    }
    ladder->locations[index].width = picture->width;
    ladder->locations[index].height = picture->height;
    ladder->pictures[index].is_lossy = loaded->is_lossy;
    ladder->pictures[index].has_coordinates = loaded->has_coordinates && job->expect;
    return true;
}

bool cht_ladder_load_picture(cht_ladder *ladder, uint32_t index, cht_picture *picture)
{
    cht_locate_picture loaded;
    if (!cht_ladder_load(ladder, index, &loaded, picture))
        return false;
    ladder->job->unload_picture(ladder->job->context, &loaded);
    return true;
}

cht_status cht_ladder_progress(cht_ladder *ladder, double done, cht_error *error)
{
    const cht_locate_job *job = ladder->job;
    done = (ladder->raster_index + done) / (double)CHT_MAX(job->raster_count, 1);
    ladder->done = CHT_MAX(ladder->done, ladder->progress_from +
                                             done * (ladder->progress_to - ladder->progress_from));
    cht_status status =
        job->on_progress ? job->on_progress(job->context, ladder->done, error) : CHT_OK;
    ladder->is_stopped |= status != CHT_OK;
    return status;
}

static cht_status visit_open(cht_ladder *ladder, cht_reading reading, cht_raster_visitor *visit,
                             void *context, cht_error *error)
{
    const cht_locate_raster *open = &ladder->raster;
    if (cht_type_is_complex(open->raster.type))
        return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED, "-locate cannot search a complex raster");
    /* A callback gives all its bands or none. */
    uint32_t band_count =
        open->raster.file ? CHT_MIN(open->band_count, CHT_PICTURE_PLANES) : open->band_count;
    CHT_TRY(cht_raster_reader_open(&ladder->reader, &open->raster, band_count, open->window,
                                   reading == CHT_READS_ALL, cht_pool_size(ladder->job->pool),
                                   error));
    cht_status status = visit(ladder, context, error);
    struct cht_raster_state *state = &ladder->rasters[ladder->raster_index];
    uint64_t decoded = cht_source_decoded_count(&ladder->reader.source);
    ladder->stats->tiles += state->was_opened ? 0 : cht_rect_area(ladder->reader.source.tiles);
    ladder->stats->tiles_decoded += decoded;
    ladder->has_decoded |= decoded > 0;
    state->was_opened = true;
    return status;
}

cht_status cht_ladder_visit(cht_ladder *ladder, cht_reading reading, cht_raster_visitor *visit,
                            void *context, cht_error *error)
{
    const cht_locate_job *job = ladder->job;
    for (ladder->raster_index = 0; ladder->raster_index < job->raster_count;
         ladder->raster_index++) {
        struct cht_raster_state *state = &ladder->rasters[ladder->raster_index];
        if (state->is_bad || (reading == CHT_READS_AT_PLACES && !state->has_places))
            continue;
        CHT_TRY(cht_ladder_progress(ladder, 0, error));
        cht_error failure = {0};
        ladder->raster = (cht_locate_raster){0};
        failure.status =
            job->open_raster(job->context, ladder->raster_index, &ladder->raster, &failure);
        state->is_bad = failure.status != CHT_OK || cht_rect_area(ladder->raster.window) == 0;
        if (!state->is_bad)
            failure.status = visit_open(ladder, reading, visit, context, &failure);
        cht_raster_reader_close(&ladder->reader);
        job->close_raster(job->context);
        if (failure.status == CHT_OK)
            continue;
        if (ladder->is_stopped || failure.status == CHT_ERROR_MEMORY)
            return CHT_FAIL(error, failure.status, "%s", failure.message);
        ladder->has_lost_raster |= !state->is_bad || reading == CHT_READS_AT_PLACES;
        state->is_bad = true;
        CHT_TRY(job->on_bad_raster(job->context, ladder->raster_index, &failure, error));
    }
    return CHT_OK;
}

typedef struct gathering {
    cht_proposer *propose;
    void *context;
    size_t first;
    cht_place_list *lists;
} gathering;

static cht_status gather_task(void *context, size_t index, unsigned worker, cht_error *error)
{
    const gathering *work = context;
    work->lists[index].count = 0;
    return work->propose(work->context, work->first + index, worker, &work->lists[index], error);
}

static cht_status gather_some(cht_ladder *ladder, cht_rung rung, gathering *work, size_t count,
                              cht_error *error)
{
    CHT_TRY(cht_pool_run(ladder->job->pool, count, gather_task, work, error));
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < work->lists[i].count; j++)
            CHT_TRY(cht_ladder_propose(ladder, rung, work->lists[i].items[j], error));
    return CHT_OK;
}

cht_status cht_ladder_gather(cht_ladder *ladder, cht_rung rung, size_t count, cht_proposer *propose,
                             void *context, cht_error *error)
{
    size_t threads = cht_pool_size(ladder->job->pool),
           step = threads > 1 ? PARTS_PER_THREAD * threads : 1;
    gathering work = {propose, context, 0, calloc(step, sizeof(cht_place_list))};
    if (!work.lists)
        return CHT_FAIL_MEMORY(error);
    cht_status status = CHT_OK;
    for (; status == CHT_OK && work.first < count; work.first += step) {
        status = cht_ladder_progress(ladder, (double)work.first / (double)count, error);
        if (status == CHT_OK)
            status = gather_some(ladder, rung, &work, CHT_MIN(step, count - work.first), error);
    }
    for (size_t i = 0; i < step; i++)
        free(work.lists[i].items);
    free(work.lists);
    return status;
}
