#include "matcher/locate/poses.h"

#include <math.h>

#include "matcher/similarity/pose.h"

/* The raster is reduced until a picture's mean side is at most this: for a few poses, for many, and
 * for a brief look at many. That took a 16th of the time, and placed 14 of 15 from another year. */
#define FINE_SIDE 200
#define COARSE_SIDE 80
#define BRIEF_SIDE (COARSE_SIDE / 2.0)
/* And until its longest is, which bounds the transforms. */
#define LONGEST_SIDE 500
/* From one pose to the next, the middle of the picture's edge moves by so many reduced pixels. */
#define POSE_STEP 2.6

bool cht_hints_span_poses(const cht_search_options *hints)
{
    return (hints->has_rotation && hints->max_angle > hints->min_angle) ||
           (hints->has_scale && cht_fraction_compare(hints->max_scale, hints->min_scale) > 0);
}

cht_pose_grid cht_pose_grid_of(const cht_search_options *hints, double width, double height,
                               bool is_brief)
{
    double least = hints->has_scale ? cht_fraction_value(hints->min_scale) : 1,
           most = hints->has_scale ? cht_fraction_value(hints->max_scale) : 1;
    double span = hints->has_rotation
                      ? fmin(hints->max_angle - hints->min_angle, hints->orientations ? 90 : 360)
                      : 0;
    double mean_side = sqrt(width * height * least * most),
           longest = most * (hints->has_rotation ? hypot(width, height) : fmax(width, height));
    cht_pose_grid grid = {.reduction = 1, .orientation_count = hints->orientations ? 8 : 1};
    double largest = !cht_hints_span_poses(hints) ? FINE_SIDE : is_brief ? BRIEF_SIDE : COARSE_SIDE;
    while (mean_side / grid.reduction > largest || longest / grid.reduction > LONGEST_SIDE)
        grid.reduction *= 2;
    double step = POSE_STEP / (fmin(fmax(mean_side / grid.reduction, 32), FINE_SIDE) / 2);
    grid.side = (uint32_t)ceil(longest / grid.reduction);
    grid.angle_count = (uint32_t)fmax(1, ceil(span * CHT_RADIANS_PER_DEGREE / step));
    grid.angle_step = span / grid.angle_count;
    grid.first_angle = hints->has_rotation ? hints->min_angle + grid.angle_step / 2 : 0;
    grid.scale_count = (uint32_t)fmax(1, ceil(log(most / least) / step));
    grid.scale_factor = pow(most / least, 1.0 / grid.scale_count);
    grid.first_scale = least * sqrt(grid.scale_factor);
    return grid;
}

cht_homography cht_pose_at(const cht_pose_grid *grid, size_t index)
{
    size_t orientation = index % grid->orientation_count,
           angle = index / grid->orientation_count % grid->angle_count;
    size_t scale = index / grid->orientation_count / grid->angle_count;
    return cht_similarity(orientation >= 4,
                          90.0 * (double)(orientation % 4) + grid->first_angle +
                              (double)angle * grid->angle_step,
                          grid->first_scale * pow(grid->scale_factor, (double)scale));
}
