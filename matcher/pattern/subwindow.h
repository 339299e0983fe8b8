/* Narrowing a window to the part that some placements need. */
#ifndef CHT_MATCHER_PATTERN_SUBWINDOW_H
#define CHT_MATCHER_PATTERN_SUBWINDOW_H

#include "driver/base/rect.h"
#include "matcher/pattern/comparer.h"

/* Those of the placements at which a box of this size lies in the window; all 0 if none. */
static inline cht_rect cht_placements_inside(const cht_window *window, cht_rect placements,
                                             uint32_t width, uint32_t height)
{
    return cht_rect_common(placements, cht_rect_placements(window->area, width, height));
}

/* The part of the window under a box of this size at those placements, which start inside it. */
static inline cht_window cht_subwindow(const cht_window *window, cht_rect placements,
                                       uint32_t width, uint32_t height)
{
    CHT_ASSERT(placements.x >= window->area.x && placements.y >= window->area.y);
    size_t x = placements.x - window->area.x, y = placements.y - window->area.y;
    cht_window part = *window;
    part.area = (cht_rect){
        placements.x, placements.y,
        (uint32_t)CHT_MIN((uint64_t)placements.width + width - 1, window->area.width - x),
        (uint32_t)CHT_MIN((uint64_t)placements.height + height - 1, window->area.height - y)};
    part.samples += y * window->row_stride + x * cht_type_size(window->sample_type);
    if (part.valid)
        part.valid += y * window->valid_stride + x;
    return part;
}

/* A rectangle cut into parts of nearly one size. */
typedef struct cht_partition {
    cht_rect whole;
    size_t columns, rows, count;
} cht_partition;

static inline cht_partition cht_partition_of(cht_rect whole, uint32_t max_width,
                                             uint32_t max_height)
{
    size_t columns = cht_divide_up(whole.width, max_width);
    size_t rows = cht_divide_up(whole.height, max_height);
    return (cht_partition){whole, columns, rows, columns * rows};
}

static inline cht_rect cht_partition_part(const cht_partition *tiling, size_t index)
{
    cht_rect whole = tiling->whole;
    uint64_t column = index % tiling->columns, row = index / tiling->columns;
    uint32_t left = (uint32_t)(column * whole.width / tiling->columns);
    uint32_t top = (uint32_t)(row * whole.height / tiling->rows);
    return (cht_rect){whole.x + left, whole.y + top,
                      (uint32_t)((column + 1) * whole.width / tiling->columns) - left,
                      (uint32_t)((row + 1) * whole.height / tiling->rows) - top};
}

#endif
