/*
 * Reading 64 rows at once, one in each byte of an AVX-512 vector. A canonical code needs no large
 * table: comparisons give its length, and a subtraction its rank. So every lookup is a permutation
 * of registers, and none a gather. Only row_reader_kernels.c includes this.
 */
#ifndef CHT_CODEC_ROW_GANG_H
#define CHT_CODEC_ROW_GANG_H

#include "driver/codec/lanes.h"
#include "driver/codec/row_tokens.h"

#if CHT_VECTOR_BYTES == 64

enum {
    GANG_ROWS = 64,
    FEWEST_GANG_ROWS = 24,
    BLOCK_COLUMNS = 8,
    ROWS_PER_WORD = 8
};

typedef uint8_t bytes __attribute__((vector_size(GANG_ROWS)));

/* A residual that the slow path read, to be stored after its block. */
typedef struct patch {
    uint32_t row, column, residual;
} patch;

typedef struct gang {
    /* Each row's next eight bytes. Row r's lie in vector r % 8, in the word that holds its lane. */
    _Alignas(GANG_ROWS) uint64_t windows[ROWS_PER_WORD][GANG_ROWS / ROWS_PER_WORD];
    uint32_t offsets[GANG_ROWS]; /* of the windows */
    bytes used, history;

    uint64_t idle; /* rows that the batch lacks, or whose last token covers this column */
    size_t next_wake;
    uint32_t last_column[GANG_ROWS], last_residual[GANG_ROWS];
    patch patches[GANG_ROWS * BLOCK_COLUMNS];
    size_t patch_count;
} gang;

CHT_INLINE bytes load_bytes(const void *table)
{
    return (bytes)_mm512_loadu_si512(table);
}

CHT_INLINE bytes look_up_16(const uint8_t *table, bytes index)
{
    return (bytes)_mm512_shuffle_epi8(_mm512_broadcast_i32x4(_mm_loadu_si128((const void *)table)),
                                      (__m512i)index);
}

CHT_INLINE bytes look_up_64(const uint8_t *table, bytes index)
{
    return (bytes)_mm512_permutexvar_epi8((__m512i)index, (__m512i)load_bytes(table));
}

CHT_INLINE bytes look_up_128(const void *table, bytes index)
{
    return (bytes)_mm512_permutex2var_epi8((__m512i)load_bytes(table), (__m512i)index,
                                           (__m512i)load_bytes((const uint8_t *)table + GANG_ROWS));
}

CHT_INLINE bytes choose(uint64_t rows, bytes chosen, bytes otherwise)
{
    return (bytes)_mm512_mask_mov_epi8((__m512i)otherwise, rows, (__m512i)chosen);
}

/* For bytes whose top `count` bits are 0. */
CHT_INLINE bytes shift_up(bytes values, unsigned count)
{
    return (bytes)_mm512_slli_epi16((__m512i)values, count);
}

CHT_INLINE __m512i or_three(__m512i a, __m512i b, __m512i c)
{
    return _mm512_ternarylogic_epi32(a, b, c, 0xfe);
}

/* The eight bits of each row's window that end `end` bits from its top. */
CHT_INLINE bytes bits_before(const gang *rows, bytes end)
{
    __m512i from_bottom = (__m512i)-end, parts[ROWS_PER_WORD];
#pragma GCC unroll 8
    for (unsigned i = 0; i < ROWS_PER_WORD; i++) {
        parts[i] = _mm512_maskz_multishift_epi64_epi8(0x0101010101010101u << i, from_bottom,
                                                      _mm512_load_si512(rows->windows[i]));
    }
    return (bytes)or_three(or_three(parts[0], parts[1], parts[2]),
                           or_three(parts[3], parts[4], parts[5]), parts[6] | parts[7]);
}

/* The low eight bits of each code, without waiting for its length to look at the windows. */
CHT_INLINE bytes code_bits(bytes eight_bits, bytes nine_bits, bytes length)
{
    bytes byte_top = (bytes)_mm512_set1_epi64(0x4038302820181008);
    return choose(
        _mm512_cmpgt_epu8_mask((__m512i)length, _mm512_set1_epi8(8)), nine_bits,
        (bytes)_mm512_multishift_epi64_epi8((__m512i)(byte_top - length), (__m512i)eight_bits));
}

/* Masks of 0 to 15 low bits: their low bytes, then their high bytes. */
static const uint8_t low_bits[2][16] = {
    {0, 1, 3, 7, 15, 31, 63, 127, 255, 255, 255, 255, 255, 255, 255, 255},
    {0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 3, 7, 15, 31, 63, 127},
};

CHT_INLINE void load_window(gang *rows, const uint8_t *stream, size_t row)
{
    rows->windows[row % ROWS_PER_WORD][row / ROWS_PER_WORD] =
        cht_load_big_endian(stream + rows->offsets[row]);
}

/* A damaged row that runs off the bytes stays at their end, and fails the check of its own. */
static void gang_refill(gang *restrict rows, const cht_row_batch *batch)
{
    const uint8_t *stream = batch->bytes;
    uint32_t past_the_end = (uint32_t)batch->size + 1;
    for (size_t row = 0; row < GANG_ROWS; row++)
        rows->offsets[row] = CHT_MIN(rows->offsets[row] + rows->used[row] / 8, past_the_end);
    rows->used %= 8;
#pragma GCC unroll 64
    for (size_t row = 0; row < GANG_ROWS; row++)
        load_window(rows, stream, row);
}

static bool gang_take_slow(gang *rows, const cht_row_batch *batch, uint64_t slow, size_t column)
{
    size_t size = batch->model->recipe.word_size, columns_left = batch->width - column;
    for (rows->idle |= slow; slow; slow &= slow - 1) {
        size_t i = (size_t)__builtin_ctzll(slow);
        lane row = {(uint64_t)rows->offsets[i] * 8 + rows->used[i], batch->spans[i].end,
                    batch->residuals, batch->residuals + columns_left * size, rows->history[i]};
        token next = next_token(batch, &row, size);
        if (next.count == 0 || next.count > columns_left)
            return false;
        rows->offsets[i] = (uint32_t)(row.position / 8);
        rows->used[i] = row.position % 8;
        rows->history[i] = (uint8_t)row.history;
        load_window(rows, batch->bytes, i);
        rows->last_column[i] = (uint32_t)(column + next.count - 1);
        rows->last_residual[i] = (uint32_t)next.last;
        rows->next_wake = CHT_MIN(rows->next_wake, rows->last_column[i]);
    }
    return true;
}

/* Ends the slow tokens whose last residual is in this column. */
static void gang_wake(gang *rows, const cht_row_batch *batch, size_t column)
{
    rows->next_wake = SIZE_MAX;
    for (uint64_t idle = rows->idle & UINT64_MAX >> (GANG_ROWS - batch->row_count); idle;
         idle &= idle - 1) {
        uint32_t i = (uint32_t)__builtin_ctzll(idle);
        if (rows->last_column[i] > column) {
            rows->next_wake = CHT_MIN(rows->next_wake, rows->last_column[i]);
            continue;
        }
        rows->idle &= ~((uint64_t)1 << i);
        rows->patches[rows->patch_count++] = (patch){i, (uint32_t)column, rows->last_residual[i]};
    }
}

CHT_INLINE bytes code_lengths(const cht_gang_table *table, bytes code, bytes next)
{
    __m512i counts[2] = {(__m512i)look_up_16(table->longest_code, code)};
#pragma GCC unroll 8
    for (size_t i = 0; i < CHT_COUNT_OF(table->limits); i++) {
        __mmask64 shorter =
            _mm512_cmplt_epu8_mask((__m512i)next, (__m512i)look_up_16(table->limits[i], code));
        counts[i % 2] =
            _mm512_mask_sub_epi8(counts[i % 2], shorter, counts[i % 2], _mm512_set1_epi8(1));
    }
    return (bytes)counts[0] + (bytes)counts[1];
}

CHT_INLINE bytes symbols_of(const cht_model *model, bytes code, bytes length, bytes bits)
{
    const cht_gang_table *table = &model->gang;
    uint64_t longer = _mm512_cmpgt_epu8_mask((__m512i)length, _mm512_set1_epi8(1));
    bytes rank =
        (bits & look_up_16(low_bits[0], length)) +
        choose(longer, look_up_128(table->to_rank, shift_up(code, 3) + length - 2), (bytes){0});
    bytes index = (bytes)_mm512_min_epu8((__m512i)rank, _mm512_set1_epi8(CHT_GANG_SYMBOLS - 1)) |
                  shift_up(code & 1, 6);
    bytes symbols = look_up_128(table->symbols[0], index);
    for (unsigned pair = 2; pair < model->codes.code_count; pair += 2) {
        symbols = choose(_mm512_cmpge_epu8_mask((__m512i)code, _mm512_set1_epi8((char)pair)),
                         look_up_128(table->symbols[pair], index), symbols);
    }
    return symbols;
}

/* Takes one column, as its low and its high bytes, and gives the rows that need the slow path. */
CHT_INLINE uint64_t gang_step(gang *rows, const cht_model *model, bytes *low, bytes *high)
{
    const cht_gang_table *table = &model->gang;
    const uint8_t *code_of = model->codes.code_of;
    bytes used = rows->used, history = rows->history;
    bytes code = choose(_mm512_movepi8_mask((__m512i)history),
                        look_up_128(code_of + CHT_HISTORY_COUNT / 2, history),
                        look_up_128(code_of, history));
    bytes next = bits_before(rows, used + 8), length = code_lengths(table, code, next);
    bytes symbols =
        symbols_of(model, code, length, code_bits(next, bits_before(rows, used + 9), length));
    __mmask64 fast = _mm512_mask_testn_epi8_mask(~rows->idle, (__m512i)symbols,
                                                 _mm512_set1_epi8((char)CHT_GANG_SLOW));

    bytes raw_bits = look_up_64(table->raw_bits, symbols), end = used + length + raw_bits;
    rows->used = choose(fast, end, used);
    rows->history = choose(
        fast, shift_up(history % CHT_MAX_CLASSES, 4) | look_up_64(model->codes.class_of, symbols),
        history);
    *low = choose(fast,
                  look_up_64(table->start_low, symbols) |
                      (bits_before(rows, end) & look_up_16(low_bits[0], raw_bits)),
                  (bytes){0});
    *high = look_up_64(table->start_high, symbols);
    if (_mm512_mask_cmpgt_epu8_mask(fast, (__m512i)raw_bits, _mm512_set1_epi8(8)))
        *high |= bits_before(rows, end - 8) & look_up_16(low_bits[1], raw_bits);
    *high = choose(fast, *high, (bytes){0});
    return ~(fast | rows->idle);
}

/* Turns a block's columns into rows of words. */
CHT_INLINE void store_block(const bytes *low, const bytes *high, uint8_t *out, size_t stride,
                            size_t size)
{
    for (size_t half = 0; half < 2; half++) {
        cht_lanes square[BLOCK_COLUMNS];
#pragma GCC unroll 8
        for (size_t i = 0; i < BLOCK_COLUMNS; i++) {
            square[i] = half ? _mm512_unpackhi_epi8((__m512i)low[i], (__m512i)high[i])
                             : _mm512_unpacklo_epi8((__m512i)low[i], (__m512i)high[i]);
        }
        cht_transpose_pieces(square, sizeof(uint16_t));
#pragma GCC unroll 8
        for (size_t i = 0; i < BLOCK_COLUMNS; i++) {
            uint8_t *row = out + (half * BLOCK_COLUMNS + i) * stride;
            for (size_t part = 0; part < size / 2; part++) {
                cht_store_pieces(row + part * CHT_PIECE_BYTES, CHT_PIECE_BYTES * stride,
                                 size == 2 ? square[i]
                                           : cht_zip(square[i], (cht_lanes){0}, 2, part));
            }
        }
    }
}

CHT_INLINE void finish_block(gang *rows, const cht_row_batch *batch, const bytes *low,
                             const bytes *high, size_t x, size_t size)
{
    uint8_t spare[GANG_ROWS][BLOCK_COLUMNS * sizeof(uint32_t)], *out = batch->residuals + x * size;
    size_t columns = CHT_MIN(BLOCK_COLUMNS, batch->width - x);
    bool whole = batch->row_count == GANG_ROWS && columns == BLOCK_COLUMNS;
    store_block(low, high, whole ? out : (uint8_t *)spare, whole ? batch->stride : sizeof *spare,
                size);
    for (size_t row = 0; !whole && row < batch->row_count; row++) {
        if (columns == BLOCK_COLUMNS)
            memcpy(out + row * batch->stride, spare[row], BLOCK_COLUMNS * size);
        else
            memcpy(out + row * batch->stride, spare[row], columns * size);
    }
    for (; rows->patch_count > 0; rows->patch_count--) {
        patch one = rows->patches[rows->patch_count - 1];
        cht_store_sample(batch->residuals + one.row * batch->stride, one.column, size,
                         one.residual);
    }
}

static void gang_start(gang *rows, const cht_row_batch *batch)
{
    memset(rows, 0, offsetof(gang, patches));
    rows->idle = ~(UINT64_MAX >> (GANG_ROWS - batch->row_count));
    rows->next_wake = SIZE_MAX;
    rows->patch_count = 0;
    for (size_t row = 0; row < batch->row_count; row++) {
        rows->offsets[row] = batch->spans[row].start / 8;
        rows->used[row] = batch->spans[row].start % 8;
    }
    gang_refill(rows, batch);
}

CHT_INLINE bool gang_read(const cht_row_batch *batch, size_t size)
{
    const cht_model *model = batch->model;
    const __m512i most_used = _mm512_set1_epi8((char)(64 - model->gang.longest_token));
    gang rows;
    gang_start(&rows, batch);
    bytes low[BLOCK_COLUMNS] = {0}, high[BLOCK_COLUMNS] = {0};
    for (size_t x = 0, fetched = 0, width = batch->width; x < width; x++) {
        while (fetched * width <= x * batch->row_count)
            fetch_destination(batch, fetched++);
        if (_mm512_cmpgt_epu8_mask((__m512i)rows.used, most_used))
            gang_refill(&rows, batch);
        uint64_t slow = gang_step(&rows, model, &low[x % BLOCK_COLUMNS], &high[x % BLOCK_COLUMNS]);
        if (CHT_UNLIKELY(slow) && !gang_take_slow(&rows, batch, slow, x))
            return false;
        if (CHT_UNLIKELY(x == rows.next_wake))
            gang_wake(&rows, batch, x);
        if ((x + 1) % BLOCK_COLUMNS == 0 || x + 1 == width)
            finish_block(&rows, batch, low, high, x - x % BLOCK_COLUMNS, size);
    }
    for (size_t row = 0; row < batch->row_count; row++) {
        if ((uint64_t)rows.offsets[row] * 8 + rows.used[row] != batch->spans[row].end)
            return false;
    }
    return true;
}

/* Reads as many of the batch's rows as suit it, and leaves the others in it. */
static bool read_in_gangs(cht_row_batch *batch)
{
    while (batch->model->gang.usable && batch->row_count >= FEWEST_GANG_ROWS) {
        cht_row_batch some = *batch;
        some.row_count = CHT_MIN(batch->row_count, GANG_ROWS);
        if (!(batch->model->recipe.word_size == 2 ? gang_read(&some, 2) : gang_read(&some, 4)))
            return false;
        batch->spans += some.row_count;
        batch->residuals += some.row_count * batch->stride;
        if (batch->destination.data)
            batch->destination.data += some.row_count * batch->destination.stride;
        batch->row_count -= some.row_count;
    }
    return true;
}

#else

static inline bool read_in_gangs(cht_row_batch *batch)
{
    (void)batch;
    return true;
}

#endif
#endif
