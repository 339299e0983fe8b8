#include "driver/codec/row_writer.h"

/* As cht_bucket_of(), but from a float's exponent and top bits, which every tier can vectorise. */
CHT_INLINE unsigned narrow_bucket_of(uint32_t number)
{
    /* Large numbers are shifted down first, so that the conversion does not round. */
    bool large = number >= 1u << 24;
    float exact = (float)(int32_t)(large ? number >> 8 : number);
    uint32_t top = (uint32_t)cht_load_sample(&exact, 0, sizeof exact) >> 21;
    return number < 16 ? number : top - 4 * 127 + (large ? 32 : 0);
}

/* One token for each residual. */
CHT_INLINE void spell_out(const void *residuals, size_t size, size_t width,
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

enum {
    SYMBOLS_PER_LOAD = sizeof(uint64_t) / sizeof(uint16_t)
};

CHT_INLINE bool four_zeros_at(const uint16_t *symbols)
{
    return cht_load_sample(symbols, 0, sizeof(uint64_t)) == 0;
}

/* Any 11 zeros in a row cover two aligned fours, so most rows of imagery are soon cleared. */
static bool may_hold_run(const uint16_t *symbols, size_t width, unsigned min_run)
{
    if (min_run < 3 * SYMBOLS_PER_LOAD - 1)
        return true;
    bool found = false;
    for (size_t x = 0; x + (size_t)2 * SYMBOLS_PER_LOAD <= width; x += SYMBOLS_PER_LOAD)
        found |= four_zeros_at(symbols + x) & four_zeros_at(symbols + x + SYMBOLS_PER_LOAD);
    return found;
}

static size_t end_of_zeros(const uint16_t *symbols, size_t x, size_t width)
{
    while (x + SYMBOLS_PER_LOAD <= width && four_zeros_at(symbols + x))
        x += SYMBOLS_PER_LOAD;
    while (x < width && symbols[x] == 0)
        x++;
    return x;
}

static size_t gather_runs(uint16_t *symbols, uint64_t *numbers, size_t width, unsigned min_run)
{
    size_t count = 0;
    for (size_t x = 0; x < width;) {
        size_t end = symbols[x] == 0 ? end_of_zeros(symbols, x, width) : x;
        if (end - x < min_run) {
            do {
                symbols[count] = symbols[x];
                numbers[count++] = numbers[x++];
            } while (x < end);
            continue;
        }
        bool then_one = end < width && symbols[end] == 1;
        unsigned family = then_one ? CHT_SYMBOL_RUN_THEN_ONE : CHT_SYMBOL_RUN;
        numbers[count] = end - x - 1;
        symbols[count++] =
            (uint16_t)(end == width ? CHT_SYMBOL_END_OF_ROW : family + cht_bucket_of(end - x - 1));
        x = end + then_one;
    }
    return count;
}

static void tokenize(const void *residuals, unsigned word_size, size_t width, unsigned min_run,
                     cht_tokens *tokens)
{
    if (word_size == 2)
        spell_out(residuals, 2, width, tokens->symbols, tokens->numbers);
    else if (word_size == 4)
        spell_out(residuals, 4, width, tokens->symbols, tokens->numbers);
    else
        spell_out(residuals, 8, width, tokens->symbols, tokens->numbers);
    tokens->count = may_hold_run(tokens->symbols, width, min_run)
                        ? gather_runs(tokens->symbols, tokens->numbers, width, min_run)
                        : width;
}

static void write_tokens(const cht_model *model, const cht_tokens *tokens, unsigned history,
                         cht_bit_writer *writer)
{
    const cht_codeword *codewords = model->codewords;
    const uint16_t *symbols = tokens->symbols;
    const uint64_t *numbers = tokens->numbers;
    cht_bit_writer out = *writer;
    for (size_t i = 0, count = tokens->count; i < count; i++) {
        cht_codeword word = *cht_next_codeword(model, codewords, &history, symbols[i]);
        uint64_t raw = numbers[i] & (((uint64_t)1 << word.raw_bits) - 1);
        unsigned length = word.length + word.raw_bits;
        if (CHT_UNLIKELY(length > CHT_BITS_AT_ONCE)) {
            cht_put_bits(&out, word.bits, word.length);
            cht_put_long_bits(&out, raw, word.raw_bits);
        } else {
            cht_put_bits(&out, (uint64_t)word.bits << word.raw_bits | raw, length);
        }
    }
    *writer = out;
}

const cht_row_writer_kernels CHT_TIERED(cht_row_writers) = {tokenize, write_tokens};
