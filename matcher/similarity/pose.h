/* Where a turned and scaled template lies in a raster. Pixel i covers [i, i + 1). */
#ifndef CHT_MATCHER_SIMILARITY_POSE_H
#define CHT_MATCHER_SIMILARITY_POSE_H

#include <math.h>

#include "driver/base/common.h"

#define CHT_RADIANS_PER_DEGREE 0.017453292519943295

typedef struct cht_pose {
    double x, y;  /* of the template's centre */
    double angle; /* degrees, counter-clockwise */
    double scale;
} cht_pose;

typedef struct cht_pose_range {
    double min_angle, max_angle; /* at most a full turn apart */
    double min_scale, max_scale;
} cht_pose_range;

/* A step (u, v) in the template is (u along + v across, v along - u across) in the raster. */
typedef struct cht_turn {
    double along, across;
} cht_turn;

/* Exact at quarter turns, so that pixels then fall on pixels. */
static inline cht_turn cht_turn_of(double angle, double scale)
{
    double quarters = round(angle / 90), rest = (angle - 90 * quarters) * CHT_RADIANS_PER_DEGREE;
    cht_turn turn = {scale * cos(rest), scale * sin(rest)};
    for (int left = ((int)fmod(quarters, 4) + 4) % 4; left > 0; left--)
        turn = (cht_turn){-turn.across, turn.along};
    return turn;
}

/* The width of the box around a turned template; with the sides swapped, its height. */
static inline double cht_turned_width(cht_turn turn, double width, double height)
{
    return fabs(turn.along) * width + fabs(turn.across) * height;
}

static inline bool cht_is_full_turn(const cht_pose_range *range)
{
    return range->max_angle - range->min_angle >= 360;
}

static inline cht_pose cht_pose_confine(cht_pose pose, const cht_pose_range *range)
{
    if (cht_is_full_turn(range))
        pose.angle -= 360 * floor((pose.angle - range->min_angle) / 360);
    pose.angle = fmin(fmax(pose.angle, range->min_angle), range->max_angle);
    pose.scale = fmin(fmax(pose.scale, range->min_scale), range->max_scale);
    return pose;
}

#endif
