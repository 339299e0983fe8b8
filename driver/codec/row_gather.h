/* Reading rows in AVX-512 lanes, where tokens are short. Only row_reader_kernels.c includes this.
 */
#ifndef CHT_CODEC_ROW_GATHER_H
#define CHT_CODEC_ROW_GATHER_H

#include "driver/codec/lanes.h"
#include "driver/codec/row_tokens.h"

#if CHT_VECTOR_BYTES == 64

enum {
    GANG_ROWS = 16,
    MOST_GANGS = 4,
    BLOCK_COLUMNS = 8
};

typedef uint32_t numbers __attribute__((vector_size(64)));

/* Sixteen rows that keep step. */
typedef struct gang {
    numbers position, high, low; /* the next 56 bits or more are at the top of high:low */
    numbers history;             /* times 4; the bits above it do not matter */
    numbers run_left, run_last;  /* residuals still owed by a run, and the last of them */
    __mmask16 in_run;
} gang;

CHT_INLINE void gang_refill(gang *rows, const cht_row_batch *batch)
{
    const __m512i reversed = _mm512_set4_epi32(0x0c0d0e0f, 0x08090a0b, 0x04050607, 0x00010203);
    const numbers even = {0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30};
    __m512i at =
        _mm512_min_epu32((__m512i)(rows->position >> 3), _mm512_set1_epi32((int)batch->size));
    __m512i first = _mm512_i32gather_epi64(_mm512_castsi512_si256(at), batch->bytes, 1);
    __m512i second = _mm512_i32gather_epi64(_mm512_extracti64x4_epi64(at, 1), batch->bytes, 1);
    numbers high = (numbers)_mm512_shuffle_epi8(
        _mm512_permutex2var_epi32(first, (__m512i)even, second), reversed);
    numbers low = (numbers)_mm512_shuffle_epi8(
        _mm512_permutex2var_epi32(first, (__m512i)(even + 1), second), reversed);
    numbers used = rows->position & 7;
    rows->high = high << used | (numbers)_mm512_srlv_epi32((__m512i)low, (__m512i)(32 - used));
    rows->low = low << used;
}

/* Starts a run in each lane whose token is not a fast one. A single residual is a run of one. */
static bool gang_take_slow(gang *rows, const cht_row_batch *batch, const cht_row_span *spans,
                           unsigned lanes, size_t columns_left)
{
    size_t size = batch->model->recipe.word_size;
    for (; lanes; lanes &= lanes - 1) {
        unsigned i = (unsigned)__builtin_ctz(lanes);
        lane row = {rows->position[i], spans[i].end, batch->residuals,
                    batch->residuals + columns_left * size, (uint8_t)(rows->history[i] >> 2)};
        token next = next_token(batch, &row, size);
        if (next.count == 0 || next.count > columns_left)
            return false;
        rows->position[i] = (uint32_t)row.position;
        rows->history[i] = row.history << 2;
        rows->run_left[i] = (uint32_t)next.count;
        rows->run_last[i] = (uint32_t)next.last;
    }
    gang_refill(rows, batch);
    return true;
}

CHT_INLINE bool gang_step(gang *rows, const cht_row_batch *batch, const cht_row_span *spans,
                          const cht_decode_table *table, size_t columns_left, numbers *residuals)
{
    __m512i codes = _mm512_permutex2var_epi32(_mm512_loadu_si512(table->packed_codes),
                                              (__m512i)(rows->history >> 5),
                                              _mm512_loadu_si512(table->packed_codes + 16));
    numbers code = (numbers)_mm512_rorv_epi32(codes, (__m512i)rows->history) % CHT_MAX_CODES;
    numbers index = code << CHT_MAX_CODE_LENGTH | rows->high >> (32 - CHT_MAX_CODE_LENGTH);
    numbers step =
        (numbers)_mm512_mask_i32gather_epi32(_mm512_setzero_si512(), (__mmask16)~rows->in_run,
                                             (__m512i)index, table->steps, sizeof(cht_step));
    numbers length = step & CHT_STEP_SIZE;
    __mmask16 fast = _mm512_test_epi32_mask((__m512i)length, (__m512i)length);
    __m512i rest = (__m512i)(32 - length);
    *residuals =
        ((numbers)_mm512_srlv_epi32((__m512i)rows->high, rest) + (step >> 16)) & UINT16_MAX;
    rows->position += length;
    rows->high = rows->high << length | (numbers)_mm512_srlv_epi32((__m512i)rows->low, rest);
    rows->low <<= length;
    rows->history = (numbers)_mm512_mask_or_epi32(
        (__m512i)rows->history, fast, (__m512i)(rows->history << 4), (__m512i)(step >> 6 & 0x3c));
    if (!CHT_UNLIKELY(fast != UINT16_MAX))
        return true;

    unsigned slow = (uint16_t) ~(fast | rows->in_run);
    if (slow && !gang_take_slow(rows, batch, spans, slow, columns_left))
        return false;
    __m512i left = _mm512_maskz_mov_epi32((__mmask16)~fast, (__m512i)(rows->run_left - 1));
    rows->run_left = (numbers)left;
    rows->in_run = _mm512_test_epi32_mask(left, left);
    *residuals =
        (numbers)_mm512_mask_mov_epi32(_mm512_maskz_mov_epi32(fast, (__m512i)*residuals),
                                       (__mmask16) ~(fast | rows->in_run), (__m512i)rows->run_last);
    return true;
}

/* Turns a block's columns, a vector each, into rows. */
CHT_INLINE void gang_store(const numbers *columns, uint8_t *out, size_t stride, size_t size)
{
    enum {
        SQUARE = CHT_PIECE_BYTES / sizeof(uint32_t)
    };
    for (size_t half = 0; half < size / 2; half++) {
        cht_lanes square[SQUARE];
#pragma GCC unroll 4
        for (size_t i = 0; i < SQUARE; i++) {
            square[i] = (cht_lanes)(size == 2 ? columns[2 * i] | columns[2 * i + 1] << 16
                                              : columns[half * SQUARE + i]);
        }
        cht_transpose_pieces(square, sizeof(uint32_t));
#pragma GCC unroll 4
        for (size_t i = 0; i < SQUARE; i++)
            cht_store_pieces(out + i * stride + half * CHT_PIECE_BYTES, SQUARE * stride, square[i]);
    }
}

/* A gather takes long, so several gangs take turns. */
CHT_INLINE bool gangs_read(const cht_row_batch *batch, size_t gang_count, size_t size)
{
    const cht_decode_table *table = batch->model->table;
    gang gangs[MOST_GANGS] = {0};
    for (size_t row = 0; row < gang_count * GANG_ROWS; row++)
        gangs[row / GANG_ROWS].position[row % GANG_ROWS] = batch->spans[row].start;
    for (size_t x = 0, fetched = 0; x < batch->width; x += BLOCK_COLUMNS) {
        while (fetched * batch->width < (x + BLOCK_COLUMNS) * gang_count * GANG_ROWS)
            fetch_destination(batch, fetched++);
        numbers columns[MOST_GANGS][BLOCK_COLUMNS];
        for (size_t i = 0; i < BLOCK_COLUMNS; i++) {
            for (size_t g = 0; i % CHT_SHORT_TOKENS == 0 && g < gang_count; g++)
                gang_refill(&gangs[g], batch);
            for (size_t g = 0; g < gang_count; g++) {
                if (!gang_step(&gangs[g], batch, batch->spans + g * GANG_ROWS, table,
                               batch->width - x - i, &columns[g][i]))
                    return false;
            }
        }
        for (size_t g = 0; g < gang_count; g++) {
            gang_store(columns[g], batch->residuals + g * GANG_ROWS * batch->stride + x * size,
                       batch->stride, size);
        }
    }
    for (size_t row = 0; row < gang_count * GANG_ROWS; row++) {
        if (gangs[row / GANG_ROWS].position[row % GANG_ROWS] != batch->spans[row].end)
            return false;
    }
    return true;
}

/* Reads as many of the batch's rows as suit it, and leaves the others in it. */
static bool gather_some_rows(cht_row_batch *batch)
{
    const cht_model *model = batch->model;
    if (model->fast_runs || model->tokens_per_refill != CHT_SHORT_TOKENS ||
        batch->width % BLOCK_COLUMNS != 0 || !cht_simd_gathers_fast())
        return true;
    while (batch->row_count >= (size_t)2 * GANG_ROWS) {
        size_t gang_count = CHT_MIN(batch->row_count / GANG_ROWS, MOST_GANGS);
        if (!(model->recipe.word_size == 2 ? gangs_read(batch, gang_count, 2)
                                           : gangs_read(batch, gang_count, 4)))
            return false;
        batch->spans += gang_count * GANG_ROWS;
        batch->residuals += gang_count * GANG_ROWS * batch->stride;
        if (batch->destination.data)
            batch->destination.data += gang_count * GANG_ROWS * batch->destination.stride;
        batch->row_count -= gang_count * GANG_ROWS;
    }
    return true;
}

#else

static inline bool gather_some_rows(cht_row_batch *batch)
{
    (void)batch;
    return true;
}

#endif
#endif
