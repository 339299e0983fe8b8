/* The inner loops of the passes that work on floats, once for each SIMD tier. */
#ifndef CHT_MATCHER_CORRELATE_KERNELS_H
#define CHT_MATCHER_CORRELATE_KERNELS_H

#include "driver/base/sample.h"
#include "driver/base/simd.h"

/* A kernel may read, and ignore, this many values past the last that it needs. */
#define CHT_CORRELATE_OVERREAD 64

/* Planes of floats. NaN stands for a pixel that cannot be used. */
typedef struct cht_image {
    float *values;
    uint32_t width, height, plane_count;
    size_t row_stride, plane_stride; /* values */
    size_t capacity;                 /* of `values`, if the image owns them: see imaging/planes.h */
} cht_image;

typedef struct cht_tap {
    int32_t x, y;
    uint32_t plane;
    float weight;
} cht_tap;

/* A few points of a template, plane by plane. Weights have norm 1, and sum to 0 in each plane. */
typedef struct cht_stencil {
    cht_tap *taps;
    size_t count;
} cht_stencil;

/* Placements side by side, as many as the tier has lanes. */
typedef struct cht_lane_group {
    uint32_t x, y;
    uint32_t alive; /* a bit for each */
} cht_lane_group;

/*
 * With the sums c of products, s of squares and v of squares about the mean, a placement lives if
 * max(c + slack, 0)^2 + rounding * s > least_square * v.
 */
typedef struct cht_stencil_test {
    float slack, rounding, least_square;
} cht_stencil_test;

typedef struct cht_correlate_kernels {
    unsigned lanes;
    /* (sample - centre) * scale, for 8 to 32-bit integers, Float32 and Float64. */
    void (*convert)(cht_type type, const uint8_t *samples, size_t count, double centre,
                    double scale, float *values);
    /* Clips values to the limit, and returns the largest magnitude that there was. */
    float (*clip)(float *values, size_t count, float limit);
    void (*hide_invalid)(const uint8_t *valid, size_t count, float *values);
    /* Adds four squares of a side into one of twice that side. `sums` may be `values`. */
    void (*double_blocks)(const float *values, size_t count, size_t right, size_t down,
                          float *sums);
    /* Adds the values that are not NaN to `sums`, and 1 for each to `counts`. */
    void (*add_usable)(const float *values, size_t count, float *sums, float *counts);
    void (*add_multiple)(const double *values, size_t count, double factor, double *sums);
    /* Keeps the groups in which a placement lives, and returns their number. */
    size_t (*apply_bound)(const cht_image *image, const cht_stencil *stencil, cht_stencil_test test,
                          cht_lane_group *groups, size_t count);
    /*
     * For `count` points from `origin` on: the best squared positive correlation with any of the
     * stencils, and which it was. Writes past `count` as far as it may read. The same in every
     * tier.
     */
    void (*best_stencil)(const cht_image *image, const float *origin, size_t count,
                         const cht_stencil *stencils, size_t stencil_count, float *best,
                         int32_t *which);
} cht_correlate_kernels;

CHT_DECLARE_TIERS(cht_correlate_kernels, cht_correlate);

#endif
