#include "matcher/align/homography.h"

#include <math.h>

#include "matcher/similarity/pose.h"

#define MAX_DEPTH_RATIO 4
#define MAX_STRETCH 4

cht_homography cht_compose(cht_homography first, cht_homography second)
{
    cht_homography both = {0};
    for (unsigned row = 0; row < 3; row++)
        for (unsigned column = 0; column < 3; column++)
            for (unsigned i = 0; i < 3; i++)
                both.rows[row][column] += second.rows[row][i] * first.rows[i][column];
    return both;
}

static double cofactor(const cht_homography *map, unsigned row, unsigned column)
{
    const double *a = map->rows[(row + 1) % 3], *b = map->rows[(row + 2) % 3];
    return a[(column + 1) % 3] * b[(column + 2) % 3] - a[(column + 2) % 3] * b[(column + 1) % 3];
}

cht_homography cht_invert(cht_homography map)
{
    double determinant = 0;
    for (unsigned column = 0; column < 3; column++)
        determinant += map.rows[0][column] * cofactor(&map, 0, column);
    cht_homography inverse;
    for (unsigned row = 0; row < 3; row++)
        for (unsigned column = 0; column < 3; column++)
            inverse.rows[row][column] = cofactor(&map, column, row) / determinant;
    return inverse;
}

cht_homography cht_similarity(bool is_mirrored, double degrees, double scale)
{
    cht_turn turn = cht_turn_of(degrees, scale);
    double sign = is_mirrored ? -1 : 1;
    return cht_affine(sign * turn.along, turn.across, 0, -sign * turn.across, turn.along, 0);
}

cht_homography cht_orientation_map(unsigned orientation, double width, double height)
{
    cht_homography turn = cht_similarity(orientation >= 4, 90.0 * (orientation % 4), 1);
    cht_box box = cht_footprint_box(&turn, width, height);
    return cht_compose(turn, cht_zoom(1, -box.left, -box.top));
}

/* Where steps of one pixel right and down lead. */
static void steps_at(const cht_homography *map, cht_xy point, cht_xy *right, cht_xy *down)
{
    const double(*m)[3] = map->rows;
    cht_xy to = cht_map_point(map, point);
    double w = m[2][0] * point.x + m[2][1] * point.y + m[2][2];
    *right = (cht_xy){(m[0][0] - to.x * m[2][0]) / w, (m[1][0] - to.y * m[2][0]) / w};
    *down = (cht_xy){(m[0][1] - to.x * m[2][1]) / w, (m[1][1] - to.y * m[2][1]) / w};
}

cht_local_shape cht_shape_at(const cht_homography *map, cht_xy point)
{
    cht_xy right, down;
    steps_at(map, point, &right, &down);
    double area = right.x * down.y - right.y * down.x, sign = area < 0 ? -1 : 1;
    double radians = atan2(down.x - sign * right.y, down.y + sign * right.x);
    return (cht_local_shape){area < 0, radians / CHT_RADIANS_PER_DEGREE + 0.0, sqrt(fabs(area))};
}

unsigned cht_nearest_orientation(cht_local_shape shape)
{
    return (unsigned)(lround(shape.degrees / 90) + 4) % 4 + (shape.is_mirrored ? 4 : 0);
}

static cht_xy corner_of(unsigned number, double width, double height)
{
    return (cht_xy){number % 2 ? width : 0, number / 2 ? height : 0};
}

cht_box cht_footprint_box(const cht_homography *map, double width, double height)
{
    cht_box box = {INFINITY, INFINITY, -INFINITY, -INFINITY};
    for (unsigned i = 0; i < 4; i++) {
        cht_xy corner = cht_map_point(map, corner_of(i, width, height));
        /* GCC 12 for Arm crashes on fmin() and fmax() in such loops. These too pass over a NaN. */
        box = (cht_box){CHT_MIN(corner.x, box.left), CHT_MIN(corner.y, box.top),
                        CHT_MAX(corner.x, box.right), CHT_MAX(corner.y, box.bottom)};
    }
    return box;
}

static int64_t as_edge(double position)
{
    return (int64_t)fmin(fmax(position, 0), UINT32_MAX);
}

cht_rect cht_rect_under_box(cht_rect rect, cht_box box)
{
    return cht_rect_between(rect, as_edge(box.left), as_edge(box.top), as_edge(ceil(box.right)),
                            as_edge(ceil(box.bottom)));
}

uint64_t cht_pixels_landing_in(const cht_homography *map, uint32_t width, uint32_t height,
                               cht_rect area)
{
    const double edges[] = {area.x, area.y, (double)area.x + area.width,
                            (double)area.y + area.height};
    const double(*m)[3] = map->rows;
    uint64_t count = 0;
    for (uint32_t row = 0; row < height; row++) {
        double first = 0, end = width, y = row + 0.5;
        /* Each edge asks for slope * x + rest >= 0 along the row. */
        for (unsigned i = 0; i < 4; i++) {
            double sign = (i < 2) == (m[2][2] > 0) ? 1 : -1;
            double slope = sign * (m[i % 2][0] - edges[i] * m[2][0]);
            double rest =
                sign * (m[i % 2][1] * y + m[i % 2][2] - edges[i] * (m[2][1] * y + m[2][2]));
            if (slope > 0)
                first = fmax(first, -rest / slope);
            else if (slope < 0 || rest < 0)
                end = slope < 0 ? fmin(end, -rest / slope) : 0;
        }
        count += end > first ? (uint64_t)(round(end) - round(first)) : 0;
    }
    return count;
}

double cht_corner_distance(const cht_homography *a, const cht_homography *b, double width,
                           double height)
{
    double most = 0;
    for (unsigned i = 0; i < 4; i++) {
        cht_xy corner = corner_of(i, width, height);
        double squared = cht_squared_distance(cht_map_point(a, corner), cht_map_point(b, corner));
        most = CHT_MAX(squared, most);
    }
    return sqrt(most);
}

bool cht_is_plausible(const cht_homography *map, double width, double height)
{
    const double *last = map->rows[2];
    double first_depth = last[2], least = 1, most = 1;
    for (unsigned i = 1; i < 4; i++) {
        cht_xy corner = corner_of(i, width, height);
        double depth = (last[0] * corner.x + last[1] * corner.y + last[2]) / first_depth;
        least = CHT_MIN(depth, least);
        most = CHT_MAX(depth, most);
    }
    cht_xy right, down;
    steps_at(map, (cht_xy){width / 2, height / 2}, &right, &down);
    /* For axes that are stretched by a and b, this is a / b + b / a. */
    double stretch = (right.x * right.x + right.y * right.y + down.x * down.x + down.y * down.y) /
                     fabs(right.x * down.y - right.y * down.x);
    return most < MAX_DEPTH_RATIO * least && stretch < MAX_STRETCH + 1.0 / MAX_STRETCH;
}
