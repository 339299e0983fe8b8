/* The pixel comparers' inner loops. */
#ifndef CHT_MATCHER_COMPARE_KERNELS_H
#define CHT_MATCHER_COMPARE_KERNELS_H

#include "driver/base/simd.h"
#include "matcher/compare/prefilter.h"

/* What each sample of a pattern must be. The planes have the raster's type and packed rows. */
typedef struct cht_sample_bounds {
    uint32_t width, height;
    size_t sample_size;
    const uint8_t *roles; /* only CHT_ROLE_VALUE is compared */
    bool whole;           /* and there is no other */
    const uint8_t *lows;
    const uint8_t *spans; /* with `lows`, a cht_key_range; NULL where bits must be equal */
    bool floats;          /* with `spans`: the samples are floats */
} cht_sample_bounds;

typedef struct cht_prefilter_kernels {
    /*
     * Of `count` placements from (x, y) of the window to the right, lists those that pass, counted
     * from x, and returns their number.
     */
    size_t (*apply)(const cht_prefilter *prefilter, const cht_window *window, uint32_t x,
                    uint32_t y, uint32_t count, uint32_t *passed);
} cht_prefilter_kernels;

typedef struct cht_bounds_kernels {
    /*
     * The compared pixels that differ or are invalid at (x, y) of the window; any number above
     * `limit` once it is passed. `shifts`, if not NULL, holds a constant to add to each plane's
     * lows.
     */
    uint64_t (*count)(const cht_sample_bounds *bounds, const uint64_t *shifts,
                      const cht_window *window, uint32_t x, uint32_t y, uint64_t limit);
    /* Sets marks[i] to 1 where sample i, with only the bits of `mask`, is outside the interval. */
    void (*mark_outside)(const uint8_t *samples, size_t count, size_t size, uint64_t mask,
                         cht_key_range interval, uint8_t *marks);
} cht_bounds_kernels;

CHT_DECLARE_TIERS(cht_prefilter_kernels, cht_prefilter_kernels);
CHT_DECLARE_TIERS(cht_bounds_kernels, cht_bounds_kernels);

#endif
