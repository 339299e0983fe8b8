/* For large templates at low thresholds: estimates of all of a chunk's scores at once, by FFT. */
#ifndef CHT_MATCHER_CORRELATE_FOURIER_H
#define CHT_MATCHER_CORRELATE_FOURIER_H

#include "matcher/correlate/area_sums.h"

/* A score lies strictly between these. `least` is -INFINITY where there may be no score. */
typedef struct cht_score_range {
    float least, most;
} cht_score_range;

/* They are known for the placements that are alive. */
typedef struct cht_score_ranges {
    cht_score_range *ranges; /* for free() */
    size_t columns;
    float best_least;
} cht_score_ranges;

static inline cht_score_range cht_score_range_at(const cht_score_ranges *ranges, uint32_t x,
                                                 uint32_t y)
{
    return ranges->ranges[y * ranges->columns + x];
}

/* Removes placements by their estimates, and gives the others'. The chunk's range is finite. */
cht_status cht_fourier_filter(const cht_outline *outline, cht_chunk *chunk,
                              cht_score_ranges *ranges, cht_error *error);

/* Removes more, once the chunk's threshold has risen. */
void cht_score_ranges_filter(const cht_score_ranges *ranges, cht_chunk *chunk);

#endif
