/*
 * Cyclic correlation of complex images whose sides are powers of two. An image's first plane is its
 * real part, and its second the imaginary one. A spectrum is transposed and in bit-reversed order,
 * which multiplying does not mind, and the way back undoes.
 */
#ifndef CHT_MATCHER_IMAGING_FFT_H
#define CHT_MATCHER_IMAGING_FFT_H

#include "matcher/imaging/planes.h"

#define CHT_MIN_FFT_SIDE 16
#define CHT_MAX_FFT_SIDE 2048

/* Transforms `image`, which is square, into `spectrum`. Its values are lost. */
cht_status cht_fft_forward(cht_image *image, cht_image *spectrum, cht_error *error);

/*
 * Gives `sums` at (x, y) the sum over all (u, v) of a(x + u, y + v) times the conjugate of b(u, v),
 * from their spectra. `spare` is working memory.
 */
cht_status cht_fft_correlate(const cht_image *a, const cht_image *b, cht_image *spare,
                             cht_image *sums, cht_error *error);

typedef struct cht_fft_kernels {
    /* Transforms each column in place. `turns` holds e^(-2 pi i k / CHT_MAX_FFT_SIDE), as pairs. */
    void (*forward)(const cht_image *image, const float *turns);
    void (*backward)(const cht_image *image, const float *turns);
    void (*transpose)(const cht_image *image, const cht_image *transposed);
    void (*multiply)(const cht_image *a, const cht_image *b, float factor,
                     const cht_image *product);
} cht_fft_kernels;

CHT_DECLARE_TIERS(cht_fft_kernels, cht_fft);

#endif
