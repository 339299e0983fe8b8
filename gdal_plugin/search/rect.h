/* Rectangles of pixels. Their far edges fit in 32 bits, since GDAL's sizes fit in 31. */
#ifndef CHT_SEARCH_RECT_H
#define CHT_SEARCH_RECT_H

#include "driver/base/common.h"

static inline uint64_t cht_rect_area(cht_rect rect)
{
    return (uint64_t)rect.width * rect.height;
}

/* The part of `bounds` between these edges; all zero if there is none. */
static inline cht_rect cht_rect_clip(cht_rect bounds, double left, double top, double right,
                                     double bottom)
{
    left = CHT_MAX(left, bounds.x);
    top = CHT_MAX(top, bounds.y);
    right = CHT_MIN(right, bounds.x + bounds.width);
    bottom = CHT_MIN(bottom, bounds.y + bounds.height);
    if (!(left < right && top < bottom))
        return (cht_rect){0};
    return (cht_rect){(uint32_t)left, (uint32_t)top, (uint32_t)(right - left),
                      (uint32_t)(bottom - top)};
}

static inline bool cht_rect_meets(cht_rect a, cht_rect b)
{
    return CHT_MAX(a.x, b.x) < CHT_MIN(a.x + a.width, b.x + b.width) &&
           CHT_MAX(a.y, b.y) < CHT_MIN(a.y + a.height, b.y + b.height);
}

static inline bool cht_rect_holds(cht_rect rect, uint32_t x, uint32_t y)
{
    return x - rect.x < rect.width && y - rect.y < rect.height;
}

#endif
