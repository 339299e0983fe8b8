/* Sums over a template's valid pixels at every placement, from a summed-area table. */
#ifndef CHT_MATCHER_CORRELATE_AREA_SUMS_H
#define CHT_MATCHER_CORRELATE_AREA_SUMS_H

#include "matcher/correlate/chunk.h"

/* The table entries that make up the sum over a shape, with their signs. A rectangle has four. */
typedef struct cht_outline {
    cht_tap *corners;
    size_t count;
} cht_outline;

/* The caller frees outline->corners, even after a failure. */
cht_status cht_outline_trace(cht_outline *outline, const cht_template *source, cht_error *error);

/* Fills one row of the numbers to be summed, for a chunk's pixels. */
typedef void cht_row_source(const cht_chunk *chunk, uint32_t plane, uint32_t y, double *row);

typedef struct cht_area_sums {
    const cht_chunk *chunk;
    double *table;
    double *row; /* the result of cht_area_sums_row() */
} cht_area_sums;

/* The caller frees sums->table. */
cht_status cht_area_sums_init(cht_area_sums *sums, const cht_chunk *chunk, cht_error *error);

/* Returns the sum over the whole chunk. */
double cht_area_sums_fill(cht_area_sums *sums, cht_row_source *source, uint32_t plane);
void cht_area_sums_row(cht_area_sums *sums, const cht_outline *outline, uint32_t y);

/* A guess from a few of the placements that are alive. */
bool cht_blank_may_help(const cht_chunk *chunk);

/* Removes the placements that cover a pixel that cannot be used. */
cht_status cht_unusable_filter(const cht_outline *outline, cht_chunk *chunk, cht_error *error);

/* Removes those, and most that are flat. */
cht_status cht_blank_filter(const cht_outline *outline, cht_chunk *chunk, cht_error *error);

#endif
