#include "matcher/similarity/sweep.h"

#include <stdlib.h>

#include "driver/base/error.h"

/* A promising pose beats all others within this many squares. */
#define PEAK_REACH 1
/* Refinement seldom moves a box's corner by more than this share of its side. */
#define DRIFT 0.15

/* For each square, the best angle with the template's centre there. */
typedef struct score_map {
    float *squares; /* of the scores */
    int32_t *angles;
    size_t width, height, stride;
    int64_t first[2];
} score_map;

static bool is_peak(const score_map *map, size_t x, size_t y)
{
    const float *centre = map->squares + y * map->stride + x;
    for (ptrdiff_t down = -PEAK_REACH; down <= PEAK_REACH; down++) {
        for (ptrdiff_t right = -PEAK_REACH; right <= PEAK_REACH; right++) {
            ptrdiff_t offset = down * (ptrdiff_t)map->stride + right;
            if (centre[offset] > *centre || (centre[offset] == *centre && offset < 0))
                return false;
        }
    }
    return true;
}

static cht_status pass_peaks(const cht_sweep *sweep, const score_map *map, double threshold,
                             cht_pose_sink *sink, void *context, cht_error *error)
{
    double lenient = fmax(0, threshold * sweep->lenience);
    float least = (float)(lenient * lenient);
    for (size_t y = PEAK_REACH; y + PEAK_REACH < map->height; y++) {
        for (size_t x = PEAK_REACH; x + PEAK_REACH < map->width; x++) {
            size_t at = y * map->stride + x;
            if (map->squares[at] <= least || !is_peak(map, x, y))
                continue;
            cht_pose pose = {cht_raster_bin_centre(sweep->side, map->first[0] + (int64_t)x),
                             cht_raster_bin_centre(sweep->side, map->first[1] + (int64_t)y),
                             sweep->first_angle + map->angles[at] * sweep->angle_step,
                             sweep->scale};
            CHT_TRY(sink(context, pose, sqrt((double)map->squares[at]) / sweep->lenience, error));
        }
    }
    return CHT_OK;
}

static cht_status sweep_grid(const cht_sweep *sweep, const cht_raster_bins *grid, double threshold,
                             cht_pose_sink *sink, void *context, cht_error *error)
{
    size_t reach = (size_t)sweep->tap_reach;
    score_map map = {.width = grid->image.width - 2 * reach,
                     .height = grid->image.height - 2 * reach,
                     .first = {grid->left + sweep->tap_reach, grid->top + sweep->tap_reach}};
    map.stride = map.width + CHT_CORRELATE_OVERREAD;
    size_t size = map.stride * map.height;
    map.squares = malloc(size * (sizeof *map.squares + sizeof *map.angles));
    if (!map.squares)
        return CHT_FAIL_MEMORY(error);
    map.angles = (int32_t *)(map.squares + size);
    const cht_correlate_kernels *kernels = CHT_PICK_TIER(cht_correlate);
    for (size_t y = 0; y < map.height; y++)
        kernels->best_stencil(&grid->image, cht_image_row(&grid->image, 0, y + reach) + reach,
                              map.width, sweep->stencils, sweep->angle_count,
                              map.squares + y * map.stride, map.angles + y * map.stride);
    cht_status status = pass_peaks(sweep, &map, threshold, sink, context, error);
    free(map.squares);
    return status;
}

cht_status cht_sweep_run(const cht_sweep *sweep, const cht_raster_bins *pixels, cht_rect placements,
                         double threshold, cht_pose_sink *sink, void *context, cht_error *error)
{
    double left = (double)(pixels->left + placements.x), top = (double)(pixels->top + placements.y);
    double corners[2][2] = {{left, left + placements.width}, {top, top + placements.height}};
    double ends[2] = {(double)pixels->left + pixels->image.width,
                      (double)pixels->top + pixels->image.height};
    int64_t first[2], last[2], border = sweep->tap_reach + PEAK_REACH;
    for (unsigned axis = 0; axis < 2; axis++) {
        double drift = DRIFT * sweep->max_box[axis] + 1, least_half = sweep->min_box[axis] / 2;
        double low = corners[axis][0] + least_half - drift;
        double high = fmin(corners[axis][1] + sweep->max_box[axis] / 2, ends[axis] - least_half);
        if (high + drift < low)
            return CHT_OK;
        first[axis] = (int64_t)floor(cht_raster_bin_at(sweep->side, low)) - border;
        last[axis] = (int64_t)ceil(cht_raster_bin_at(sweep->side, high + drift)) + border;
    }
    cht_raster_bins grid;
    CHT_TRY(cht_raster_bins_shrink(&grid, pixels, sweep->side, first, last, error));
    cht_status status = sweep_grid(sweep, &grid, threshold, sink, context, error);
    free(grid.image.values);
    return status;
}
