/*
 * The alphabet. A row of residuals becomes tokens; a token is a symbol, which gets a Huffman code,
 * and some raw bits. Numbers below 16 are symbols of their own, and larger ones fall into four
 * buckets to each power of two, with raw bits for the place in the bucket.
 */
#ifndef CHT_DRIVER_MODEL_SYMBOLS_H
#define CHT_DRIVER_MODEL_SYMBOLS_H

#include "driver/base/common.h"

enum {
    CHT_RUN_BUCKETS = 48,
    CHT_SYMBOL_RUN = 256, /* below it, one residual; from it, a run of zeros, by length less 1 */
    CHT_SYMBOL_RUN_THEN_ONE = CHT_SYMBOL_RUN + CHT_RUN_BUCKETS, /* a run, then a residual 1 */
    CHT_SYMBOL_END_OF_ROW = CHT_SYMBOL_RUN_THEN_ONE + CHT_RUN_BUCKETS, /* zeros to the row's end */
    CHT_SYMBOL_ESCAPE, /* a symbol that has no code follows as a plain number */
    CHT_SYMBOL_COUNT,
    CHT_ESCAPED_BITS = 9
};

CHT_INLINE unsigned cht_bucket_of(uint64_t number)
{
    unsigned shift = 61 - (unsigned)__builtin_clzll(number | 16);
    return number < 16 ? (unsigned)number : 4 * shift + 4 + (unsigned)(number >> shift);
}

CHT_INLINE unsigned cht_bucket_raw_bits(unsigned bucket)
{
    return bucket < 16 ? 0 : bucket / 4 - 2;
}

CHT_INLINE uint64_t cht_bucket_start(unsigned bucket)
{
    return bucket < 16 ? bucket : (uint64_t)(4 + bucket % 4) << cht_bucket_raw_bits(bucket);
}

/* The bucket of the number that a symbol carries; 0 if it carries none. */
CHT_INLINE unsigned cht_symbol_bucket(unsigned symbol)
{
    return symbol < CHT_SYMBOL_RUN          ? symbol
           : symbol < CHT_SYMBOL_END_OF_ROW ? (symbol - CHT_SYMBOL_RUN) % CHT_RUN_BUCKETS
                                            : 0;
}

CHT_INLINE unsigned cht_symbol_raw_bits(unsigned symbol)
{
    return cht_bucket_raw_bits(cht_symbol_bucket(symbol));
}

/* How many symbols the residuals of one word size can need. */
CHT_INLINE unsigned cht_residual_symbol_count(unsigned word_size)
{
    return 32 * word_size;
}

/* The tokens of a row: each one's symbol, and the number whose low bits are its raw bits. */
typedef struct cht_tokens {
    uint16_t *symbols;
    uint64_t *numbers;
    size_t count;
} cht_tokens;

/* Whether all of a row's residuals are 0. */
static inline bool cht_tokens_are_blank(const cht_tokens *tokens)
{
    size_t zeros = 0;
    while (zeros < tokens->count && tokens->symbols[zeros] == 0)
        zeros++;
    return zeros == tokens->count || tokens->symbols[0] == CHT_SYMBOL_END_OF_ROW;
}

#endif
