/*
 * What the parts of the search for enlarged templates share. "Edge k" is the line before template
 * column or row k; an enlargement puts it at some position, counted from the hit's corner.
 */
#ifndef CHT_MATCHER_SCALE_SCALE_H
#define CHT_MATCHER_SCALE_SCALE_H

#include "matcher/compare/pixels.h"
#include "matcher/scale/interval.h"

extern const cht_comparer cht_scale_comparer;

#define CHT_MAX_JUNCTIONS 4

/* A rectangle of equal, valid template pixels, by its edges on the x axis and the y axis. */
typedef struct cht_scale_rect {
    uint32_t begin[2], end[2];
    uint32_t first_alike; /* the first rectangle with this value */
} cht_scale_rect;

/* Where two edges cross. Any enlargement shows the same four pixels around that point. */
typedef struct cht_junction {
    uint32_t edge[2];
    /* The valid ones of the four: each is 0 or 1 pixels before the point on each axis. */
    unsigned count;
    struct {
        uint8_t before[2];
        cht_pixel value;
    } pixels[4];
} cht_junction;

typedef struct cht_scale_shape {
    const cht_search_options *options;
    cht_interval scales;
    cht_window pixels; /* the template */
    cht_pixel_format format;
    uint32_t size[2], max_size[2];
    cht_scale_rect *rects; /* in the order of their corners; none if nothing can match */
    size_t rect_count, value_count;
    uint32_t *edges[2]; /* those of the rectangles and the template's last, but not edge 0 */
    size_t edge_count[2];
    cht_junction junctions[CHT_MAX_JUNCTIONS];
    unsigned junction_count;
} cht_scale_shape;

/* Fills in the rectangles, edges and junctions, which the caller frees even after a failure. */
cht_status cht_scale_describe(cht_scale_shape *shape, const uint8_t *roles, cht_error *error);

static inline cht_pixel cht_scale_rect_value(const cht_scale_shape *shape,
                                             const cht_scale_rect *rect)
{
    return cht_pixel_at(&shape->pixels, &shape->format, rect->begin[0], rect->begin[1]);
}

/* `labels` numbers the template's values from 1, with 0 for a wildcard; `areas` counts each. */
void cht_scale_choose_junctions(cht_scale_shape *shape, const uint32_t *labels,
                                const uint32_t *areas);

/* A byte for each placement, and zeros up to a whole vector. */
static inline size_t cht_scale_bounds_size(uint32_t columns, uint32_t rows)
{
    return cht_divide_up((uint64_t)columns * rows, 16) * 16;
}

/*
 * The window's corner is the first placement. Gives each placement a whole number that a match's
 * scale must be below, or 0 if there can be no match, and tells whether any can. `bounds` has room
 * for twice cht_scale_bounds_size().
 */
bool cht_scale_vote(const cht_scale_shape *shape, const cht_window *window, uint32_t columns,
                    uint32_t rows, uint8_t *bounds);

/* A raster pixel, counted from the hit's corner, taken to lie in a rectangle. */
typedef struct cht_observation {
    uint32_t rect;
    uint32_t at[2];
} cht_observation;

/* One or two observations that cannot all be true of a match. */
typedef struct cht_conflict {
    unsigned count;
    cht_observation observations[2];
} cht_conflict;

/* One thread's work on one window. */
typedef struct cht_scale_scan {
    const cht_scale_shape *shape;
    cht_window window;
    uint32_t corner[2], room[2]; /* the placement, and how far the window goes from there */
    uint8_t *runs;               /* equal pixels from each one rightwards, up to 255 */
    uint8_t *row_has_runs;
    cht_observation *observations; /* by rectangle; kept under -offset and -relabel */
    cht_pixel_set taken;           /* the raster values that -relabel has given out */
    struct cht_edge_limit *limits;
    struct cht_scale_region *regions;
    size_t limit_capacity, region_capacity;
    uint64_t fit_count;
} cht_scale_scan;

/*
 * Whether a rectangle's value may be what is seen. Rectangles come in order from the first. Some
 * may be skipped, but under -relabel only to reach one whose value has come before.
 */
bool cht_scale_accepts(cht_scale_scan *scan, cht_observation seen, cht_conflict *conflict);

/* The pixels from `at` along an axis that equal the one there: at least 1, at most `most`. */
uint32_t cht_scale_run(cht_scale_scan *scan, const uint32_t at[2], unsigned axis, uint32_t most);

/* These set the size and scale of the largest match at scan->corner; the size stays 0 if none. */
cht_status cht_scale_fit(cht_scale_scan *scan, unsigned scale_bound, cht_hit *hit,
                         cht_error *error);
void cht_scale_fit_truncated(cht_scale_scan *scan, cht_hit *hit);

#endif
