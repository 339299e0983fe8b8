/* The order of the rungs. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "driver/base/error.h"
#include "matcher/locate/ladder.h"

/* Past this many pictures, a brief look at each comes first. */
#define MANY_PICTURES 64

static cht_status survey_task(void *context, size_t index, unsigned worker, cht_error *error)
{
    cht_ladder *ladder = context;
    (void)error;
    cht_ladder_load_picture(ladder, (uint32_t)index, &ladder->workers[worker].picture);
    return CHT_OK;
}

/* Every picture is loaded here, which tells the later rungs its size and kind. */
static cht_status look_first(cht_ladder *ladder, cht_error *error)
{
    size_t count = ladder->job->picture_count;
    return count > MANY_PICTURES
               ? cht_propose_by_features(ladder, true, error)
               : cht_pool_run(ladder->job->pool, count, survey_task, ladder, error);
}

static cht_status propose_by_all_features(cht_ladder *ladder, cht_error *error)
{
    return cht_propose_by_features(ladder, false, error);
}

static cht_status propose_by_coarse_structure(cht_ladder *ladder, cht_error *error)
{
    return cht_propose_by_structure(ladder, true, error);
}

static cht_status propose_by_fine_structure(cht_ladder *ladder, cht_error *error)
{
    return cht_propose_by_structure(ladder, false, error);
}

static cht_status climb(cht_ladder *ladder, cht_error *error)
{
    /* The last figure is a rung's share of the progress bar. */
    const bool has_many = ladder->job->picture_count > MANY_PICTURES;
    const struct {
        cht_status (*propose)(cht_ladder *ladder, cht_error *error);
        cht_rung rung;
        double share;
    } steps[] = {{look_first, CHT_RUNG_BRIEF_FEATURES, has_many ? 0.7 : 0},
                 {cht_propose_nearby, CHT_RUNG_STRUCTURE, 0.02},
                 {cht_propose_exact, CHT_RUNG_EXACT, 0.03},
                 {propose_by_all_features, CHT_RUNG_FEATURES, has_many ? 0.1 : 0.55},
                 {propose_by_coarse_structure, CHT_RUNG_COARSE_STRUCTURE, 0.03},
                 {propose_by_fine_structure, CHT_RUNG_STRUCTURE, has_many ? 0.12 : 0.37}};
    double start = 0;
    for (size_t i = 0; i < CHT_COUNT_OF(steps);) {
        ladder->has_lost_raster = false;
        ladder->progress_from = start;
        ladder->progress_to = start + steps[i].share * (has_many ? 0.5 : 0.95);
        CHT_TRY(steps[i].propose(ladder, error));
        ladder->progress_from = ladder->progress_to;
        ladder->progress_to = start + steps[i].share;
        CHT_TRY(cht_ladder_settle(ladder, steps[i].rung, error));
        /* A lost raster's places may have displaced good ones, so the step is taken again. */
        if (!ladder->has_lost_raster)
            start += steps[i++].share;
    }
    return CHT_OK;
}

static cht_hit hit_of(const cht_location *location, uint32_t template_index)
{
    cht_box box = cht_footprint_box(&location->map, location->width, location->height);
    cht_local_shape shape = cht_shape_at(&location->map, cht_location_centre(location));
    int64_t x = llround(box.left), y = llround(box.top);
    return (cht_hit){.x = x,
                     .y = y,
                     .width = (uint32_t)CHT_MAX(llround(box.right) - x, 1),
                     .height = (uint32_t)CHT_MAX(llround(box.bottom) - y, 1),
                     .template_index = template_index,
                     .orientation = (uint16_t)cht_nearest_orientation(shape),
                     .score = location->score,
                     .scale = shape.scale,
                     .angle = shape.degrees - 90 * round(shape.degrees / 90)};
}

static int compare_hits(const void *left, const void *right)
{
    const cht_ranked_hit *a = left, *b = right;
    if (a->raster != b->raster)
        return a->raster < b->raster ? -1 : 1;
    return cht_hit_precedes(&b->hit, &a->hit) - cht_hit_precedes(&a->hit, &b->hit);
}

size_t cht_locations_as_hits(const cht_location *locations, size_t count, cht_ranked_hit *hits)
{
    size_t found = 0;
    for (uint32_t i = 0; i < count; i++)
        if (locations[i].outcome == CHT_FOUND)
            hits[found++] = (cht_ranked_hit){locations[i].raster, hit_of(&locations[i], i)};
    qsort(hits, found, sizeof *hits, compare_hits);
    return found;
}

cht_status cht_locate(const cht_locate_job *job, cht_location *locations, cht_search_stats *stats,
                      cht_error *error)
{
    unsigned worker_count = cht_pool_size(job->pool);
    *stats = (cht_search_stats){0};
    cht_ladder ladder = {.job = job,
                         .locations = locations,
                         .stats = stats,
                         .pictures = calloc(job->picture_count + 1, sizeof *ladder.pictures),
                         .rasters = calloc(job->raster_count + 1, sizeof *ladder.rasters),
                         .workers = calloc(worker_count, sizeof *ladder.workers)};
    cht_status status = ladder.pictures && ladder.rasters && ladder.workers
                            ? climb(&ladder, error)
                            : CHT_FAIL_MEMORY(error);
    stats->plan = ladder.has_decoded ? CHT_PLAN_DECODE : CHT_PLAN_COMPRESSED;
    snprintf(stats->reason, sizeof stats->reason, "%s",
             ladder.has_decoded
                 ? "-locate decodes, unless every picture is an exact crop of a CHT raster"
                 : "every picture was found by the exact search");
    for (size_t i = 0; ladder.pictures && i < job->picture_count; i++)
        free(ladder.pictures[i].places);
    for (unsigned i = 0; ladder.workers && i < worker_count; i++) {
        cht_picture_release(&ladder.workers[i].picture);
        cht_aligner_release(&ladder.workers[i].aligner);
    }
    free(ladder.pictures);
    free(ladder.rasters);
    free(ladder.workers);
    return status;
}
