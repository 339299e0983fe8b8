/*
 * A hit's box may reach outside the searched window with its invalid pixels, as the last tile of a
 * row does if it was padded. So the window gets a frame of invalid pixels, and each pattern may use
 * its own share of that. To keep coordinates unsigned, the pipeline moves the raster right and down
 * by whole tiles, to an "origin", and moves the hits back as it reports them.
 */
#ifndef CHT_MATCHER_PIPELINE_OVERHANG_H
#define CHT_MATCHER_PIPELINE_OVERHANG_H

#include "matcher/pattern/kind.h"

typedef struct cht_overhang {
    uint32_t left, top, right, bottom;
} cht_overhang;

cht_overhang cht_overhang_of(const cht_pattern *pattern, const cht_search_kind *kind,
                             cht_reach reach);

static inline cht_overhang cht_overhang_larger(cht_overhang a, cht_overhang b)
{
    return (cht_overhang){CHT_MAX(a.left, b.left), CHT_MAX(a.top, b.top), CHT_MAX(a.right, b.right),
                          CHT_MAX(a.bottom, b.bottom)};
}

static inline cht_rect cht_overhang_around(cht_rect window, cht_overhang overhang)
{
    CHT_ASSERT(window.x >= overhang.left && window.y >= overhang.top);
    return (cht_rect){window.x - overhang.left, window.y - overhang.top,
                      window.width + overhang.left + overhang.right,
                      window.height + overhang.top + overhang.bottom};
}

#endif
