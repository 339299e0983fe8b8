/*
 * Reading busy rows of runs with AVX2 or NEON. As in column_by_step.h, vectors take one token in
 * each row at a time, but here the rows drift apart, so each last residual is stored by itself.
 *
 * A row that meets a slow token or its end waits for the next refill, when read_token() moves it
 * on. Once few rows are left, run_rows.h finishes them. Only that file includes this.
 */
#ifndef CHT_DRIVER_CODEC_RUN_COLUMNS_H
#define CHT_DRIVER_CODEC_RUN_COLUMNS_H

#include "driver/base/byte_tables.h"
#include "driver/codec/row_tokens.h"

#if CHT_HAS_BYTE_TABLES

#include "driver/codec/column_by_step.h"

/* Judgements. A vector costs the same however few rows it holds. */
enum {
    BUSY_ROW_BITS = 64,
    FEWEST_BUSY_ROWS = SIMD_ROWS / 2,
    TOKENS_BETWEEN_REFILLS = 8
};

/* Places count words from the start of the set's first row. */
typedef struct run_set {
    column_state at;
    bit_buffers ahead;
    cht_words next[HALVES], end[HALVES];
    cht_words last_place[HALVES], last_residual[HALVES]; /* stored again while a row waits */
    uint16_t *residuals;
    row_state *rows;
    uint64_t unfinished; /* a bit for each row */
    unsigned tokens;     /* since the refill */
} run_set;

/* A row's lane among the words: see cht_widen(). */
#define WORD_OF(halves, row) ((halves)[(row) / 8 % 2][(row) / CHT_SEGMENT_BYTES * 8 + (row) % 8])

static void enter_row(run_set *set, size_t i)
{
    const row_state *row = &set->rows[i];
    bool is_finished = row->out == row->out_end;
    set->at.offsets[i] = (uint32_t)(row->position / 8);
    set->at.used[i] = row->position % 8;
    set->at.history[i] = (uint8_t)row->history;
    set->at.idle[i] = is_finished ? IDLE : 0;
    set->unfinished &= ~((uint64_t)is_finished << i);
    WORD_OF(set->next, i) = (uint16_t)((uint16_t *)row->out - set->residuals);
}

static void leave_row(const run_set *set, size_t i)
{
    set->rows[i].position = (uint64_t)set->at.offsets[i] * 8 + set->at.used[i];
    set->rows[i].history = set->at.history[i];
    set->rows[i].out = (uint8_t *)(set->residuals + WORD_OF(set->next, i));
}

/* False if too few of its rows are busy. */
static bool start_set(run_set *set, const cht_row_batch *batch, row_state *rows)
{
    size_t busy = 0;
    for (size_t i = 0; i < SIMD_ROWS; i++)
        busy += rows[i].end - rows[i].position >= BUSY_ROW_BITS;
    if (busy < FEWEST_BUSY_ROWS)
        return false;
    *set = (run_set){.residuals = (uint16_t *)rows->out_end - batch->width,
                     .rows = rows,
                     .unfinished = cht_first_lanes(SIMD_ROWS)};
    for (size_t i = 0; i < SIMD_ROWS; i++) {
        enter_row(set, i);
        WORD_OF(set->end, i) = (uint16_t)((uint16_t *)rows[i].out_end - set->residuals);
        WORD_OF(set->last_place, i) = (uint16_t)(WORD_OF(set->end, i) - batch->width);
    }
    return true;
}

static bool move_waiting_rows(run_set *set, const cht_row_batch *batch)
{
    for (uint64_t left = cht_flags_of(set->at.idle) & set->unfinished; left; left &= left - 1) {
        size_t i = (size_t)__builtin_ctzll(left);
        row_state *row = &set->rows[i];
        leave_row(set, i);
        if (row->out < row->out_end && !read_token(batch, row, sizeof(uint16_t), true))
            return false;
        enter_row(set, i);
        uint16_t place = WORD_OF(set->last_place, i) = (uint16_t)(WORD_OF(set->next, i) - 1);
        WORD_OF(set->last_residual, i) = set->residuals[place];
    }
    return true;
}

CHT_INLINE cht_words pick_words(cht_words mask, cht_words if_set, cht_words if_clear)
{
    return (cht_words)cht_pick((cht_bytes)mask, (cht_bytes)if_set, (cht_bytes)if_clear);
}

CHT_INLINE void store_residuals(run_set *set)
{
    /* Otherwise the words are taken out of their vectors one by one, which is slower. */
    __asm__("" : "+m"(set->last_place), "+m"(set->last_residual));
    const uint16_t *places = (const uint16_t *)set->last_place;
    const uint16_t *values = (const uint16_t *)set->last_residual;
    uint16_t *residuals = set->residuals;
#pragma GCC unroll 32
    for (size_t i = 0; i < SIMD_ROWS; i++)
        residuals[places[i]] = values[i];
}

CHT_INLINE void take_tokens(run_set *set, const column_tables *tables, const cht_step *steps)
{
    cht_words found[HALVES], next[HALVES], residuals[HALVES], fits[HALVES];
#pragma GCC unroll 2
    for (size_t half = 0; half < HALVES; half++) {
        cht_words number;
        found[half] = take_half(steps, set->ahead.indices[half], &set->ahead, half, &number);
        cht_words is_run = (cht_words)((found[half] & CHT_STEP_IS_RUN) == CHT_STEP_IS_RUN);
        next[half] = set->next[half] + pick_words(is_run, number, (cht_words){0} + 1);
        residuals[half] = pick_words(is_run, found[half] / CHT_STEP_ENDS_IN_ONE & 1, number);
        fits[half] = found[half] & CHT_STEP_SIZE & (cht_words)(next[half] <= set->end[half]);
    }
    cht_bytes sizes = cht_narrow(fits[0], fits[1]) & ~set->at.idle;
    cht_bytes waiting = set->at.idle = (cht_bytes)(sizes == 0);
    advance_rows(&set->at, sizes, waiting, found[0], found[1]);
    locate_steps(&set->at, tables, &set->ahead);
#pragma GCC unroll 2
    for (size_t half = 0; half < HALVES; half++) {
        cht_words waits = cht_widen(waiting, waiting, half);
        set->next[half] = pick_words(waits, set->next[half], next[half]);
        set->last_place[half] = pick_words(waits, set->last_place[half], next[half] - 1);
        set->last_residual[half] = pick_words(waits, set->last_residual[half], residuals[half]);
    }
    store_residuals(set);
}

/* Leaves no row unfinished in the set once it is no longer worth its vectors. */
CHT_INLINE bool take_set_turn(run_set *set, const column_tables *tables, const cht_row_batch *batch)
{
    take_tokens(set, tables, batch->model->table->steps);
    if (++set->tokens < TOKENS_BETWEEN_REFILLS && !cht_any_flag(tables->most_used - set->at.used))
        return true;
    set->tokens = 0;
    if (!move_waiting_rows(set, batch))
        return false;
    if (__builtin_popcountll(set->unfinished) >= FEWEST_BUSY_ROWS) {
        advance_offsets(&set->at, batch);
        load_buffers(&set->at, tables, batch->bytes, &set->ahead);
        return true;
    }
    for (; set->unfinished; set->unfinished &= set->unfinished - 1)
        leave_row(set, (size_t)__builtin_ctzll(set->unfinished));
    return true;
}

CHT_INLINE bool run_sets(const cht_row_batch *batch, run_set *sets, size_t count)
{
    column_tables tables;
    set_column_tables(&tables, batch->model);
    for (size_t i = 0; i < count; i++)
        load_buffers(&sets[i].at, &tables, batch->bytes, &sets[i].ahead);
    while (sets[0].unfinished || sets[count - 1].unfinished) {
        for (size_t i = 0; i < count; i++) {
            if (sets[i].unfinished && !take_set_turn(&sets[i], &tables, batch))
                return false;
        }
    }
    return true;
}

/* Moves rows that were just started and cleared as far on as pays. */
__attribute__((noinline)) static bool read_run_columns(const cht_row_batch *batch, row_state *rows,
                                                       size_t row_count)
{
    /* A place must fit in a word, also after a run that passes the end of a damaged row. */
    if (batch->stride * SIMD_ROWS / sizeof(uint16_t) >= UINT16_MAX - 2 * CHT_MAX_TILE_SIZE)
        return true;
    for (size_t first = 0; first + SIMD_ROWS <= row_count;) {
        run_set sets[ROW_SETS];
        size_t count = 0;
        for (; count < ROW_SETS && first + SIMD_ROWS <= row_count; first += SIMD_ROWS)
            count += start_set(&sets[count], batch, rows + first);
        if (count > 0 && !run_sets(batch, sets, count))
            return false;
    }
    return true;
}

#else

static inline bool read_run_columns(const cht_row_batch *batch, row_state *rows, size_t row_count)
{
    (void)batch, (void)rows, (void)row_count;
    return true;
}

#endif
#endif
