#include "matcher/base/clip.h"

#include <math.h>

#include "driver/base/error.h"
#include "driver/base/rect.h"

static int64_t edge_at(double position)
{
    return (int64_t)fmin(fmax(position, 0), INT32_MAX);
}

cht_rect cht_clip(cht_rect window, double left, double top, double right, double bottom)
{
    return cht_rect_between(window, edge_at(left), edge_at(top), edge_at(right), edge_at(bottom));
}

cht_rect cht_clip_to_srcwin(cht_rect window, const double srcwin[4])
{
    return cht_clip(window, ceil(srcwin[0]), ceil(srcwin[1]), floor(srcwin[0] + srcwin[2]),
                    floor(srcwin[1] + srcwin[3]));
}

cht_status cht_bounds_of_projwin(const double corners[4], const double grid[6], cht_bounds *box,
                                 cht_error *error)
{
    if (grid[2] != 0 || grid[4] != 0 || grid[1] == 0 || grid[5] == 0)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT,
                        "-projwin cannot be used with a rotated geotransform; use -srcwin");
    *box = (cht_bounds){fmin(corners[0], corners[2]), fmin(corners[1], corners[3]),
                        fmax(corners[0], corners[2]), fmax(corners[1], corners[3])};
    return CHT_OK;
}

cht_rect cht_clip_to_bounds(cht_rect window, const double grid[6], cht_bounds box)
{
    double left = floor(((grid[1] > 0 ? box.min_x : box.max_x) - grid[0]) / grid[1] + 0.001);
    double top = floor(((grid[5] > 0 ? box.min_y : box.max_y) - grid[3]) / grid[5] + 0.001);
    double width = floor((box.max_x - box.min_x) / fabs(grid[1]) + 0.5);
    double height = floor((box.max_y - box.min_y) / fabs(grid[5]) + 0.5);
    return cht_clip(window, left, top, left + width, top + height);
}
