/*
 * The filter compares digests: residuals cut down to 16 bits, and 0 only where the residual is.
 * Equal residuals have equal digests, which is all that a filter needs. A gram is a few digests in
 * a row.
 */
#ifndef CHT_MATCHER_PIECES_DIGESTS_H
#define CHT_MATCHER_PIECES_DIGESTS_H

#include "driver/base/sample.h"

typedef uint16_t cht_digest;

#define CHT_MAX_GRAM 16
/* The sizes whose oldest digest has just left a rolling key. */
static const unsigned cht_gram_sizes[] = {2, 3, 4, 8, CHT_MAX_GRAM};
#define CHT_GRAM_SIZE_COUNT 5

CHT_INLINE uint64_t cht_roll_gram(uint64_t key, unsigned digest, unsigned gram_size)
{
    return (key << 1 << (63 / gram_size)) + digest;
}

static inline uint64_t cht_gram_key(const cht_digest *digests, unsigned gram_size)
{
    uint64_t key = 0;
    for (unsigned i = 0; i < gram_size; i++)
        key = cht_roll_gram(key, digests[i], gram_size);
    return key;
}

CHT_INLINE cht_digest cht_digest_of(uint64_t residual)
{
    uint32_t folded = (uint32_t)(residual ^ residual >> 32);
    return (cht_digest)(residual >> 16 ? (folded ^ folded >> 15) | 0x8000 : residual);
}

static inline void cht_digests_from_residuals(const void *residuals, size_t word_size, size_t count,
                                              cht_digest *restrict digests)
{
    if (word_size == sizeof(cht_digest))
        memcpy(digests, residuals, count * sizeof(cht_digest));
    for (size_t i = 0; word_size == 4 && i < count; i++)
        digests[i] = cht_digest_of(cht_load_sample(residuals, i, 4));
    for (size_t i = 0; word_size == 8 && i < count; i++)
        digests[i] = cht_digest_of(cht_load_sample(residuals, i, 8));
}

/* Roughly how many bits of surprisal a digest holds: zeros are taken to be free. */
static inline unsigned cht_digest_bits(cht_digest digest)
{
    return digest ? 2 + cht_bit_length(digest) : 0;
}

#endif
