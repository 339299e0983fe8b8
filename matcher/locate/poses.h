/* The angles and scales at which the structure of a picture is tried, and how finely. */
#ifndef CHT_MATCHER_LOCATE_POSES_H
#define CHT_MATCHER_LOCATE_POSES_H

#include "matcher/align/homography.h"
#include "matcher/base/options.h"

typedef struct cht_pose_grid {
    uint32_t reduction; /* of the raster: a power of two */
    uint32_t side;      /* no pose is wider or higher, in reduced pixels */
    uint32_t orientation_count, angle_count, scale_count;
    double first_angle, angle_step, first_scale, scale_factor;
} cht_pose_grid;

/* Whether they leave the angle or the scale open. */
bool cht_hints_span_poses(const cht_search_options *hints);

/* For a picture whose footprint at scale 1 has this size. Without hints it has just that pose. */
cht_pose_grid cht_pose_grid_of(const cht_search_options *hints, double width, double height,
                               bool is_brief);

static inline size_t cht_pose_count(const cht_pose_grid *grid)
{
    return (size_t)grid->orientation_count * grid->angle_count * grid->scale_count;
}

/* Poses of one scale follow each other. */
cht_homography cht_pose_at(const cht_pose_grid *grid, size_t index);

#endif
