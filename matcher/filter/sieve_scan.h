/* Finding the candidates of a tile of a class map: see pieces/pivots.h and pieces/sieve.h. */
#ifndef CHT_MATCHER_FILTER_SIEVE_SCAN_H
#define CHT_MATCHER_FILTER_SIEVE_SCAN_H

#include "driver/base/simd.h"
#include "matcher/filter/tile_scan.h"

typedef struct cht_sieve_kernels {
    /* Makes a row of the grid, and returns the classes that occur in it. */
    uint8_t (*classify)(const cht_digest *digests, size_t count, uint8_t *row);
    /* Lists the columns of a row of the grid at which the pivot passes every test. */
    size_t (*sift)(const cht_sieve *sieve, const uint8_t *row, size_t width, uint16_t *passed);
    bool (*differ)(const cht_digest *row, const cht_digest *wanted, const cht_digest *known,
                   size_t count);
} cht_sieve_kernels;

CHT_DECLARE_TIERS(cht_sieve_kernels, cht_sifters);

cht_status cht_sieve_scan_tile(const cht_filter *filter, cht_tile_scan *scan, cht_error *error);

/*
 * Compares a placement's residuals with those of every tile under its coded area, and adds it
 * unless they differ. Reading a neighbour's rows costs a small part of decoding it.
 */
cht_status cht_sieve_join(const cht_filter *filter, cht_tile_scan *scan, uint32_t pattern,
                          uint32_t x, uint32_t y, cht_error *error);

#endif
