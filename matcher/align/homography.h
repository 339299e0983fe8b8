/* Maps from one plane to another that keep straight lines. Pixel i covers [i, i + 1). */
#ifndef CHT_MATCHER_ALIGN_HOMOGRAPHY_H
#define CHT_MATCHER_ALIGN_HOMOGRAPHY_H

#include "driver/base/rect.h"

typedef struct cht_xy {
    double x, y;
} cht_xy;

/* (x, y, 1) times the rows gives (x', y', w), which stands for (x' / w, y' / w). */
typedef struct cht_homography {
    double rows[3][3];
} cht_homography;

static inline cht_homography cht_affine(double xx, double xy, double x, double yx, double yy,
                                        double y)
{
    return (cht_homography){{{xx, xy, x}, {yx, yy, y}, {0, 0, 1}}};
}

/* Enlarges about (0, 0), and then moves. */
static inline cht_homography cht_zoom(double factor, double x, double y)
{
    return cht_affine(factor, 0, x, 0, factor, y);
}

static inline cht_xy cht_map_point(const cht_homography *map, cht_xy point)
{
    const double(*m)[3] = map->rows;
    double w = m[2][0] * point.x + m[2][1] * point.y + m[2][2];
    return (cht_xy){(m[0][0] * point.x + m[0][1] * point.y + m[0][2]) / w,
                    (m[1][0] * point.x + m[1][1] * point.y + m[1][2]) / w};
}

static inline double cht_squared_distance(cht_xy a, cht_xy b)
{
    return (a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y);
}

/* The map that applies `first`, and then `second`. */
cht_homography cht_compose(cht_homography first, cht_homography second);
cht_homography cht_invert(cht_homography map);

/* Mirrors left to right if asked, then turns counter-clockwise and enlarges, about (0, 0). */
cht_homography cht_similarity(bool is_mirrored, double degrees, double scale);

/* Turns a picture of this size as a search does, so that its new corner is at (0, 0). */
cht_homography cht_orientation_map(unsigned orientation, double width, double height);

/* The similarity that is nearest to a map around a point. The angle is from -180 to 180. */
typedef struct cht_local_shape {
    bool is_mirrored;
    double degrees, scale;
} cht_local_shape;

cht_local_shape cht_shape_at(const cht_homography *map, cht_xy point);

/* The nearest of the eight orientations. */
unsigned cht_nearest_orientation(cht_local_shape shape);

typedef struct cht_box {
    double left, top, right, bottom;
} cht_box;

/* Around the image of a picture of this size. */
cht_box cht_footprint_box(const cht_homography *map, double width, double height);

/* The part of `rect` that the box touches. */
cht_rect cht_rect_under_box(cht_rect rect, cht_box box);

/* The pixels of such a picture whose centres land in an area. */
uint64_t cht_pixels_landing_in(const cht_homography *map, uint32_t width, uint32_t height,
                               cht_rect area);

/* How far apart the two maps put the picture's corners, at most. */
double cht_corner_distance(const cht_homography *a, const cht_homography *b, double width,
                           double height);

/* Whether a camera could see the picture so: no corner is more than a few times as near as another.
 */
bool cht_is_plausible(const cht_homography *map, double width, double height);

#endif
