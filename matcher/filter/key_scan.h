/* The filter's inner loops: passing over what a table's sieve rules out. */
#ifndef CHT_MATCHER_FILTER_KEY_SCAN_H
#define CHT_MATCHER_FILTER_KEY_SCAN_H

#include "driver/base/simd.h"
#include "matcher/pieces/digests.h"
#include "matcher/pieces/key_table.h"

/* The keys are the masked eight bytes at every `stride`-th offset below `end`. */
typedef struct cht_sift {
    const uint8_t *bytes;
    size_t end, stride;
    uint64_t mask;
} cht_sift;

typedef struct cht_sift_kernels {
    /* The first offset from this one on whose key may be in the table; else `end` or more. */
    size_t (*next)(const cht_key_table *table, const cht_sift *sift, size_t offset);
    /* The same for the grams of a row, from the one that starts at `x`. Gives its start and key. */
    size_t (*next_gram)(const cht_key_table *table, const cht_mark *row, size_t width,
                        unsigned gram_size, size_t x, uint64_t *key);
    /* Copies the marks that are not 0, and counts them. */
    size_t (*drop_zeros)(const cht_mark *marks, size_t count, cht_mark *kept);
} cht_sift_kernels;

CHT_DECLARE_TIERS(cht_sift_kernels, cht_sifters);

#endif
