/*
 * Writing a row takes two passes. The first turns residuals into tokens, held as one array of
 * symbols and one of numbers; the trainer needs only this one. With a min_run of 2:
 *
 *     residuals   0 0 0 1            100                0   5   0 0
 *     tokens      run of 3, then 1   bucket 96 to 111   0   5   end of row
 *
 * The second pass looks up each symbol's codeword, and writes several tokens in one store.
 *
 * The first pass works from a bitmap of the residuals that are not 0. Where runs are common, as in
 * maps, it goes from one set bit to the next. Where they are rare, as in imagery, it looks for an
 * empty byte of the bitmap, and each stretch between runs has a token for each residual. Such a
 * stretch of 16-bit words is written without a list of tokens: see write_singles().
 */
#include "driver/codec/row_writer.h"

#include "driver/codec/code_table.h"

/* A run of this many zeros or more covers a whole byte of the bitmap. */
#define LONG_RUN 15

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

/* The same for 16 bits. Below 16 the float gives too much, and from there on the number does. */
CHT_INLINE uint16_t short_bucket_of(uint16_t number)
{
    float exact = (float)(number | 2);
    uint16_t bucket =
        (uint16_t)((uint16_t)(cht_load_sample(&exact, 0, sizeof exact) >> 21) - 4 * 127);
    return CHT_MIN(number, bucket);
}

/* A row of residuals. Bit x of `busy` is set if residual x is not 0, or if x is the row's width. */
typedef struct scanned_row {
    const uint8_t *residuals;
    size_t width;
    uint64_t busy[CHT_MAX_TILE_SIZE / CHT_MASK_LANES + 1];
} scanned_row;

CHT_INLINE uint64_t busy_lanes(const uint8_t *residuals, size_t size, size_t count)
{
    uint8_t flags[CHT_MASK_LANES];
    uint64_t busy = 0;
    if (size == 2 && count == CHT_MASK_LANES) {
        for (size_t i = 0; i < count; i += CHT_VECTOR_BYTES) {
            cht_words first = (cht_words)cht_load_bytes(residuals + i * size);
            cht_words second = (cht_words)cht_load_bytes(residuals + i * size + CHT_VECTOR_BYTES);
            cht_bytes zero =
                cht_narrow((cht_words)(first == 0) >> 8, (cht_words)(second == 0) >> 8);
            busy |= cht_flags_of(cht_reorder(zero, false)) << i;
        }
        return ~busy;
    }
    memset(flags, 0, sizeof flags);
    for (size_t i = 0; i < count; i++)
        flags[i] = cht_load_sample(residuals, i, size) ? UINT8_MAX : 0;
    for (size_t i = 0; i < sizeof flags; i += CHT_VECTOR_BYTES)
        busy |= cht_flags_of(cht_load_bytes(flags + i)) << i;
    return busy;
}

CHT_INLINE void scan_row(scanned_row *row, const uint8_t *residuals, size_t size, size_t width)
{
    CHT_ASSERT(width <= CHT_MAX_TILE_SIZE);
    row->residuals = residuals;
    row->width = width;
    size_t whole = width / CHT_MASK_LANES, rest = width % CHT_MASK_LANES;
    for (size_t i = 0; i < whole; i++)
        row->busy[i] = busy_lanes(residuals + i * CHT_MASK_LANES * size, size, CHT_MASK_LANES);
    row->busy[whole] = UINT64_MAX << rest;
    if (rest > 0)
        row->busy[whole] |= busy_lanes(residuals + (width - rest) * size, size, rest);
}

/* The columns from `start` up to `end`. */
typedef struct stretch {
    size_t start, end;
} stretch;

/* The zeros around column x, whose own residual is 0. */
CHT_INLINE stretch zeros_around(const scanned_row *row, size_t x)
{
    size_t after = x / CHT_MASK_LANES, before = after;
    uint64_t later = row->busy[after] & UINT64_MAX << x % CHT_MASK_LANES;
    uint64_t earlier = row->busy[before] ^ later;
    while (!later)
        later = row->busy[++after];
    while (!earlier && before > 0)
        earlier = row->busy[--before];
    return (stretch){before * CHT_MASK_LANES + cht_bit_length(earlier),
                     after * CHT_MASK_LANES + (size_t)__builtin_ctzll(later)};
}

/* The first run from column x on, for a min_run of at least LONG_RUN; or none, at the row's end. */
CHT_INLINE stretch next_long_run(const scanned_row *row, size_t x, unsigned min_run)
{
    const uint64_t ones = 0x0101010101010101u;
    while (x < row->width) {
        // NOLINTNEXTLINE(clang-analyzer-core.UndefinedBinaryOperatorResult): set up to the width
        uint64_t busy = row->busy[x / CHT_MASK_LANES] | cht_first_lanes(x % CHT_MASK_LANES);
        uint64_t empty_bytes = (busy - ones) & ~busy & 0x80 * ones;
        x -= x % CHT_MASK_LANES;
        if (!empty_bytes) {
            x += CHT_MASK_LANES;
            continue;
        }
        stretch zeros = zeros_around(row, x + (size_t)__builtin_ctzll(empty_bytes));
        if (zeros.end - zeros.start >= min_run)
            return zeros;
        x = zeros.end;
    }
    return (stretch){row->width, row->width};
}

/* Gives the column after the run's token, which takes in a 1 that follows. */
CHT_INLINE size_t add_run(const scanned_row *row, size_t size, stretch run, cht_tokens *tokens)
{
    bool ends_row = run.end == row->width;
    bool then_one = !ends_row && cht_load_sample(row->residuals, run.end, size) == 1;
    size_t number = run.end - run.start - 1;
    unsigned family = then_one ? CHT_SYMBOL_RUN_THEN_ONE : CHT_SYMBOL_RUN;
    tokens->symbols[tokens->count] =
        (uint16_t)(ends_row ? CHT_SYMBOL_END_OF_ROW : family + cht_bucket_of(number));
    tokens->numbers[tokens->count++] = number;
    return run.end + then_one;
}

/* One token for each residual. */
CHT_INLINE void add_singles(const scanned_row *row, size_t size, stretch part, cht_tokens *tokens)
{
    const uint8_t *residuals = row->residuals + part.start * size;
    uint16_t *restrict symbols = tokens->symbols + tokens->count;
    uint64_t *restrict numbers = tokens->numbers + tokens->count;
    size_t count = part.end - part.start;
    for (size_t x = 0; x < count; x++) {
        uint64_t residual = cht_load_sample(residuals, x, size);
        symbols[x] = (uint16_t)(size == 8   ? cht_bucket_of(residual)
                                : size == 4 ? narrow_bucket_of((uint32_t)residual)
                                            : short_bucket_of((uint16_t)residual));
    }
    for (size_t x = 0; x < count; x++)
        numbers[x] = cht_load_sample(residuals, x, size);
    tokens->count += count;
}

CHT_INLINE void tokenize_rare_runs(const scanned_row *row, size_t size, unsigned min_run,
                                   cht_tokens *tokens)
{
    for (size_t x = 0; x < row->width;) {
        stretch run = next_long_run(row, x, min_run);
        add_singles(row, size, (stretch){x, run.start}, tokens);
        x = run.start < run.end ? add_run(row, size, run, tokens) : run.end;
    }
}

/* As cht_bucket_of(), for a run's length less 1, and without a branch. */
CHT_INLINE unsigned run_bucket_of(uint32_t number)
{
    unsigned shift = 29 - (unsigned)__builtin_clz(number | 8);
    return CHT_MIN(number, 4 * shift + 4 + (number >> shift));
}

/*
 * Where every zero is a run, both tokens that a residual may bring are stored, and the count takes
 * in those that it has. A spare one lies within the row's room.
 */
CHT_INLINE void tokenize_common_runs(const scanned_row *row, size_t size, unsigned min_run,
                                     cht_tokens *tokens)
{
    uint16_t *restrict symbols = tokens->symbols;
    uint64_t *restrict numbers = tokens->numbers;
    size_t count = 0, done = 0, width = row->width;
    for (size_t first = 0; first < width; first += CHT_MASK_LANES) {
        // NOLINTNEXTLINE(clang-analyzer-core.UndefinedBinaryOperatorResult): set up to the width
        uint64_t left = row->busy[first / CHT_MASK_LANES] & cht_first_lanes(width - first);
        for (; left; left &= left - 1) {
            size_t x = first + (size_t)__builtin_ctzll(left), zeros = x - done;
            uint64_t residual = cht_load_sample(row->residuals, x, size);
            for (; min_run > 1 && zeros > 0 && zeros < min_run; zeros--, count++)
                numbers[count] = symbols[count] = 0;
            symbols[count] = (uint16_t)(CHT_SYMBOL_RUN + CHT_RUN_BUCKETS * (residual == 1) +
                                        run_bucket_of((uint16_t)(zeros - 1)));
            numbers[count] = zeros - 1;
            count += zeros > 0;
            symbols[count] = (uint16_t)cht_bucket_of(residual);
            numbers[count] = residual;
            count += residual > (zeros > 0);
            done = x + 1;
        }
    }
    tokens->count = count;
    if (width - done >= min_run)
        add_run(row, size, (stretch){done, width}, tokens);
    else
        add_singles(row, size, (stretch){done, width}, tokens);
}

CHT_INLINE void tokenize_sized(const void *residuals, size_t size, size_t width, unsigned min_run,
                               cht_tokens *tokens)
{
    scanned_row row;
    scan_row(&row, residuals, size, width);
    tokens->count = 0;
    if (min_run >= LONG_RUN)
        tokenize_rare_runs(&row, size, min_run, tokens);
    else if (min_run == 1)
        tokenize_common_runs(&row, size, 1, tokens);
    else
        tokenize_common_runs(&row, size, min_run, tokens);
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

/* Gives the history after the tokens. */
static unsigned put_tokens(const cht_model *model, const cht_tokens *tokens, unsigned history,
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
    return history;
}

static void write_tokens(const cht_model *model, const cht_tokens *tokens, unsigned history,
                         cht_bit_writer *writer)
{
    put_tokens(model, tokens, history, writer);
}

#if CHT_HAS_BYTE_TABLES

#define GROUP_TOKENS 4
#define GROUPS_AT_ONCE 4

/*
 * A token's code follows from the two symbols before it, which are known beforehand. So vectors
 * work out where every token's entry lies in model->singles. They
 * leave the classes in `classes`, which has those of the two tokens before at -2 and -1.
 */
CHT_INLINE void locate_singles(const cht_model *model, const uint16_t *residuals, size_t count,
                               uint8_t *classes, uint16_t *restrict entries)
{
    cht_byte_table class_of;
    code_table table;
    cht_set_byte_table(&class_of, model->codes.class_of);
    set_code_table(&table, model);
    for (size_t x = 0; x < count; x++)
        entries[x] = short_bucket_of(residuals[x]);
    for (size_t x = 0; x < count; x += CHT_VECTOR_BYTES) {
        cht_bytes symbols = cht_load_from_words(entries + x, 0);
        cht_store_bytes(classes + x, cht_look_up(&class_of, CHT_SIMD_TABLE_SYMBOLS, symbols));
    }
    for (size_t x = 0; x < count; x += CHT_VECTOR_BYTES) {
        cht_bytes histories =
            cht_load_bytes(classes + x - 2) << 4 | cht_load_bytes(classes + x - 1);
        cht_bytes codes = codes_of(&table, histories);
        cht_store_as_words(entries + x, cht_load_from_words(entries + x, 0) | codes << 6,
                           codes >> 2);
    }
}

#define TOKEN_MASK (((uint64_t)1 << CHT_SINGLE_SIZE_SHIFT) - 1)

typedef uint64_t groups __attribute__((vector_size(GROUPS_AT_ONCE * sizeof(uint64_t))));

/*
 * Each lane joins a group of tokens into one string of bits, and adds up their sizes. A string is
 * of no use if it reaches the top byte, where the tokens' own sizes end up.
 */
CHT_INLINE void join_groups(const cht_single *singles, const uint16_t *entries,
                            const uint16_t *residuals, uint64_t *strings, uint64_t *sizes)
{
    groups numbers, bits = {0}, size = {0};
    memcpy(&numbers, residuals, sizeof numbers);
#pragma GCC unroll 4
    for (size_t i = 0; i < GROUP_TOKENS; i++) {
        groups tokens = {0};
#pragma GCC unroll 4
        for (size_t lane = 0; lane < GROUPS_AT_ONCE; lane++)
            tokens[lane] = singles[entries[lane * GROUP_TOKENS + i]];
        tokens += numbers >> 16 * i & UINT16_MAX;
        bits = bits << (tokens >> CHT_SINGLE_SIZE_SHIFT) | tokens;
        size += tokens >> CHT_SINGLE_SIZE_SHIFT;
    }
    bits &= TOKEN_MASK;
    memcpy(strings, &bits, sizeof bits);
    memcpy(sizes, &size, sizeof size);
}

CHT_INLINE void put_singles(const cht_single *singles, const uint16_t *entries,
                            const uint16_t *residuals, size_t count, cht_bit_writer *writer)
{
    uint64_t strings[CHT_MAX_TILE_SIZE / GROUP_TOKENS], sizes[CHT_MAX_TILE_SIZE / GROUP_TOKENS];
    size_t group_count = count / GROUP_TOKENS / GROUPS_AT_ONCE * GROUPS_AT_ONCE;
    for (size_t i = 0; i < group_count; i += GROUPS_AT_ONCE)
        join_groups(singles, entries + i * GROUP_TOKENS, residuals + i * GROUP_TOKENS, strings + i,
                    sizes + i);
    cht_bit_writer out = *writer;
    for (size_t group = 0; group * GROUP_TOKENS < count; group++) {
        for (; group < group_count && sizes[group] <= CHT_SINGLE_SIZE_SHIFT; group++)
            cht_put_bits(&out, strings[group], (unsigned)sizes[group]);
        /* One that was too long, or is left over, goes token by token. */
        for (size_t x = group * GROUP_TOKENS; x < CHT_MIN((group + 1) * GROUP_TOKENS, count); x++) {
            uint64_t token = singles[entries[x]] + residuals[x];
            cht_put_bits(&out, token & TOKEN_MASK, (unsigned)(token >> CHT_SINGLE_SIZE_SHIFT));
        }
    }
    *writer = out;
}

/* Gives the history after them. */
CHT_INLINE unsigned write_singles(const cht_model *model, const uint16_t *residuals, size_t count,
                                  unsigned history, cht_bit_writer *out)
{
    _Alignas(CHT_CACHE_LINE) uint8_t padded[CHT_CACHE_LINE + CHT_MAX_TILE_SIZE];
    _Alignas(CHT_CACHE_LINE) uint16_t entries[CHT_MAX_TILE_SIZE];
    uint8_t *classes = padded + CHT_CACHE_LINE;
    classes[-2] = (uint8_t)(history / CHT_MAX_CLASSES);
    classes[-1] = history % CHT_MAX_CLASSES;
    locate_singles(model, residuals, count, classes, entries);
    put_singles(model->singles, entries, residuals, count, out);
    return cht_next_history((classes + count)[-2], (classes + count)[-1]);
}

static void write_short_row(const cht_model *model, const uint16_t *residuals, size_t width,
                            cht_tokens *tokens, cht_bit_writer *out)
{
    scanned_row row;
    scan_row(&row, (const uint8_t *)residuals, sizeof *residuals, width);
    unsigned history = 0;
    for (size_t x = 0; x < width;) {
        stretch run = next_long_run(&row, x, model->codes.min_run);
        if (run.start > x)
            history = write_singles(model, residuals + x, run.start - x, history, out);
        tokens->count = 0;
        x = run.start < run.end ? add_run(&row, sizeof *residuals, run, tokens) : run.end;
        history = put_tokens(model, tokens, history, out);
    }
}

#endif

static void write_row(const cht_model *model, const void *residuals, size_t width,
                      cht_tokens *tokens, cht_bit_writer *out)
{
#if CHT_HAS_BYTE_TABLES
    if (model->singles && model->codes.min_run >= LONG_RUN) {
        write_short_row(model, residuals, width, tokens, out);
        return;
    }
#endif
    tokenize(residuals, model->recipe.word_size, width, model->codes.min_run, tokens);
    if (!cht_recipe_omits_blank_rows(&model->recipe) || !cht_tokens_are_blank(tokens))
        put_tokens(model, tokens, 0, out);
}

const cht_row_writer_kernels CHT_TIERED(cht_row_writers) = {tokenize, write_tokens, write_row};
