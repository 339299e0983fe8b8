#include "matcher/correlate/score_map.h"

#include <math.h>
#include <stdlib.h>

#include "driver/base/error.h"
#include "matcher/correlate/fourier.h"

/* With fewer samples in a template, exact scores take about as long as the FFT. */
#define LEAST_FOURIER_SAMPLES 1024

typedef struct score_map {
    const cht_chunk *chunk;
    cht_window samples;
    cht_score_ranges ranges;
    float *scores;
    size_t stride;
} score_map;

/* What may be a copy is scored exactly too, so that a copy gets 1. */
static bool needs_exact_score(void *context, uint32_t x, uint32_t y)
{
    const score_map *map = context;
    cht_score_range range = cht_score_range_at(&map->ranges, x, y);
    map->scores[y * map->stride + x] = (range.least + range.most) / 2;
    return range.most - range.least > 2 * CHT_SCORE_MAP_ERROR || range.most > 1 || range.least < -1;
}

static bool score_exactly(void *context, uint32_t x, uint32_t y)
{
    const score_map *map = context;
    map->scores[y * map->stride + x] =
        (float)cht_correlator_score(map->chunk->correlator, &map->samples, x, y, map->chunk->spare);
    return false;
}

cht_status cht_map_chunk(const cht_outline *outline, cht_chunk *chunk, float *scores, size_t stride,
                         cht_error *error)
{
    const cht_correlator *correlator = chunk->correlator;
    score_map map = {chunk, cht_chunk_exact_samples(chunk), {0}, scores, stride};
    for (size_t y = 0; y < chunk->rows; y++)
        for (size_t x = 0; x < chunk->columns; x++)
            scores[y * stride + x] = NAN;
    if (cht_blank_may_help(chunk))
        CHT_TRY(cht_blank_filter(outline, chunk, error));
    if (correlator->valid_count * correlator->band_count >= LEAST_FOURIER_SAMPLES &&
        chunk->group_count > 0 && isfinite(chunk->range.largest)) {
        CHT_TRY(cht_fourier_filter(outline, chunk, &map.ranges, error));
        cht_chunk_keep(chunk, needs_exact_score, &map);
        free(map.ranges.ranges);
    }
    cht_chunk_keep(chunk, score_exactly, &map);
    return CHT_OK;
}
