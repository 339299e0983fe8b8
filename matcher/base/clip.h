/* The part of a raster that -srcwin and -projwin name. It may be empty. */
#ifndef CHT_MATCHER_BASE_CLIP_H
#define CHT_MATCHER_BASE_CLIP_H

#include "driver/base/common.h"
#include "driver/cht.h"

typedef struct cht_bounds {
    double min_x, min_y, max_x, max_y;
} cht_bounds;

/* The edges are in pixels, and may lie anywhere. */
cht_rect cht_clip(cht_rect window, double left, double top, double right, double bottom);
cht_rect cht_clip_to_srcwin(cht_rect window, const double srcwin[4]);

/* Refuses a geotransform that is rotated. */
cht_status cht_bounds_of_projwin(const double corners[4], const double grid[6], cht_bounds *box,
                                 cht_error *error);

/* Rounds to whole pixels as gdal_translate does. */
cht_rect cht_clip_to_bounds(cht_rect window, const double grid[6], cht_bounds box);

#endif
