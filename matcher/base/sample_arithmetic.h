/* Exact arithmetic between samples of different types. */
#ifndef CHT_MATCHER_BASE_SAMPLE_ARITHMETIC_H
#define CHT_MATCHER_BASE_SAMPLE_ARITHMETIC_H

#include "driver/base/sample.h"

/* Holds any integer sample, and sums and differences of them. */
__extension__ typedef __int128 cht_wide;

/* All the bits of a sample of this size. */
static inline uint64_t cht_sample_mask(size_t size)
{
    return UINT64_MAX >> (64 - 8 * size);
}

static inline uint64_t cht_sign_bit(size_t size)
{
    return (uint64_t)1 << (8 * size - 1);
}

cht_wide cht_integer_min(cht_type type);
cht_wide cht_integer_max(cht_type type);

/* False unless the sample is a whole number of magnitude at most 2^64. */
bool cht_whole_value(cht_type type, uint64_t bits, cht_wide *value);

/* False if `to` cannot hold the value. */
bool cht_convert_sample(cht_type from, uint64_t bits, cht_type to, uint64_t *converted);

/*
 * The samples whose key, less `low`, is at most `span`, all modulo the sample's width. An integer
 * is its own key. A float's key has the bits after the sign inverted if it is negative.
 */
typedef struct cht_key_range {
    uint64_t low, span;
} cht_key_range;

/* The finite values of type `to` within `tolerance` of a sample. False if there is none. */
bool cht_key_range_around(cht_type from, uint64_t bits, double tolerance, cht_type to,
                          cht_key_range *interval);

#endif
