/* Part of a pattern as a tile would code it. Its first column and top row are of no use. */
#ifndef CHT_MATCHER_PIECES_CODED_PATTERN_H
#define CHT_MATCHER_PIECES_CODED_PATTERN_H

#include "driver/predict/residuals.h"
#include "matcher/pieces/digests.h"
#include "matcher/pieces/plane.h"

/* Starts as {0}, and may be started again and again. Rows and columns count from `area`. */
typedef struct cht_coded_pattern {
    const cht_filter_plane *plane;
    const cht_pattern *pattern;
    cht_rect area;
    cht_plane references[CHT_MAX_REFERENCES];
    cht_row_cursor cursor;
    cht_digest *digests;
    cht_buffer memory;
} cht_coded_pattern;

cht_status cht_coded_pattern_start(cht_coded_pattern *coded, const cht_filter_plane *plane,
                                   const cht_recipe *recipe, const cht_pattern *pattern,
                                   cht_rect area, cht_error *error);

/* They last until the next call. */
const cht_digest *cht_coded_pattern_digests(cht_coded_pattern *coded, uint32_t y);

/* Whether the pattern fixes all the samples that this residual depends on. */
static inline bool cht_coded_pattern_knows(const cht_coded_pattern *coded, uint32_t x, uint32_t y)
{
    size_t width = coded->pattern->width;
    const uint8_t *role = coded->pattern->roles + (coded->area.y + y) * width + coded->area.x + x;
    if (x == 0 || role[0] != CHT_ROLE_VALUE || role[-1] != CHT_ROLE_VALUE)
        return false;
    return !coded->plane->predicted ||
           (y > 0 && *(role - width) == CHT_ROLE_VALUE && *(role - width - 1) == CHT_ROLE_VALUE);
}

/* Whether a known residual's three neighbours are equal. Every predictor then expects their value.
 */
bool cht_coded_pattern_has_flat_context(const cht_coded_pattern *coded, uint32_t x, uint32_t y);

/*
 * For each column, the bits of surprisal in the digest, or CHT_UNKNOWN_DIGEST. They are 0 where the
 * samples are flat, so a piece with any cannot lie in a constant tile.
 */
#define CHT_UNKNOWN_DIGEST UINT8_MAX
void cht_coded_pattern_surprisal(cht_coded_pattern *coded, uint32_t y, uint8_t *bits);

#endif
