/*
 * Local features. The pictures' features go into an index, and the rasters stream past it in
 * blocks. A raster gives features at one scale in each octave, which is cheap, and a picture at
 * four, so that at any zoom some of its own are within a tenth of the raster's scale.
 */
#include <math.h>
#include <stdlib.h>

#include "driver/base/error.h"
#include "matcher/locate/pose_votes.h"

#define BLOCK_SIDE 1024
#define RASTER_OCTAVES 4
#define SCALES_PER_OCTAVE 4
#define FEATURES_PER_SCALE 400
#define SMALLEST_SIDE 20
/* A pass takes about 130 bytes for each. */
#define FEATURES_PER_PASS 2000000
#define MIN_BRIEF_FEATURES 16
#define MAX_BRIEF_FEATURES 32
/* Pictures that are loaded side by side. No answer may depend on the threads, so it is fixed. */
#define LOADING_STEP 32
/* The sum of absolute differences up to which descriptors match. On imagery, 400 gave 5% more
 * votes, for a sixth more time. */
#define MATCH_DISTANCE 350
#define BRIEF_MATCH_DISTANCE 300

typedef struct feature_worker {
    cht_feature_finder finder;
    cht_image bands, octaves[2], scaled;
    cht_feature_list features;
    cht_neighbour_list neighbours;
    cht_feature_match *matches;
    size_t match_count, match_capacity;
} feature_worker;

typedef struct feature_pass {
    cht_ladder *ladder;
    bool is_brief;
    feature_worker *workers;
    size_t next_picture;
    cht_feature_list loading[LOADING_STEP], features;
    uint32_t *owners; /* of the features */
    size_t owner_capacity;
    cht_feature_index index;
} feature_pass;

static cht_status add_features(feature_worker *own, const cht_image *plane, double size,
                               size_t most, cht_feature_list *list, cht_error *error)
{
    cht_feature_request request = {.plane = plane,
                                   .size = (float)size,
                                   .area = {0, 0, plane->width, plane->height},
                                   .most = most};
    return cht_find_features(&own->finder, &request, list, error);
}

static cht_status describe_at_all_scales(feature_worker *own, double size, cht_feature_list *list,
                                         cht_error *error)
{
    for (unsigned octave = 0;; octave++) {
        const cht_image *plane = &own->octaves[octave % 2];
        for (unsigned step = 0; step < SCALES_PER_OCTAVE; step++) {
            double factor = exp2((double)step / SCALES_PER_OCTAVE);
            if (octave + step > 0 && CHT_MIN(plane->width, plane->height) < SMALLEST_SIDE * factor)
                return CHT_OK;
            if (step > 0)
                CHT_TRY(cht_image_shrink(plane, factor, &own->scaled, error));
            CHT_TRY(add_features(own, step > 0 ? &own->scaled : plane,
                                 ldexp(size * factor, (int)octave), FEATURES_PER_SCALE, list,
                                 error));
        }
        CHT_TRY(cht_image_halve(plane, &own->octaves[(octave + 1) % 2], error));
    }
}

static cht_status describe_task(void *context, size_t index, unsigned worker, cht_error *error)
{
    feature_pass *pass = context;
    cht_ladder *ladder = pass->ladder;
    feature_worker *own = &pass->workers[worker];
    cht_picture *picture = &ladder->workers[worker].picture;
    uint32_t number = (uint32_t)(pass->next_picture + index);
    pass->loading[index].count = 0;
    if (ladder->pictures[number].is_closed || !cht_ladder_load_picture(ladder, number, picture) ||
        (pass->is_brief && ladder->pictures[number].has_coordinates))
        return CHT_OK;
    CHT_TRY(cht_image_grey(&picture->image, own->octaves, error));
    if (!pass->is_brief)
        return describe_at_all_scales(own, picture->reduction, &pass->loading[index], error);
    size_t most =
        CHT_MIN(CHT_MAX(FEATURES_PER_PASS / ladder->job->picture_count, MIN_BRIEF_FEATURES),
                MAX_BRIEF_FEATURES);
    return add_features(own, own->octaves, picture->reduction, most, &pass->loading[index], error);
}

static cht_status keep_features(feature_pass *pass, const cht_feature_list *list, cht_error *error)
{
    cht_feature_list *all = &pass->features;
    CHT_TRY(cht_array_reserve(&all->items, &all->capacity, all->count + list->count,
                              sizeof *all->items, error));
    CHT_TRY(cht_array_reserve(&pass->owners, &pass->owner_capacity, all->count + list->count,
                              sizeof *pass->owners, error));
    for (size_t i = 0; i < list->count; i++) {
        pass->owners[all->count] = (uint32_t)pass->next_picture;
        all->items[all->count++] = list->items[i];
    }
    return CHT_OK;
}

static cht_status load_pass(feature_pass *pass, cht_error *error)
{
    const cht_locate_job *job = pass->ladder->job;
    pass->features.count = pass->ladder->raster_index = 0;
    while (pass->next_picture < job->picture_count && pass->features.count <= FEATURES_PER_PASS) {
        size_t count = CHT_MIN(LOADING_STEP, job->picture_count - pass->next_picture);
        CHT_TRY(cht_ladder_progress(pass->ladder, 0, error));
        CHT_TRY(cht_pool_run(job->pool, count, describe_task, pass, error));
        for (size_t i = 0; i < count; i++, pass->next_picture++)
            CHT_TRY(keep_features(pass, &pass->loading[i], error));
    }
    return CHT_OK;
}

/* A feature of the raster votes once for a picture, by its nearest neighbour there. */
static cht_status match_feature(const feature_pass *pass, feature_worker *own,
                                const cht_feature *feature, cht_error *error)
{
    CHT_TRY(cht_feature_index_find(&pass->index, &feature->descriptor,
                                   pass->is_brief ? BRIEF_MATCH_DISTANCE : MATCH_DISTANCE,
                                   &own->neighbours, error));
    const cht_neighbour *found = own->neighbours.items, *end = found + own->neighbours.count;
    CHT_TRY(cht_array_reserve(&own->matches, &own->match_capacity,
                              own->match_count + own->neighbours.count, sizeof *own->matches,
                              error));
    while (found < end) {
        cht_neighbour nearest = *found;
        uint32_t picture = pass->owners[nearest.entry];
        for (; found < end && pass->owners[found->entry] == picture; found++)
            nearest = found->distance < nearest.distance ? *found : nearest;
        own->matches[own->match_count++] =
            cht_match_features(picture, &pass->features.items[nearest.entry], feature, nearest);
    }
    return CHT_OK;
}

/* Leaves the features of the block, which count from the corner of the frame around it. */
static cht_status describe_block(feature_worker *own, cht_rect block, unsigned octaves,
                                 cht_error *error)
{
    CHT_TRY(cht_image_grey(&own->bands, own->octaves, error));
    own->features.count = 0;
    for (unsigned octave = 0; octave < octaves; octave++) {
        if (octave > 0)
            CHT_TRY(
                cht_image_halve(&own->octaves[(octave - 1) % 2], &own->octaves[octave % 2], error));
        cht_feature_request request = {.plane = &own->octaves[octave % 2],
                                       .size = (float)(1 << octave),
                                       .area = {block.x >> octave, block.y >> octave,
                                                block.width >> octave, block.height >> octave}};
        CHT_TRY(cht_find_features(&own->finder, &request, &own->features, error));
    }
    return CHT_OK;
}

static cht_status search_block(void *context, size_t index, unsigned worker, cht_place_list *places,
                               cht_error *error)
{
    const feature_pass *pass = context;
    feature_worker *own = &pass->workers[worker];
    cht_rect window = pass->ladder->raster.window;
    size_t across = cht_divide_up(window.width, BLOCK_SIDE);
    unsigned octaves = pass->is_brief ? 1 : RASTER_OCTAVES;
    int64_t left = window.x + (int64_t)(index % across) * BLOCK_SIDE,
            top = window.y + (int64_t)(index / across) * BLOCK_SIDE,
            margin = CHT_FEATURE_REACH << (octaves - 1);
    cht_rect block = cht_rect_between(window, left, top, left + BLOCK_SIDE, top + BLOCK_SIDE);
    cht_rect around = cht_rect_between(window, left - margin, top - margin,
                                       left + BLOCK_SIDE + margin, top + BLOCK_SIDE + margin);
    cht_frame frame = {around.x, around.y, around.width, around.height, 1};
    CHT_TRY(cht_read_frame(&pass->ladder->reader.fetchers[worker], frame, CHT_GREY_BANDS,
                           &own->bands, error));
    CHT_TRY(describe_block(own, cht_rect_moved(block, -frame.left, -frame.top), octaves, error));
    own->match_count = 0;
    for (size_t i = 0; i < own->features.count; i++)
        CHT_TRY(match_feature(pass, own, &own->features.items[i], error));
    CHT_TRY(cht_count_votes(own->matches, own->match_count, places, error));
    size_t kept = 0;
    for (size_t i = 0; i < places->count; i++) {
        cht_place place = places->items[i];
        const cht_location *size = &pass->ladder->locations[place.picture];
        place.alignment.map = cht_compose(place.alignment.map, cht_zoom(1, around.x, around.y));
        if (cht_is_plausible(&place.alignment.map, size->width, size->height))
            places->items[kept++] = place;
    }
    places->count = kept;
    return CHT_OK;
}

static cht_status search_raster(cht_ladder *ladder, void *context, cht_error *error)
{
    const feature_pass *pass = context;
    cht_rect window = ladder->raster.window;
    return cht_ladder_gather(ladder, pass->is_brief ? CHT_RUNG_BRIEF_FEATURES : CHT_RUNG_FEATURES,
                             cht_divide_up(window.width, BLOCK_SIDE) *
                                 cht_divide_up(window.height, BLOCK_SIDE),
                             search_block, context, error);
}

static cht_status run_passes(feature_pass *pass, cht_error *error)
{
    while (pass->next_picture < pass->ladder->job->picture_count) {
        cht_feature_index_release(&pass->index);
        CHT_TRY(load_pass(pass, error));
        if (pass->features.count == 0)
            continue;
        CHT_TRY(cht_feature_index_build(&pass->index, pass->features.items, pass->features.count,
                                        error));
        CHT_TRY(cht_ladder_visit(pass->ladder, CHT_READS_ALL, search_raster, pass, error));
    }
    return CHT_OK;
}

static void release_worker(feature_worker *own)
{
    cht_feature_finder_release(&own->finder);
    cht_image_free(&own->bands);
    cht_image_free(&own->octaves[0]);
    cht_image_free(&own->octaves[1]);
    cht_image_free(&own->scaled);
    free(own->features.items);
    free(own->neighbours.items);
    free(own->matches);
}

cht_status cht_propose_by_features(cht_ladder *ladder, bool is_brief, cht_error *error)
{
    unsigned worker_count = cht_pool_size(ladder->job->pool);
    feature_pass pass = {.ladder = ladder,
                         .is_brief = is_brief,
                         .workers = calloc(worker_count, sizeof *pass.workers)};
    if (!pass.workers)
        return CHT_FAIL_MEMORY(error);
    cht_status status = run_passes(&pass, error);
    for (unsigned i = 0; i < worker_count; i++)
        release_worker(&pass.workers[i]);
    for (size_t i = 0; i < LOADING_STEP; i++)
        free(pass.loading[i].items);
    cht_feature_index_release(&pass.index);
    free(pass.features.items);
    free(pass.owners);
    free(pass.workers);
    return status;
}
