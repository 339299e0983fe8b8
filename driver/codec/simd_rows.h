/*
 * Reading 32 or 64 rows at once, one in each byte of a vector, a column at a time. A canonical code
 * needs no large table: comparisons give its length, and an addition its rank (simd_tables.h has an
 * example). So every lookup is a permutation of registers, and none a gather, which is far slower.
 *
 * Each row's next 64 bits lie across four vectors of 16-bit words, the first bits in the first:
 *
 *                  row 0   row 1   ...
 *     words[0]     0-15    0-15
 *     words[1]     16-31   16-31       and so on to words[3]
 *
 * Taking n bits, with another n in each row, shifts every word up and fills it from the next. A
 * column takes these steps in all rows: history -> code -> length -> codeword -> symbol -> raw bits
 * -> residual. Symbol 26, say, has the leading bits 110 and 4 raw bits; if those are 0100, it gives
 * 100. Each chunk of eight columns is transposed, and stored as rows.
 *
 * Runs, escapes and residuals from 2^16 are "slow" tokens, read by next_token(). Their row is then
 * idle, and gives zeros, up to the token's last column, whose residual is patched in after the
 * chunk.
 *
 * Only row_reader_kernels.c includes this.
 */
#ifndef CHT_DRIVER_CODEC_SIMD_ROWS_H
#define CHT_DRIVER_CODEC_SIMD_ROWS_H

#include "driver/base/byte_tables.h"
#include "driver/codec/row_tokens.h"

#if CHT_HAS_BYTE_TABLES

enum {
    SIMD_ROWS = CHT_VECTOR_BYTES,
    FEWEST_SIMD_ROWS = 20, /* a judgement: a vector costs the same however few rows it holds */
    CHUNK_COLUMNS = 8,
    BUFFER_WORDS = 4,
    HALVES = 2, /* a vector of words holds half of the rows: see cht_widen() */
    IDLE = 0x80
};

/* Each row's next 64 bits. */
typedef struct bit_buffers {
    cht_words words[HALVES][BUFFER_WORDS];
} bit_buffers;

/* A residual that the slow path read, to be stored after its chunk. */
typedef struct patch {
    uint32_t row, column, residual;
} patch;

typedef struct simd_rows {
    cht_bytes used; /* bits since each row's offset */
    cht_bytes history;
    cht_bytes idle; /* rows that the batch lacks, or whose last token covers this column */
    uint32_t offsets[SIMD_ROWS];
    size_t next_slow_end, patch_count;

    uint32_t last_column[SIMD_ROWS], last_residual[SIMD_ROWS];
    patch patches[SIMD_ROWS * CHUNK_COLUMNS];
    cht_byte_table code_pairs, to_rank, class_of, pages[CHT_SIMD_TABLE_MAX_PAGES];
} simd_rows;

CHT_INLINE cht_bytes look_up_16(const void *table, cht_bytes index)
{
    return cht_look_up_segment(cht_repeat_segment(table), index);
}

/* For bytes whose top `count` bits are 0. */
CHT_INLINE cht_bytes bytes_up(cht_bytes values, unsigned count)
{
    return (cht_bytes)((cht_words)values << count);
}

/* Leaves another row's bits at the top of each byte. */
CHT_INLINE cht_bytes bytes_down(cht_bytes values, unsigned count)
{
    return (cht_bytes)((cht_words)values >> count);
}

CHT_INLINE void skip_bits(cht_words *buffer, cht_word_shift count)
{
#pragma GCC unroll 4
    for (size_t i = 0; i < BUFFER_WORDS; i++)
        buffer[i] =
            cht_shift_up(buffer[i], i + 1 < BUFFER_WORDS ? buffer[i + 1] : (cht_words){0}, count);
}

CHT_INLINE void load_half(const simd_rows *rows, const uint8_t *bytes, size_t half,
                          cht_words *buffer)
{
    /* The bytes of two rows become pairs of words. */
    static const uint8_t pairing[] = {1, 0, 9, 8, 3, 2, 11, 10, 5, 4, 13, 12, 7, 6, 15, 14};
    cht_lanes square[BUFFER_WORDS];
#pragma GCC unroll 4
    for (size_t i = 0; i < BUFFER_WORDS; i++) {
        uint64_t loaded __attribute__((vector_size(CHT_VECTOR_BYTES))) = {0};
#pragma GCC unroll 8
        for (size_t j = 0; j < CHT_VECTOR_BYTES / sizeof(uint64_t); j++) {
            size_t row = j / 2 * CHT_SEGMENT_BYTES + half * CHT_SEGMENT_BYTES / 2 + i * 2 + j % 2;
            loaded[j] = cht_load_sample(bytes + rows->offsets[row], 0, sizeof(uint64_t));
        }
        square[i] = (cht_lanes)cht_look_up_segment((cht_bytes)loaded, cht_repeat_segment(pairing));
    }
    cht_transpose_segments(square, sizeof(uint32_t));
    memcpy(buffer, square, sizeof square);
    skip_bits(buffer, cht_shift_by(rows->used, half));
}

/* A damaged row that runs off the bytes is held just past them, so it fails the final check. */
CHT_INLINE void refill_buffers(simd_rows *restrict rows, const cht_row_batch *batch,
                               bit_buffers *ahead)
{
    uint32_t past_the_end = (uint32_t)batch->size + 1;
    for (size_t row = 0; row < SIMD_ROWS; row++)
        rows->offsets[row] = CHT_MIN(rows->offsets[row] + rows->used[row] / 8, past_the_end);
    rows->used %= 8;
    /* Otherwise the offsets are taken out of their vectors one by one, which is slower. */
    __asm__("" : "+m"(rows->offsets));
#pragma GCC unroll 2
    for (size_t half = 0; half < HALVES; half++)
        load_half(rows, batch->bytes, half, ahead->words[half]);
}

static bool take_slow_tokens(simd_rows *rows, const cht_row_batch *batch, uint64_t slow,
                             size_t column)
{
    size_t size = batch->model->recipe.word_size, columns_left = batch->width - column;
    for (; slow; slow &= slow - 1) {
        size_t i = (size_t)__builtin_ctzll(slow);
        row_state row = {(uint64_t)rows->offsets[i] * 8 + rows->used[i], batch->spans[i].end,
                         batch->residuals, batch->residuals + columns_left * size,
                         rows->history[i]};
        token next = next_token(batch, &row, size);
        if (next.count == 0 || next.count > columns_left)
            return false;
        rows->offsets[i] = (uint32_t)(row.position / 8);
        rows->used[i] = row.position % 8;
        rows->history[i] = (uint8_t)row.history;
        rows->idle[i] = IDLE;
        rows->last_column[i] = (uint32_t)(column + next.count - 1);
        rows->last_residual[i] = (uint32_t)next.last;
        rows->next_slow_end = CHT_MIN(rows->next_slow_end, rows->last_column[i]);
    }
    return true;
}

/* Ends the slow tokens whose last residual is in this column. Their buffers then need a refill. */
static void end_slow_tokens(simd_rows *rows, const cht_row_batch *batch, size_t column)
{
    rows->next_slow_end = SIZE_MAX;
    for (uint64_t idle = cht_flags_of(rows->idle) & UINT64_MAX >> (64 - batch->row_count); idle;
         idle &= idle - 1) {
        uint32_t i = (uint32_t)__builtin_ctzll(idle);
        if (rows->last_column[i] > column) {
            rows->next_slow_end = CHT_MIN(rows->next_slow_end, rows->last_column[i]);
            continue;
        }
        rows->idle[i] = 0;
        CHT_ASSERT(rows->patch_count < CHT_COUNT_OF(rows->patches));
        rows->patches[rows->patch_count++] = (patch){i, (uint32_t)column, rows->last_residual[i]};
    }
}

/* Two sums, so that each comparison waits for only half of the others. */
CHT_INLINE cht_bytes code_lengths(const cht_simd_tables *table, cht_bytes code,
                                  const bit_buffers *ahead)
{
    cht_bytes next = cht_narrow(ahead->words[0][0] >> 8, ahead->words[1][0] >> 8) - 128;
    cht_bytes counts[2] = {look_up_16(table->longest_code, code)};
#pragma GCC unroll 8
    for (size_t i = 0; i < CHT_COUNT_OF(table->limits); i++) {
        counts[i % 2] = cht_count_down(counts[i % 2], (cht_signed_bytes)next,
                                       (cht_signed_bytes)look_up_16(table->limits[i], code));
    }
    return counts[0] + counts[1];
}

/* Gives the low eight bits of each codeword. */
CHT_INLINE cht_bytes take_codewords(bit_buffers *ahead, cht_bytes length)
{
    cht_words codewords[HALVES];
#pragma GCC unroll 2
    for (size_t half = 0; half < HALVES; half++) {
        cht_word_shift count = cht_shift_by(length, half);
        codewords[half] = cht_shift_up((cht_words){0}, ahead->words[half][0], count) & 255;
        skip_bits(ahead->words[half], count);
    }
    return cht_narrow(codewords[0], codewords[1]);
}

CHT_INLINE cht_bytes symbols_of(const simd_rows *rows, const cht_model *model, cht_bytes code,
                                cht_bytes length, cht_bytes codewords)
{
    const cht_simd_tables *table = &model->simd_tables;
    cht_bytes to_rank =
        cht_look_up(&rows->to_rank, model->codes.code_count * sizeof *table->to_rank,
                    bytes_up(code, 3) + length - 2);
    cht_bytes index = look_up_16(table->start_of, code) + codewords +
                      cht_pick(length - 2, (cht_bytes){0}, to_rank);
    cht_bytes symbols = cht_look_up(&rows->pages[0], table->page_sizes[0], index);
    cht_bytes pages_left = look_up_16(table->page_of, code);
    for (size_t page = 1; page < table->page_count; page++) {
        pages_left -= 1;
        symbols = cht_pick(pages_left, symbols,
                           cht_look_up(&rows->pages[page], table->page_sizes[page], index));
    }
    return symbols;
}

/* Gives how many raw bits each symbol has. A residual is its bucket's leading bits, then those. */
CHT_INLINE cht_bytes take_residuals(bit_buffers *ahead, cht_bytes symbols, cht_words *residuals)
{
    static const uint8_t raw_bits_by_quarter[] = {0, 0, 0, 0, 2,  3,  4,  5,
                                                  6, 7, 8, 9, 10, 11, 12, 13};
    cht_bytes raw_bits = look_up_16(raw_bits_by_quarter, bytes_down(symbols, 2) & 15);
    cht_bytes leading = cht_pick(symbols - 16, symbols, (symbols & 3) | 4);
#pragma GCC unroll 2
    for (size_t half = 0; half < HALVES; half++) {
        cht_word_shift count = cht_shift_by(raw_bits, half);
        residuals[half] =
            cht_shift_up(cht_widen(leading, (cht_bytes){0}, half), ahead->words[half][0], count);
        skip_bits(ahead->words[half], count);
    }
    return raw_bits;
}

/* Takes one column, and gives the rows that need the slow path. They and idle rows get a 0. */
CHT_INLINE uint64_t take_column(simd_rows *rows, const cht_model *model, bit_buffers *ahead,
                                cht_words *residuals)
{
    cht_bytes history = rows->history, code = cht_look_up_nibbles(&rows->code_pairs, history);
    cht_bytes length = code_lengths(&model->simd_tables, code, ahead);
    cht_bytes symbols = symbols_of(rows, model, code, length, take_codewords(ahead, length));
    cht_bytes stopped = symbols | rows->idle;
    cht_bytes classes = cht_look_up(&rows->class_of, CHT_SIMD_TABLE_SYMBOLS, symbols);
    rows->history = cht_pick(stopped, history, bytes_up(history & 15, 4) | classes);
    cht_bytes raw_bits =
        take_residuals(ahead, cht_pick(stopped, (cht_bytes){0}, symbols), residuals);
    rows->used += cht_pick(stopped, (cht_bytes){0}, length) + raw_bits;
    return cht_flags_of(symbols & ~rows->idle);
}

typedef cht_words chunk[CHUNK_COLUMNS][HALVES];

/* Turns a chunk's columns into rows. */
CHT_INLINE void store_chunk(chunk columns, uint8_t *out, size_t stride, size_t size)
{
    for (size_t half = 0; half < HALVES; half++) {
        cht_lanes square[CHUNK_COLUMNS];
#pragma GCC unroll 8
        for (size_t i = 0; i < CHUNK_COLUMNS; i++)
            square[i] = (cht_lanes)columns[i][half];
        cht_transpose_segments(square, sizeof(uint16_t));
#pragma GCC unroll 8
        for (size_t i = 0; i < CHUNK_COLUMNS; i++) {
            uint8_t *row = out + (half * CHUNK_COLUMNS + i) * stride;
            for (size_t part = 0; part < size / 2; part++) {
                cht_store_segments(row + part * CHT_SEGMENT_BYTES, CHT_SEGMENT_BYTES * stride,
                                   size == 2 ? square[i]
                                             : cht_zip(square[i], (cht_lanes){0}, 2, part));
            }
        }
    }
}

CHT_INLINE void finish_chunk(simd_rows *rows, const cht_row_batch *batch, chunk columns, size_t x,
                             size_t size)
{
    uint8_t spare[SIMD_ROWS][CHUNK_COLUMNS * sizeof(uint32_t)], *out = batch->residuals + x * size;
    size_t width = CHT_MIN(CHUNK_COLUMNS, batch->width - x);
    bool whole = batch->row_count == SIMD_ROWS && width == CHUNK_COLUMNS;
    store_chunk(columns, whole ? out : (uint8_t *)spare, whole ? batch->stride : sizeof *spare,
                size);
    for (size_t row = 0; !whole && row < batch->row_count; row++) {
        if (width == CHUNK_COLUMNS)
            memcpy(out + row * batch->stride, spare[row], CHUNK_COLUMNS * size);
        else
            memcpy(out + row * batch->stride, spare[row], width * size);
    }
    for (; rows->patch_count > 0; rows->patch_count--) {
        patch one = rows->patches[rows->patch_count - 1];
        cht_store_sample(batch->residuals + one.row * batch->stride, one.column, size,
                         one.residual);
    }
}

static void start_simd_rows(simd_rows *rows, const cht_row_batch *batch)
{
    CHT_ASSERT(batch->row_count > 0 && batch->row_count <= SIMD_ROWS);
    CHT_ASSERT(batch->model->recipe.word_size <= 4);
    memset(rows, 0, offsetof(simd_rows, last_column));
    rows->idle += IDLE;
    rows->next_slow_end = SIZE_MAX;
    for (size_t row = 0; row < batch->row_count; row++) {
        rows->offsets[row] = batch->spans[row].start / 8;
        rows->used[row] = batch->spans[row].start % 8;
        rows->idle[row] = 0;
    }
    const cht_simd_tables *table = &batch->model->simd_tables;
    cht_set_byte_table(&rows->code_pairs, table->code_pairs);
    cht_set_byte_table(&rows->to_rank, (const uint8_t *)table->to_rank);
    cht_set_byte_table(&rows->class_of, batch->model->codes.class_of);
    for (size_t page = 0; page < table->page_count; page++)
        cht_set_byte_table(&rows->pages[page], table->pages[page]);
}

CHT_INLINE bool read_columns(const cht_row_batch *batch, cht_prefetcher *destination, size_t size)
{
    const cht_model *model = batch->model;
    const uint8_t most_used = (uint8_t)(64 - model->simd_tables.longest_token);
    simd_rows rows;
    start_simd_rows(&rows, batch);
    bit_buffers ahead = {0};
    chunk columns = {0};
    bool stale = true;
    for (size_t x = 0, width = batch->width, owed = 0; x < width; x++) {
        for (owed += destination->row_bytes * SIMD_ROWS; owed >= width * CHT_CACHE_LINE;
             owed -= width * CHT_CACHE_LINE)
            cht_prefetch_line(destination);
        if (stale || cht_flags_of(most_used - rows.used))
            refill_buffers(&rows, batch, &ahead);
        uint64_t slow = take_column(&rows, model, &ahead, columns[x % CHUNK_COLUMNS]);
        if (CHT_UNLIKELY(slow) && !take_slow_tokens(&rows, batch, slow, x))
            return false;
        stale = x == rows.next_slow_end;
        if (CHT_UNLIKELY(stale))
            end_slow_tokens(&rows, batch, x);
        if ((x + 1) % CHUNK_COLUMNS == 0 || x + 1 == width)
            finish_chunk(&rows, batch, columns, x - x % CHUNK_COLUMNS, size);
    }
    for (size_t row = 0; row < batch->row_count; row++) {
        if ((uint64_t)rows.offsets[row] * 8 + rows.used[row] != batch->spans[row].end)
            return false;
    }
    return true;
}

/* Reads as many of the batch's rows as suit it, and leaves the others in it. */
static bool read_simd_rows(cht_row_batch *batch)
{
    while (batch->model->simd_tables.page_count > 0 && batch->row_count >= FEWEST_SIMD_ROWS) {
        cht_row_batch some = *batch;
        some.row_count = CHT_MIN(batch->row_count, SIMD_ROWS);
        if (!(batch->model->recipe.word_size == 2 ? read_columns(&some, &batch->destination, 2)
                                                  : read_columns(&some, &batch->destination, 4)))
            return false;
        batch->spans += some.row_count;
        batch->residuals += some.row_count * batch->stride;
        batch->row_count -= some.row_count;
    }
    return true;
}

#else

static inline bool read_simd_rows(cht_row_batch *batch)
{
    (void)batch;
    return true;
}

#endif
#endif
