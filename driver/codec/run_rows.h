/*
 * Reading rows of 16-bit words that are mostly runs, as those of maps are. A row is first cleared,
 * so a token only has to move along it and store its last residual. A run step (model.h) gives both
 * by the same arithmetic for every kind of token, which leaves no branch to mispredict.
 *
 * Each token waits for the one before, so several rows take turns. Where rows are busy,
 * run_columns.h goes first. Only row_reader_kernels.c
 * includes this.
 */
#ifndef CHT_DRIVER_CODEC_RUN_ROWS_H
#define CHT_DRIVER_CODEC_RUN_ROWS_H

#include "driver/codec/run_columns.h"

#define RUN_ROWS 4
#define STARTED_ROWS 64

/* A refill sets the lowest of `bits`, so the zeros below that marker count the bits used. */
typedef struct run_row {
    uint64_t bits;
    size_t history;
    uint16_t *out;
} run_row;

/* False at a token that has no run step or does not fit, and so also at the row's end. */
CHT_INLINE bool take_run_token(const cht_run_table *table, run_row *row, const uint8_t *out_end)
{
    const cht_run_step *step =
        table->steps_of[row->history] + (row->bits >> (64 - CHT_MAX_CODE_LENGTH));
    uint32_t both = ((uint32_t)(row->bits >> step->bits_after) << step->shift) + step->addend;
    uintptr_t next = (uintptr_t)row->out + (both >> CHT_RUN_COUNT_SHIFT) * sizeof *row->out;
    if (CHT_UNLIKELY(next > (uintptr_t)out_end))
        return false;
    row->out += both >> CHT_RUN_COUNT_SHIFT;
    row->bits <<= step->size;
    row->history = cht_next_history((unsigned)row->history, step->symbol_class);
    row->out[-1] = (uint16_t)both;
    return true;
}

/* Gives the first row that cannot go on by itself. */
CHT_INLINE size_t take_turns(const cht_run_table *table, const uint8_t *bytes, run_row *fast,
                             row_state *rows, size_t count)
{
    for (;;) {
#pragma GCC unroll 4
        for (size_t i = 0; i < count; i++) {
            rows[i].position += (unsigned)__builtin_ctzll(fast[i].bits);
            fast[i].bits = 1;
            if (CHT_UNLIKELY(rows[i].position > rows[i].end))
                return i;
            fast[i].bits |= cht_peek_bits(bytes, rows[i].position);
        }
#pragma GCC unroll 4
        for (unsigned round = 0; round < CHT_RUN_TOKENS; round++) {
#pragma GCC unroll 4
            for (size_t i = 0; i < count; i++) {
                if (!take_run_token(table, &fast[i], rows[i].out_end))
                    return i;
            }
        }
    }
}

CHT_INLINE row_state *run_until_stuck(const cht_row_batch *batch, row_state *rows, size_t count)
{
    run_row fast[RUN_ROWS];
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++)
        fast[i] = (run_row){1, rows[i].history, (uint16_t *)rows[i].out};
    size_t stuck = take_turns(batch->model->run_table, batch->bytes, fast, rows, count);
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) {
        rows[i].position += (unsigned)__builtin_ctzll(fast[i].bits);
        rows[i].history = (unsigned)fast[i].history;
        rows[i].out = (uint8_t *)fast[i].out;
    }
    return &rows[stuck];
}

/* The unfinished rows are the first `active`, and those from `next` on. */
__attribute__((noinline)) static bool finish_run_rows(const cht_row_batch *batch, row_state *rows,
                                                      size_t count)
{
    size_t active = CHT_MIN(count, RUN_ROWS), next = active;
    while (active > 0) {
        row_state *row = active == RUN_ROWS ? run_until_stuck(batch, rows, RUN_ROWS)
                                            : run_until_stuck(batch, rows, 1);
        if (row->out < row->out_end && !read_token(batch, row, sizeof(uint16_t), true))
            return false;
        if (row->out < row->out_end)
            continue;
        if (row->position != row->end)
            return false;
        *row = next < count ? rows[next++] : rows[--active];
    }
    return true;
}

static bool read_run_rows(cht_row_batch *batch)
{
    for (size_t first = 0; first < batch->row_count; first += STARTED_ROWS) {
        row_state rows[STARTED_ROWS];
        size_t count = CHT_MIN(batch->row_count - first, STARTED_ROWS), unfinished = 0;
        for (size_t i = 0; i < count; i++) {
            cht_prefetch_row(&batch->destination);
            rows[i] = start_row(batch, first + i, batch->width, sizeof(uint16_t));
            memset(rows[i].out, 0, (size_t)(rows[i].out_end - rows[i].out));
        }
        if (!read_run_columns(batch, rows, count))
            return false;
        for (size_t i = 0; i < count; i++) {
            if (rows[i].out < rows[i].out_end || rows[i].position != rows[i].end)
                rows[unfinished++] = rows[i];
        }
        if (!finish_run_rows(batch, rows, unfinished))
            return false;
    }
    return true;
}

#endif
