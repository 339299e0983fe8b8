/* The filter's inner loops: passing over what a table's bloom rules out. */
#ifndef CHT_MATCHER_FILTER_KEY_SCAN_H
#define CHT_MATCHER_FILTER_KEY_SCAN_H

#include "driver/base/simd.h"
#include "matcher/pieces/digests.h"
#include "matcher/pieces/key_table.h"

/* The keys are the masked eight bytes at every `stride`-th offset below `end`. */
typedef struct cht_key_scan {
    const uint8_t *bytes;
    size_t end, stride;
    uint64_t mask;
} cht_key_scan;

typedef struct cht_key_scan_kernels {
    /* The first offset from this one on whose key may be in the table; else `end` or more. */
    size_t (*next)(const cht_key_table *table, const cht_key_scan *keys, size_t offset);
    /* The same for the grams of a row, from the one that starts at `x`. Gives its start and key. */
    size_t (*next_gram)(const cht_key_table *table, const cht_digest *row, size_t width,
                        unsigned gram_size, size_t x, uint64_t *key);
    /* Copies the digests that are not 0, and counts them. */
    size_t (*drop_zeros)(const cht_digest *digests, size_t count, cht_digest *kept);
} cht_key_scan_kernels;

CHT_DECLARE_TIERS(cht_key_scan_kernels, cht_key_scanners);

#endif
