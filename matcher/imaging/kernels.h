/* The inner loops of image processing. Each lane does what plain C would, so all tiers agree. */
#ifndef CHT_MATCHER_IMAGING_KERNELS_H
#define CHT_MATCHER_IMAGING_KERNELS_H

#include "matcher/correlate/image.h"

/* The shifts that cht_imaging_kernels.match_row() tries at once. */
#define CHT_SHIFT_LANES 16

typedef struct cht_imaging_kernels {
    /* The weighted sum of some rows. */
    void (*combine)(const float *const *rows, const float *weights, size_t row_count, size_t count,
                    float *sums);
    /* The means of 2x2 blocks, less their NaNs; NaN for a block with fewer than two numbers. */
    void (*halve)(const float *upper, const float *lower, size_t count, float *means);
    bool (*has_nan)(const float *values, size_t count);
    /* Adds (gx + i gy)^2, and its magnitude, for all of a row but its ends. */
    void (*add_gradient_squares)(const float *row, size_t stride, size_t count, float *real,
                                 float *imaginary, float *magnitudes);
    /* Divides the first two by the third plus `damping`, and leaves their energy in it. NaN gives
     * 0. */
    void (*normalise)(float *real, float *imaginary, float *magnitudes, size_t count,
                      float damping);
    /*
     * For a square of one structure image, and the other's from each of CHT_SHIFT_LANES columns on:
     * the sum of products, and the other's energy. Both images have the same strides.
     */
    void (*match_row)(const cht_image *layout, const float *square, const float *other,
                      uint32_t side, float *products, float *energies);
} cht_imaging_kernels;

CHT_DECLARE_TIERS(cht_imaging_kernels, cht_imaging);

#endif
