/*
 * Writing a row takes two passes. The first turns residuals into tokens, held as one array of
 * symbols and one of numbers; the trainer needs only this one. With a min_run of 2:
 *
 *     residuals   0 0 0 1            100                0   5   0 0
 *     tokens      run of 3, then 1   bucket 96 to 111   0   5   end of row
 *
 * A row that cannot hold a run has a token for each residual, and that loop vectorises. The second
 * pass looks up each symbol's codeword, and writes two tokens at a time where they fit one store.
 */
#include "driver/codec/row_writer.h"

/*
 * As cht_bucket_of(), but from a float's exponent and top two fraction bits, which every tier can
 * vectorise. 100 is 1.1001b x 2^6, so its bucket is 4 x 6 + 10b = 26.
 */
CHT_INLINE uint32_t narrow_bucket_of(uint32_t number)
{
    /* Large numbers are shifted down first, so that the conversion does not round. */
    uint32_t large = 0 - (uint32_t)(number >= 1u << 24), small = 0 - (uint32_t)(number < 16);
    float exact = (float)(int32_t)((number >> 8 & large) | (number & ~large));
    uint32_t top = (uint32_t)cht_load_sample(&exact, 0, sizeof exact) >> 21;
    return (number & small) | ((top - 4 * 127 + (32 & large)) & ~small);
}

/* One token for each residual. */
CHT_INLINE void tokenize_singly(const void *residuals, size_t size, size_t width,
                                uint16_t *restrict symbols, uint64_t *restrict numbers)
{
    for (size_t x = 0; x < width; x++) {
        uint64_t residual = cht_load_sample(residuals, x, size);
        symbols[x] =
            (uint16_t)(size == 8 ? cht_bucket_of(residual) : narrow_bucket_of((uint32_t)residual));
    }
    for (size_t x = 0; x < width; x++)
        numbers[x] = cht_load_sample(residuals, x, size);
}

/* Any 23 zero bytes include two neighbouring aligned groups of eight. Imagery seldom has those. */
CHT_INLINE bool may_hold_run(const void *residuals, size_t size, size_t width, unsigned min_run)
{
    const size_t eight = sizeof(uint64_t);
    if (min_run * size < 3 * eight - 1)
        return true;
    uint64_t found = 0;
    for (size_t i = 1; i < width * size / eight; i++)
        found |=
            (cht_load_sample(residuals, i - 1, eight) | cht_load_sample(residuals, i, eight)) == 0;
    return found;
}

CHT_INLINE size_t end_of_zeros(const uint8_t *residuals, size_t size, size_t x, size_t width)
{
    const size_t per_load = sizeof(uint64_t) / size;
    for (; x + per_load <= width; x += per_load) {
        uint64_t several = cht_load_big_endian(residuals + x * size);
        if (several)
            return x + (size_t)__builtin_clzll(several) / (8 * size);
    }
    while (x < width && cht_load_sample(residuals, x, size) == 0)
        x++;
    return x;
}

CHT_INLINE size_t tokenize_with_runs(const void *residuals, size_t size, size_t width,
                                     unsigned min_run, uint16_t *restrict symbols,
                                     uint64_t *restrict numbers)
{
    size_t count = 0;
    for (size_t x = 0; x < width;) {
        size_t end = end_of_zeros(residuals, size, x, width), zeros = end - x;
        uint64_t next = end < width ? cht_load_sample(residuals, end, size) : 0;
        bool is_run = zeros >= min_run;
        for (; !is_run && x < end; x++, count++) {
            symbols[count] = 0;
            numbers[count] = 0;
        }
        if (is_run) {
            unsigned family = next == 1 ? CHT_SYMBOL_RUN_THEN_ONE : CHT_SYMBOL_RUN;
            symbols[count] =
                (uint16_t)(next ? family + cht_bucket_of(zeros - 1) : CHT_SYMBOL_END_OF_ROW);
            numbers[count++] = zeros - 1;
        }
        if (next > is_run) {
            symbols[count] = (uint16_t)cht_bucket_of(next);
            numbers[count++] = next;
        }
        x = end + 1;
    }
    return count;
}

CHT_INLINE void tokenize_sized(const void *residuals, size_t size, size_t width, unsigned min_run,
                               cht_tokens *tokens)
{
    tokens->count = width;
    if (may_hold_run(residuals, size, width, min_run))
        tokens->count =
            tokenize_with_runs(residuals, size, width, min_run, tokens->symbols, tokens->numbers);
    else
        tokenize_singly(residuals, size, width, tokens->symbols, tokens->numbers);
}

static void tokenize(const void *residuals, unsigned word_size, size_t width, unsigned min_run,
                     cht_tokens *tokens)
{
    if (word_size == 2)
        tokenize_sized(residuals, 2, width, min_run, tokens);
    else if (word_size == 4)
        tokenize_sized(residuals, 4, width, min_run, tokens);
    else
        tokenize_sized(residuals, 8, width, min_run, tokens);
    CHT_ASSERT(tokens->count <= width);
}

CHT_INLINE uint64_t raw_part(const cht_codeword *word, uint64_t number)
{
    return number & (((uint64_t)1 << word->raw_bits) - 1);
}

/* For a token of at most 64 bits. */
CHT_INLINE uint64_t token_bits(const cht_codeword *word, uint64_t number)
{
    CHT_ASSERT(word->raw_bits <= word->size && word->size <= 64);
    return (uint64_t)word->bits << word->raw_bits | raw_part(word, number);
}

CHT_INLINE void put_token(cht_bit_writer *out, const cht_codeword *word, uint64_t number)
{
    cht_put_bits(out, word->bits, word->size - word->raw_bits);
    cht_put_long_bits(out, raw_part(word, number), word->raw_bits);
}

static void write_tokens(const cht_model *model, const cht_tokens *tokens, unsigned history,
                         cht_bit_writer *writer)
{
    const cht_codeword *codewords = model->codewords;
    const uint16_t *symbols = tokens->symbols, *end = symbols + tokens->count;
    const uint64_t *numbers = tokens->numbers;
    cht_bit_writer out = *writer;
    for (; end - symbols >= 2; symbols += 2, numbers += 2) {
        const cht_codeword *first = cht_next_codeword(model, codewords, &history, symbols[0]);
        const cht_codeword *second = cht_next_codeword(model, codewords, &history, symbols[1]);
        unsigned size = first->size + second->size;
        if (CHT_UNLIKELY(size > CHT_BITS_AT_ONCE)) {
            put_token(&out, first, numbers[0]);
            put_token(&out, second, numbers[1]);
            continue;
        }
        uint64_t bits =
            token_bits(first, numbers[0]) << second->size | token_bits(second, numbers[1]);
        cht_put_bits(&out, bits, size);
    }
    if (symbols < end)
        put_token(&out, cht_next_codeword(model, codewords, &history, *symbols), *numbers);
    *writer = out;
}

const cht_row_writer_kernels CHT_TIERED(cht_row_writers) = {tokenize, write_tokens};
