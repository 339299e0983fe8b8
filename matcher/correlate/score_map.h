/* The score of every placement, for -scores. */
#ifndef CHT_MATCHER_CORRELATE_SCORE_MAP_H
#define CHT_MATCHER_CORRELATE_SCORE_MAP_H

#include "matcher/correlate/area_sums.h"

/* No value in a map is further than this from its score. */
#define CHT_SCORE_MAP_ERROR 1e-3

/*
 * Fills rows of `stride` floats with a freshly loaded chunk's scores, NaN where there is none. The
 * values depend on the chunk's pixels alone.
 */
cht_status cht_map_chunk(const cht_outline *outline, cht_chunk *chunk, float *scores, size_t stride,
                         cht_error *error);

#endif
