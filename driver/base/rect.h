/* Arithmetic on rectangles. An empty one has no width or no height. */
#ifndef CHT_DRIVER_BASE_RECT_H
#define CHT_DRIVER_BASE_RECT_H

#include "driver/base/common.h"

static inline int64_t cht_rect_right(cht_rect rect)
{
    return (int64_t)rect.x + rect.width;
}

static inline int64_t cht_rect_bottom(cht_rect rect)
{
    return (int64_t)rect.y + rect.height;
}

static inline uint64_t cht_rect_area(cht_rect rect)
{
    return (uint64_t)rect.width * rect.height;
}

/* The part of `rect` between these edges, which may lie anywhere. */
static inline cht_rect cht_rect_between(cht_rect rect, int64_t left, int64_t top, int64_t right,
                                        int64_t bottom)
{
    left = CHT_MAX(left, rect.x);
    top = CHT_MAX(top, rect.y);
    right = CHT_MIN(right, cht_rect_right(rect));
    bottom = CHT_MIN(bottom, cht_rect_bottom(rect));
    if (left >= right || top >= bottom)
        return (cht_rect){0};
    return (cht_rect){(uint32_t)left, (uint32_t)top, (uint32_t)(right - left),
                      (uint32_t)(bottom - top)};
}

static inline cht_rect cht_rect_common(cht_rect a, cht_rect b)
{
    return cht_rect_between(a, b.x, b.y, cht_rect_right(b), cht_rect_bottom(b));
}

static inline cht_rect cht_rect_moved(cht_rect rect, int64_t right, int64_t down)
{
    return (cht_rect){(uint32_t)(rect.x + right), (uint32_t)(rect.y + down), rect.width,
                      rect.height};
}

/* The smallest rectangle that holds both. */
static inline cht_rect cht_rect_around(cht_rect a, cht_rect b)
{
    if (cht_rect_area(a) == 0 || cht_rect_area(b) == 0)
        return cht_rect_area(a) ? a : b;
    uint32_t x = CHT_MIN(a.x, b.x), y = CHT_MIN(a.y, b.y);
    return (cht_rect){x, y, (uint32_t)(CHT_MAX(cht_rect_right(a), cht_rect_right(b)) - x),
                      (uint32_t)(CHT_MAX(cht_rect_bottom(a), cht_rect_bottom(b)) - y)};
}

/* The corners at which a box of this size lies wholly in `area`. */
static inline cht_rect cht_rect_placements(cht_rect area, uint32_t width, uint32_t height)
{
    return cht_rect_between(area, 0, 0, cht_rect_right(area) - width + 1,
                            cht_rect_bottom(area) - height + 1);
}

/* The cells of a grid that `area`, which is not empty, touches; counted in cells. */
static inline cht_rect cht_rect_in_grid(cht_rect area, uint32_t cell_width, uint32_t cell_height)
{
    uint32_t column = area.x / cell_width, row = area.y / cell_height;
    return (cht_rect){column, row, (area.x + area.width - 1) / cell_width - column + 1,
                      (area.y + area.height - 1) / cell_height - row + 1};
}

/* The part of `area` in one cell of a grid. */
static inline cht_rect cht_rect_of_cell(cht_rect area, uint32_t column, uint32_t row,
                                        uint32_t cell_width, uint32_t cell_height)
{
    int64_t left = (int64_t)column * cell_width, top = (int64_t)row * cell_height;
    return cht_rect_between(area, left, top, left + cell_width, top + cell_height);
}

#endif
