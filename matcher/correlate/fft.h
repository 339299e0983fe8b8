/*
 * The steps of a two-dimensional Fourier transform. An image's first plane is its real part, and
 * its second the imaginary one. Its sides are multiples of CHT_MIN_FFT_SIDE. Frequencies come in a
 * scrambled order, which multiplying does not mind, and the way back undoes.
 */
#ifndef CHT_MATCHER_CORRELATE_FFT_H
#define CHT_MATCHER_CORRELATE_FFT_H

#include <math.h>

#include "matcher/correlate/image.h"

#define CHT_MIN_FFT_SIDE 16

/* The least length from this one on that can be transformed. Its factors are 2 and 3. */
static inline uint32_t cht_fft_side_for(uint32_t least)
{
    uint64_t best = UINT32_MAX;
    for (uint64_t start = CHT_MIN_FFT_SIDE; start < best; start *= 3) {
        uint64_t side = start;
        while (side < least)
            side *= 2;
        best = CHT_MIN(side, best);
    }
    return (uint32_t)best;
}

/* e^(-2 pi i k / count) for each k below `count`. They serve every length that divides it. */
typedef struct cht_fft_roots {
    float *pairs;
    size_t count;
} cht_fft_roots;

static inline void cht_fft_roots_fill(cht_fft_roots roots)
{
    for (size_t k = 0; k < roots.count; k++) {
        double angle = -2 * CHT_PI * (double)k / (double)roots.count;
        roots.pairs[2 * k] = (float)cos(angle);
        roots.pairs[2 * k + 1] = (float)sin(angle);
    }
}

typedef struct cht_fft_kernels {
    /* Each transforms every column in place. There and back multiplies by the height. */
    void (*forward)(const cht_image *image, cht_fft_roots roots);
    void (*backward)(const cht_image *image, cht_fft_roots roots);
    void (*transpose)(const cht_image *image, const cht_image *transposed);
    /* `a` times the conjugate of `b`. All three have one layout, and may be the same. */
    void (*multiply)(const cht_image *a, const cht_image *b, float factor,
                     const cht_image *product);
} cht_fft_kernels;

CHT_DECLARE_TIERS(cht_fft_kernels, cht_fft);

#endif
