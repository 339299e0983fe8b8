/* The verify step. A comparer finds a pattern in decoded pixels. */
#ifndef CHT_MATCHER_PATTERN_COMPARER_H
#define CHT_MATCHER_PATTERN_COMPARER_H

#include "driver/base/buffer.h"
#include "matcher/base/hit.h"
#include "matcher/pattern/pattern.h"

/* A kernel may read this far past the last sample or validity byte of a window. */
#define CHT_WINDOW_PADDING 256

/* Decoded samples. A complex band is two planes. */
typedef struct cht_window {
    cht_rect area;
    cht_type sample_type;
    uint32_t plane_count;
    const uint8_t *samples;
    size_t row_stride, plane_stride; /* bytes */
    const uint8_t *valid;            /* 0 where a pixel is invalid; NULL if none is */
    size_t valid_stride;
    uint32_t origin_x, origin_y; /* where the raster's corner is: see pipeline/overhang.h */
} cht_window;

/* The pixels that a comparer needs around a placement, which is a hit's top left corner. */
typedef struct cht_reach {
    uint32_t min_width, min_height, max_width, max_height; /* of a hit's box */
    uint32_t margin;                                       /* more on all four sides */
} cht_reach;

typedef struct cht_hit_list cht_hit_list;

/* Takes hits in any order. Once it fails, a comparer gives up and returns that status. */
cht_status cht_hit_list_add(cht_hit_list *hits, const cht_hit *hit, cht_error *error);

/* Fails once the search is cancelled. For a comparer whose one scan may take seconds. */
cht_status cht_hit_list_poll(cht_hit_list *hits, cht_error *error);
/* From this size on, a pattern is worth a poll for every row of placements or less. */
#define CHT_SLOW_PATTERN_PIXELS 4096

typedef struct cht_comparer {
    /* Refuses a template that this kind cannot search for. May be NULL. */
    cht_status (*check)(const cht_template *source, uint32_t band_count,
                        const cht_search_options *options, cht_error *error);
    /* The pattern and the options outlive *state, which threads share and do not change. */
    cht_status (*prepare)(const cht_pattern *pattern, const cht_search_options *options,
                          void **state, cht_reach *reach, cht_error *error);
    /*
     * Adds every hit whose corner lies in `placements` and whose box lies in the window. The window
     * covers the reach of those placements, as far as the searched area goes. `scratch` is the
     * calling thread's own.
     */
    cht_status (*scan)(const void *state, const cht_window *window, cht_rect placements,
                       cht_buffer *scratch, cht_hit_list *hits, cht_error *error);
    void (*release)(void *state);

    /* The rest may be NULL. */
    /* Covers the reach of any template of this size, where that is more than its own box. */
    cht_reach (*reach)(const cht_search_options *options, uint32_t width, uint32_t height);
    /* Roughly the bytes of a state, where it grows with the template or is large. */
    size_t (*state_size)(const cht_template *source, uint32_t band_count,
                         const cht_search_options *options);
    /* The least side of the areas of placements that it scans well, for a box with this side. */
    uint32_t (*least_scan_side)(uint32_t box_side);
} cht_comparer;

#endif
