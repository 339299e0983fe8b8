/* Part of a pattern as a tile would code it. Its first column and top row are of no use. */
#ifndef CHT_MATCHER_PIECES_CODED_PATTERN_H
#define CHT_MATCHER_PIECES_CODED_PATTERN_H

#include "driver/predict/residuals.h"
#include "matcher/pieces/digests.h"
#include "matcher/pieces/plane.h"

/* Starts as {0}, and may be started again and again. Rows and columns count from `area`. */
typedef struct cht_pattern_view {
    const cht_filter_plane *plane;
    const cht_pattern *pattern;
    cht_rect area;
    cht_plane references[CHT_MAX_REFERENCES];
    cht_row_cursor cursor;
    cht_mark *marks;
    cht_buffer memory;
} cht_pattern_view;

cht_status cht_view_start(cht_pattern_view *view, const cht_filter_plane *plane,
                          const cht_recipe *recipe, const cht_pattern *pattern, cht_rect area,
                          cht_error *error);

/* They last until the next call. */
const cht_mark *cht_view_marks(cht_pattern_view *view, uint32_t y);

/* Whether the pattern fixes all the samples that this residual depends on. */
static inline bool cht_view_knows(const cht_pattern_view *view, uint32_t x, uint32_t y)
{
    size_t width = view->pattern->width;
    const uint8_t *cell = view->pattern->cells + (view->area.y + y) * width + view->area.x + x;
    if (x == 0 || cell[0] != CHT_CELL_VALUE || cell[-1] != CHT_CELL_VALUE)
        return false;
    return !view->plane->predicted ||
           (y > 0 && *(cell - width) == CHT_CELL_VALUE && *(cell - width - 1) == CHT_CELL_VALUE);
}

/*
 * For each column, the bits of surprise in the mark, or CHT_UNKNOWN_MARK. They are 0 where the
 * samples are flat, so a piece with any cannot lie in a constant tile.
 */
#define CHT_UNKNOWN_MARK UINT8_MAX
void cht_view_surprise(cht_pattern_view *view, uint32_t y, uint8_t *bits);

#endif
