/* The filter for large templates at low thresholds: all of a chunk's products at once, by FFT. */
#ifndef CHT_MATCHER_CORRELATE_FOURIER_H
#define CHT_MATCHER_CORRELATE_FOURIER_H

#include "matcher/correlate/area_sums.h"

/* The threshold must be above CHT_SCORE_SLACK, and the chunk's range finite. */
cht_status cht_fourier_filter(const cht_outline *outline, double threshold, cht_chunk *chunk,
                              cht_error *error);

#endif
