/* Cyclic correlation of square complex images whose sides are powers of two, by their spectra. */
#ifndef CHT_MATCHER_IMAGING_SPECTRUM_H
#define CHT_MATCHER_IMAGING_SPECTRUM_H

#include "matcher/correlate/fft.h"
#include "matcher/imaging/planes.h"

#define CHT_MAX_FFT_SIDE 2048

/* Transforms `image`, which is square, into `spectrum`. Its values are lost. */
cht_status cht_fft_forward(cht_image *image, cht_image *spectrum, cht_error *error);

/*
 * Gives `sums` at (x, y) the sum over all (u, v) of a(x + u, y + v) times the conjugate of b(u, v),
 * from their spectra. `spare` is working memory.
 */
cht_status cht_fft_correlate(const cht_image *a, const cht_image *b, cht_image *spare,
                             cht_image *sums, cht_error *error);

#endif
