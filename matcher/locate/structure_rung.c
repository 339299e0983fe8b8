/* Correlation of structure: near where a picture's coordinates put it, or over all the rasters. */
#include <math.h>
#include <stdlib.h>

#include "driver/base/error.h"
#include "matcher/locate/poses.h"
#include "matcher/locate/structure_peaks.h"

#define PASS_BYTES ((size_t)96 << 20)
/* A region is at most about this many reduced pixels a side. */
#define REGION_SIDE 1024
/* A picture's own coordinates may be off by its size, or by this many reduced pixels. */
#define NEARBY 128
/* Pictures and poses in one task, so that many poses keep all threads busy. */
#define POSES_PER_TASK 128

typedef struct waiting_picture {
    uint32_t number;
    cht_pose_grid poses;
    cht_picture picture;     /* for the whole rasters, reduced and kept */
    cht_homography expected; /* nearby */
    size_t first_pose;       /* among those of all the pass's pictures */
} waiting_picture;

typedef struct structure_pass {
    cht_ladder *ladder;
    bool is_brief;
    cht_peak_finder *finders;
    waiting_picture *pictures;
    size_t count, capacity, pose_count;
    cht_region whole; /* of the open raster */
    uint32_t region_side;
    size_t *loaded_regions; /* by worker */
} structure_pass;

static cht_status add_places(const cht_peaks *peaks, uint32_t picture, cht_place_list *places,
                             cht_error *error)
{
    for (size_t i = 0; i < peaks->count; i++)
        CHT_TRY(cht_place_list_add(places, picture, peaks->items[i].significance,
                                   peaks->items[i].map, error));
    return CHT_OK;
}

static cht_status add_waiting(structure_pass *pass, waiting_picture waiting, cht_error *error)
{
    CHT_TRY(cht_array_reserve(&pass->pictures, &pass->capacity, pass->count + 1, sizeof waiting,
                              error));
    pass->pictures[pass->count++] = waiting;
    return CHT_OK;
}

static cht_box expected_box(const cht_ladder *ladder, const waiting_picture *waiting)
{
    const cht_location *size = &ladder->locations[waiting->number];
    return cht_footprint_box(&waiting->expected, size->width, size->height);
}

static cht_region region_near(const cht_ladder *ladder, const waiting_picture *waiting)
{
    cht_box box = expected_box(ladder, waiting);
    uint32_t side = waiting->poses.side, reach = CHT_MAX(side, NEARBY),
             reduction = waiting->poses.reduction;
    cht_frame corners = {(int64_t)floor(box.left / reduction) - reach,
                         (int64_t)floor(box.top / reduction) - reach, 2 * reach, 2 * reach,
                         reduction};
    return (cht_region){corners, side, cht_block_side_for(side, 2 * (uint64_t)reach)};
}

static cht_status search_nearby(void *context, size_t index, unsigned worker,
                                cht_place_list *places, cht_error *error)
{
    const structure_pass *pass = context;
    cht_ladder *ladder = pass->ladder;
    const waiting_picture *waiting = &pass->pictures[index];
    cht_picture *picture = &ladder->workers[worker].picture;
    if (!cht_ladder_load_picture(ladder, waiting->number, picture))
        return CHT_OK;
    cht_peaks peaks = {0};
    CHT_TRY(cht_peak_finder_load(&pass->finders[worker], &ladder->reader.fetchers[worker],
                                 region_near(ladder, waiting), error));
    CHT_TRY(cht_find_peaks(&pass->finders[worker], picture, waiting->expected, &peaks, error));
    return add_places(&peaks, waiting->number, places, error);
}

static bool is_expected(const cht_ladder *ladder, waiting_picture *waiting)
{
    const cht_picture_state *state = &ladder->pictures[waiting->number];
    const cht_location *size = &ladder->locations[waiting->number];
    if (state->is_closed || !state->has_coordinates ||
        !ladder->job->expect(ladder->job->context, waiting->number, &waiting->expected) ||
        !cht_is_plausible(&waiting->expected, size->width, size->height))
        return false;
    cht_box box = expected_box(ladder, waiting);
    double width = box.right - box.left, height = box.bottom - box.top;
    const int least_side = 2 * CHT_TIE_REACH;
    if (!(fmin(width, height) >= least_side && fmax(width, height) < INT32_MAX / 4.0))
        return false;
    waiting->poses = cht_pose_grid_of(&(cht_search_options){0}, width, height, false);
    double reach = (double)CHT_MAX(waiting->poses.side, NEARBY) * waiting->poses.reduction;
    return cht_rect_under_box(
               ladder->raster.window,
               (cht_box){box.left - reach, box.top - reach, box.right + reach, box.bottom + reach})
               .width > 0;
}

static cht_status visit_nearby(cht_ladder *ladder, void *context, cht_error *error)
{
    structure_pass *pass = context;
    pass->count = 0;
    for (uint32_t i = 0; i < ladder->job->picture_count; i++) {
        waiting_picture waiting = {.number = i};
        if (is_expected(ladder, &waiting))
            CHT_TRY(add_waiting(pass, waiting, error));
    }
    return cht_ladder_gather(ladder, CHT_RUNG_STRUCTURE, pass->count, search_nearby, pass, error);
}

static cht_status run_nearby(structure_pass *pass, cht_error *error)
{
    const cht_ladder *ladder = pass->ladder;
    for (size_t i = 0; i < ladder->job->picture_count; i++)
        if (!ladder->pictures[i].is_closed && ladder->pictures[i].has_coordinates)
            return cht_ladder_visit(pass->ladder, CHT_READS_SOME, visit_nearby, pass, error);
    return CHT_OK;
}

static cht_region region_of(const structure_pass *pass, size_t index)
{
    cht_region region = pass->whole;
    uint32_t across = (uint32_t)cht_divide_up(region.corners.width, pass->region_side);
    cht_rect part = cht_rect_of_cell((cht_rect){0, 0, region.corners.width, region.corners.height},
                                     (uint32_t)(index % across), (uint32_t)(index / across),
                                     pass->region_side, pass->region_side);
    region.corners = (cht_frame){region.corners.left + part.x, region.corners.top + part.y,
                                 part.width, part.height, region.corners.reduction};
    return region;
}

/* Threads share the picture's pixels, and each has a smaller copy of its own. */
static cht_status search_poses(cht_peak_finder *finder, const waiting_picture *waiting,
                               size_t first, size_t end, cht_place_list *places, cht_error *error)
{
    cht_picture picture = waiting->picture;
    cht_peaks peaks = {0};
    cht_status status = CHT_OK;
    for (size_t pose = first; pose < end && status == CHT_OK; pose++)
        status =
            cht_find_peaks(finder, &picture, cht_pose_at(&waiting->poses, pose), &peaks, error);
    cht_image_free(&picture.smaller);
    return status == CHT_OK ? add_places(&peaks, waiting->number, places, error) : status;
}

static cht_status search_region(void *context, size_t index, unsigned worker,
                                cht_place_list *places, cht_error *error)
{
    const structure_pass *pass = context;
    size_t tasks_per_region = cht_divide_up(pass->pose_count, POSES_PER_TASK),
           region = index / tasks_per_region;
    if (pass->loaded_regions[worker] != region)
        CHT_TRY(cht_peak_finder_load(&pass->finders[worker], &pass->ladder->reader.fetchers[worker],
                                     region_of(pass, region), error));
    pass->loaded_regions[worker] = region;
    size_t first = index % tasks_per_region * POSES_PER_TASK, end = first + POSES_PER_TASK;
    for (const waiting_picture *waiting = pass->pictures;
         waiting < pass->pictures + pass->count && waiting->first_pose < end; waiting++)
        CHT_TRY(search_poses(&pass->finders[worker], waiting,
                             CHT_MAX(first, waiting->first_pose) - waiting->first_pose,
                             CHT_MIN(end - waiting->first_pose, cht_pose_count(&waiting->poses)),
                             places, error));
    return CHT_OK;
}

/* Up to three quarters of a picture may lie outside the raster, each way. */
static cht_status visit_whole(cht_ladder *ladder, void *context, cht_error *error)
{
    structure_pass *pass = context;
    cht_rect window = ladder->raster.window;
    uint32_t reduction = pass->pictures->poses.reduction, side = 1, least_side = UINT32_MAX;
    for (size_t i = 0; i < pass->count; i++) {
        side = CHT_MAX(side, pass->pictures[i].poses.side);
        least_side = CHT_MIN(least_side, pass->pictures[i].poses.side);
    }
    uint32_t before = side * 3 / 4, more = before - least_side / 4 + 1;
    cht_frame corners = {(int64_t)(window.x / reduction) - before,
                         (int64_t)(window.y / reduction) - before, window.width / reduction + more,
                         window.height / reduction + more, reduction};
    pass->whole = (cht_region){corners, side,
                               cht_block_side_for(side, CHT_MAX(corners.width, corners.height))};
    pass->region_side = cht_region_step(&pass->whole) *
                        CHT_MIN(CHT_MAX(REGION_SIDE / pass->whole.block_side, 1), 4);
    for (unsigned i = 0; i < cht_pool_size(ladder->job->pool); i++)
        pass->loaded_regions[i] = SIZE_MAX;
    size_t regions = cht_divide_up(corners.width, pass->region_side) *
                     cht_divide_up(corners.height, pass->region_side);
    return cht_ladder_gather(ladder, CHT_RUNG_STRUCTURE,
                             regions * cht_divide_up(pass->pose_count, POSES_PER_TASK),
                             search_region, pass, error);
}

static void empty_pass(structure_pass *pass)
{
    for (size_t i = 0; i < pass->count; i++)
        cht_picture_release(&pass->pictures[i].picture);
    pass->count = pass->pose_count = 0;
}

/* False if a brief look would be no briefer than the full one. */
static bool choose_poses(const structure_pass *pass, const cht_location *size, cht_pose_grid *poses)
{
    const cht_search_options *hints = pass->ladder->job->options;
    *poses = cht_pose_grid_of(hints, size->width, size->height, pass->is_brief);
    return !pass->is_brief ||
           poses->reduction > cht_pose_grid_of(hints, size->width, size->height, false).reduction;
}

/* Takes pictures from *next on that want this reduction, as far as memory goes. */
static cht_status load_pass(structure_pass *pass, uint32_t reduction, uint32_t *next,
                            cht_error *error)
{
    cht_ladder *ladder = pass->ladder;
    const cht_search_options *hints = ladder->job->options;
    for (size_t bytes = 0; *next < ladder->job->picture_count && bytes < PASS_BYTES; ++*next) {
        if (ladder->pictures[*next].is_closed)
            continue;
        cht_pose_grid poses;
        if (!choose_poses(pass, &ladder->locations[*next], &poses) || poses.reduction != reduction)
            continue;
        CHT_TRY(add_waiting(
            pass,
            (waiting_picture){.number = *next, .poses = poses, .first_pose = pass->pose_count},
            error));
        cht_picture *picture = &pass->pictures[pass->count - 1].picture;
        if (!cht_ladder_load_picture(ladder, *next, picture)) {
            cht_picture_release(&pass->pictures[--pass->count].picture);
            continue;
        }
        CHT_TRY(cht_picture_reduce(
            picture, reduction / (hints->has_scale ? cht_fraction_value(hints->max_scale) : 1),
            error));
        pass->pose_count += cht_pose_count(&poses);
        bytes += picture->image.capacity * sizeof(float);
    }
    return CHT_OK;
}

static cht_status run_whole(structure_pass *pass, cht_error *error)
{
    for (uint32_t reduction = 1; reduction != 0; reduction *= 2)
        for (uint32_t next = 0; next < pass->ladder->job->picture_count; empty_pass(pass)) {
            CHT_TRY(load_pass(pass, reduction, &next, error));
            if (pass->count > 0)
                CHT_TRY(cht_ladder_visit(pass->ladder, CHT_READS_ALL, visit_whole, pass, error));
        }
    return CHT_OK;
}

static cht_status with_pass(cht_ladder *ladder, bool is_brief,
                            cht_status (*run)(structure_pass *, cht_error *), cht_error *error)
{
    unsigned worker_count = cht_pool_size(ladder->job->pool);
    structure_pass pass = {.ladder = ladder,
                           .is_brief = is_brief,
                           .finders = calloc(worker_count, sizeof *pass.finders),
                           .loaded_regions = calloc(worker_count, sizeof *pass.loaded_regions)};
    cht_status status =
        pass.finders && pass.loaded_regions ? run(&pass, error) : CHT_FAIL_MEMORY(error);
    for (unsigned i = 0; pass.finders && i < worker_count; i++)
        cht_peak_finder_release(&pass.finders[i]);
    empty_pass(&pass);
    free(pass.pictures);
    free(pass.finders);
    free(pass.loaded_regions);
    return status;
}

cht_status cht_propose_nearby(cht_ladder *ladder, cht_error *error)
{
    return with_pass(ladder, false, run_nearby, error);
}

cht_status cht_propose_by_structure(cht_ladder *ladder, bool is_brief, cht_error *error)
{
    return with_pass(ladder, is_brief, run_whole, error);
}
