/*
 * Reading 16, 32 or 64 rows at once, one in each byte of a vector, a column at a time. How a column
 * is taken depends on the tier: see column_by_rank.h and column_by_step.h. Each chunk of eight
 * columns is transposed, and stored as rows.
 *
 * Runs, escapes and the longest tokens are "slow" tokens, read by next_token(). Their row is then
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

#if CHT_VECTOR_BYTES == 64
#include "driver/codec/column_by_rank.h"
#else
#include "driver/codec/column_by_step.h"
#endif

enum {
    /* A judgement: a vector costs the same however few rows it holds. */
    FEWEST_SIMD_ROWS = SIMD_ROWS < 32 ? 12 : 20,
    CHUNK_COLUMNS = 8
};

/* A residual that the slow path read, to be stored after its chunk. */
typedef struct patch {
    uint32_t row, column, residual;
} patch;

typedef struct simd_rows {
    column_state at;
    size_t next_slow_end, patch_count;

    uint32_t last_column[SIMD_ROWS], last_residual[SIMD_ROWS];
    patch patches[SIMD_ROWS * CHUNK_COLUMNS];
    cht_row_batch batch; /* of these rows alone */
} simd_rows;

CHT_INLINE void refill_buffers(column_state *restrict rows, const column_tables *tables,
                               const cht_row_batch *batch, bit_buffers *ahead)
{
    advance_offsets(rows, batch);
    load_buffers(rows, tables, batch->bytes, ahead);
}

static bool take_slow_tokens(simd_rows *rows, const cht_row_batch *batch, uint64_t slow,
                             size_t column)
{
    size_t size = batch->model->recipe.word_size, columns_left = batch->width - column;
    for (; slow; slow &= slow - 1) {
        size_t i = (size_t)__builtin_ctzll(slow);
        row_state row = {(uint64_t)rows->at.offsets[i] * 8 + rows->at.used[i], batch->spans[i].end,
                         batch->residuals, batch->residuals + columns_left * size,
                         rows->at.history[i]};
        token next = next_token(batch, &row, size);
        if (next.count == 0 || next.count > columns_left)
            return false;
        rows->at.offsets[i] = (uint32_t)(row.position / 8);
        rows->at.used[i] = row.position % 8;
        rows->at.history[i] = (uint8_t)row.history;
        rows->at.idle[i] = IDLE;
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
    for (uint64_t idle = cht_flags_of(rows->at.idle) & UINT64_MAX >> (64 - batch->row_count); idle;
         idle &= idle - 1) {
        uint32_t i = (uint32_t)__builtin_ctzll(idle);
        if (rows->last_column[i] > column) {
            rows->next_slow_end = CHT_MIN(rows->next_slow_end, rows->last_column[i]);
            continue;
        }
        rows->at.idle[i] = 0;
        CHT_ASSERT(rows->patch_count < CHT_COUNT_OF(rows->patches));
        rows->patches[rows->patch_count++] = (patch){i, (uint32_t)column, rows->last_residual[i]};
    }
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

/* Takes its rows out of `rest`. */
static void start_simd_rows(simd_rows *rows, cht_row_batch *rest)
{
    CHT_ASSERT(rest->row_count > 0 && rest->model->recipe.word_size <= 4);
    memset(rows, 0, offsetof(simd_rows, last_column));
    rows->at.idle += IDLE;
    rows->next_slow_end = SIZE_MAX;
    rows->batch = *rest;
    size_t count = rows->batch.row_count = CHT_MIN(rest->row_count, SIMD_ROWS);
    for (size_t row = 0; row < count; row++) {
        rows->at.offsets[row] = rest->spans[row].start / 8;
        rows->at.used[row] = rest->spans[row].start % 8;
        rows->at.idle[row] = 0;
    }
    rest->spans += count;
    rest->residuals += count * rest->stride;
    rest->row_count -= count;
}

static bool rows_are_filled(const simd_rows *rows)
{
    for (size_t row = 0; row < rows->batch.row_count; row++) {
        if ((uint64_t)rows->at.offsets[row] * 8 + rows->at.used[row] != rows->batch.spans[row].end)
            return false;
    }
    return true;
}

CHT_INLINE bool read_column(simd_rows *rows, const column_tables *tables, bit_buffers *ahead,
                            chunk columns, size_t x, size_t size)
{
    const cht_row_batch *batch = &rows->batch;
    cht_bytes slow =
        take_column(&rows->at, tables, batch->model, ahead, columns[x % CHUNK_COLUMNS]);
    if (CHT_UNLIKELY(cht_any_flag(slow)) && !take_slow_tokens(rows, batch, cht_flags_of(slow), x))
        return false;
    bool is_stale = x == rows->next_slow_end;
    if (CHT_UNLIKELY(is_stale))
        end_slow_tokens(rows, batch, x);
    if ((x + 1) % CHUNK_COLUMNS == 0 || x + 1 == batch->width)
        finish_chunk(rows, batch, columns, x - x % CHUNK_COLUMNS, size);
    if (is_stale || cht_any_flag(tables->most_used - rows->at.used))
        refill_buffers(&rows->at, tables, batch, ahead);
    return true;
}

/* Reads up to ROW_SETS vectors of rows, and takes them out of the batch. */
CHT_INLINE bool read_columns(cht_row_batch *batch, const column_tables *tables, size_t size)
{
    simd_rows rows[ROW_SETS];
    bit_buffers ahead[ROW_SETS];
    chunk columns[ROW_SETS] = {0};
    size_t count = 0, width = batch->width;
    do {
        start_simd_rows(&rows[count], batch);
        refill_buffers(&rows[count].at, tables, batch, &ahead[count]);
    } while (++count < ROW_SETS && batch->row_count >= FEWEST_SIMD_ROWS);
    cht_prefetcher destination = batch->destination;
    size_t lines = cht_divide_up(destination.row_bytes * SIMD_ROWS * count, width * CHT_CACHE_LINE);
    for (size_t x = 0; x < width; x++) {
        for (size_t line = 0; line < lines; line++)
            cht_prefetch_line(&destination);
        for (size_t set = 0; set < count; set++) {
            if (!read_column(&rows[set], tables, &ahead[set], columns[set], x, size))
                return false;
        }
    }
    batch->destination = destination;
    return rows_are_filled(&rows[0]) && rows_are_filled(&rows[count - 1]);
}

_Static_assert(ROW_SETS <= 2, "only the first and the last set are checked");

/* Reads as many of the batch's rows as suit it, and leaves the others in it. */
static bool read_simd_rows(cht_row_batch *batch)
{
    if (batch->row_count < FEWEST_SIMD_ROWS || !suits_columns(batch->model))
        return true;
    column_tables tables;
    set_column_tables(&tables, batch->model);
    while (batch->row_count >= FEWEST_SIMD_ROWS) {
        if (!(batch->model->recipe.word_size == 2 ? read_columns(batch, &tables, 2)
                                                  : read_columns(batch, &tables, 4)))
            return false;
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
