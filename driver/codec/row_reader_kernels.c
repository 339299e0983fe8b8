/*
 * One token cannot be found before the last is known, so several rows are read side by side to keep
 * the processor busy. A fast loop takes ordinary tokens for as long as it is sure to stay in
 * bounds; anything else is left to read_token(), which checks everything.
 */
#include "driver/codec/row_reader.h"

#include "driver/codec/row_tokens.h"
#include "driver/codec/simd_rows.h"

#define LANES 4
#define HEAD_LANES 16

/* With `whole`, the token must end within the output; otherwise it is cut off there. */
CHT_INLINE bool read_token(const cht_row_batch *batch, lane *row, size_t size, bool whole)
{
    token next = next_token(batch, row, size);
    size_t room = (size_t)(row->out_end - row->out) / size;
    if (next.count == 0 || (whole && next.count > room))
        return false;
    if (next.count > room)
        next = (token){room, 0};
    if (next.count > 1)
        memset(row->out, 0, next.count * size);
    cht_store_sample(row->out, next.count - 1, size, next.last);
    row->out += next.count * size;
    return true;
}

/* How a fast loop is specialised. */
typedef struct shape {
    size_t size;
    unsigned tokens_per_refill;
    bool runs;
} shape;

/* The refills that keep every lane inside the bytes and, without runs, inside its row. */
CHT_INLINE size_t safe_refills(const cht_row_batch *batch, const lane *lanes, size_t lane_count,
                               shape loop)
{
    size_t byte_room = SIZE_MAX, out_room = SIZE_MAX;
    for (size_t i = 0; i < lane_count; i++) {
        size_t used = (size_t)CHT_MIN(lanes[i].position / 8, batch->size + CHT_TILE_PADDING / 2);
        byte_room = CHT_MIN(byte_room, batch->size + CHT_TILE_PADDING / 2 - used);
        out_room = CHT_MIN(out_room, (size_t)(lanes[i].out_end - lanes[i].out));
    }
    size_t refills = byte_room / (CHT_BITS_AT_ONCE / 8);
    return loop.runs ? refills : CHT_MIN(refills, out_room / loop.size / loop.tokens_per_refill);
}

/* A lane inside the fast loop. The lowest set bit of `bits` marks how many have been used. */
typedef struct hot_lane {
    const uint8_t *in;
    uint64_t bits;
    size_t history;
    uint8_t *out;
} hot_lane;

CHT_INLINE void refill(hot_lane *hot)
{
    unsigned used = (unsigned)__builtin_ctzll(hot->bits);
    hot->in += used / 8;
    hot->bits = (cht_load_big_endian(hot->in) | 1) << used % 8;
}

/* Without runs all lanes keep step, `done` residuals past their `out`. */
CHT_INLINE bool take_fast(const cht_decode_table *table, hot_lane *hot, const uint8_t *out_end,
                          size_t done, shape loop)
{
    size_t index = step_index(table, hot->history, hot->bits);
    cht_step step = table->steps[index];
    if (CHT_UNLIKELY((step & CHT_STEP_SIZE) == 0))
        return false;
    token next = fast_token(table, index, step, hot->bits,
                            loop.tokens_per_refill == CHT_SHORT_TOKENS ? 0 : loop.size, loop.runs);
    if (loop.runs) {
        if (CHT_UNLIKELY(next.count * loop.size > (size_t)(out_end - hot->out)))
            return false;
        hot->out += next.count * loop.size;
        cht_store_sample(hot->out - loop.size, 0, loop.size, next.last);
    } else {
        cht_store_sample(hot->out, done, loop.size, next.last);
    }
    hot->bits <<= step & CHT_STEP_SIZE;
    hot->history = cht_next_history((unsigned)hot->history, step >> CHT_STEP_CLASS_SHIFT);
    return true;
}

/* Gives the lane that needs read_token(), or lane_count if the safe refills ran out first. */
CHT_INLINE size_t spin(const cht_decode_table *table, hot_lane *hot, const lane *lanes,
                       size_t lane_count, size_t limit, size_t *done, shape loop)
{
    for (; *done < limit; *done += loop.tokens_per_refill) {
#pragma GCC unroll 8
        for (size_t i = 0; i < lane_count; i++)
            refill(&hot[i]);
#pragma GCC unroll 3
        for (unsigned round = 0; round < loop.tokens_per_refill; round++) {
#pragma GCC unroll 8
            for (size_t i = 0; i < lane_count; i++) {
                if (!take_fast(table, &hot[i], lanes[i].out_end, *done + round, loop)) {
                    *done += round;
                    return i;
                }
            }
        }
    }
    return lane_count;
}

CHT_INLINE size_t run_fast(const cht_row_batch *batch, lane *lanes, size_t lane_count,
                           size_t refills, shape loop)
{
    hot_lane hot[LANES];
#pragma GCC unroll 8
    for (size_t i = 0; i < lane_count; i++) {
        hot[i] = (hot_lane){batch->bytes + lanes[i].position / 8,
                            (uint64_t)1 << lanes[i].position % 8, lanes[i].history, lanes[i].out};
    }
    size_t done = 0;
    size_t stopped = spin(batch->model->table, hot, lanes, lane_count,
                          refills * loop.tokens_per_refill, &done, loop);
#pragma GCC unroll 8
    for (size_t i = 0; i < lane_count; i++) {
        size_t taken = done + (i < stopped && stopped < lane_count);
        lanes[i].position =
            (uint64_t)(hot[i].in - batch->bytes) * 8 + (unsigned)__builtin_ctzll(hot[i].bits);
        lanes[i].history = (unsigned)hot[i].history;
        lanes[i].out = hot[i].out + (loop.runs ? 0 : taken * loop.size);
    }
    return stopped;
}

CHT_INLINE lane start_row(const cht_row_batch *batch, size_t row, size_t count, size_t size)
{
    uint8_t *out = batch->residuals + row * batch->stride;
    return (lane){batch->spans[row].start, batch->spans[row].end, out, out + count * size, 0};
}

/* Moves the lanes on until one of them has finished its row. */
CHT_INLINE bool finish_a_row(const cht_row_batch *batch, lane *lanes, size_t lane_count, shape loop)
{
    for (;;) {
        for (size_t i = 0; i < lane_count; i++) {
            if (lanes[i].out == lanes[i].out_end)
                return true;
        }
        size_t refills = safe_refills(batch, lanes, lane_count, loop);
        size_t stopped = refills ? run_fast(batch, lanes, lane_count, refills, loop) : lane_count;
        for (size_t i = 0; i < lane_count; i++) {
            if ((refills == 0 || i == stopped) && lanes[i].out < lanes[i].out_end &&
                !read_token(batch, &lanes[i], loop.size, true))
                return false;
        }
    }
}

CHT_INLINE bool read_rows_as(const cht_row_batch *batch, shape loop)
{
    lane lanes[LANES];
    size_t active = 0;
    for (size_t row = 0; row < batch->row_count || active > 0;) {
        for (; active < LANES && row < batch->row_count; row++) {
            lanes[active] = start_row(batch, row, batch->width, loop.size);
            fetch_destination(batch, row);
            if (loop.runs)
                memset(lanes[active].out, 0, batch->width * loop.size);
            active++;
        }
        if (!(active == LANES ? finish_a_row(batch, lanes, LANES, loop)
                              : finish_a_row(batch, lanes, 1, loop)))
            return false;
        for (size_t i = active; i-- > 0;) {
            if (lanes[i].out < lanes[i].out_end)
                continue;
            if (lanes[i].position != lanes[i].end)
                return false;
            lanes[i] = lanes[--active];
        }
    }
    return true;
}

/* Each gets a function, and so the registers, to itself. */
#define DEFINE_READER(size, tokens)                                                                \
    __attribute__((noinline)) static bool read_plain_##size##_##tokens(const cht_row_batch *batch) \
    {                                                                                              \
        return read_rows_as(batch, (shape){size, tokens, false});                                  \
    }                                                                                              \
    __attribute__((noinline)) static bool read_runs_##size##_##tokens(const cht_row_batch *batch)  \
    {                                                                                              \
        return read_rows_as(batch, (shape){size, tokens, true});                                   \
    }

DEFINE_READER(2, 3)
DEFINE_READER(4, 3)
DEFINE_READER(4, 2)
DEFINE_READER(4, 1)
DEFINE_READER(8, 1)

static bool read_in_lanes(const cht_row_batch *batch)
{
    const cht_model *model = batch->model;
    bool runs = model->fast_runs;
    if (model->recipe.word_size == 2)
        return runs ? read_runs_2_3(batch) : read_plain_2_3(batch);
    if (model->recipe.word_size == 8)
        return runs ? read_runs_8_1(batch) : read_plain_8_1(batch);
    if (model->tokens_per_refill == 3)
        return runs ? read_runs_4_3(batch) : read_plain_4_3(batch);
    if (model->tokens_per_refill == 2)
        return runs ? read_runs_4_2(batch) : read_plain_4_2(batch);
    return runs ? read_runs_4_1(batch) : read_plain_4_1(batch);
}

static bool read_rows(const cht_row_batch *batch)
{
    cht_row_batch rest = *batch;
    return read_simd_rows(&rest) && read_in_lanes(&rest);
}

CHT_INLINE bool read_heads_sized(const cht_row_batch *batch, size_t count, size_t size)
{
    for (size_t first = 0; first < batch->row_count; first += HEAD_LANES) {
        lane heads[HEAD_LANES];
        size_t head_count = CHT_MIN(HEAD_LANES, batch->row_count - first);
        for (size_t i = 0; i < head_count; i++)
            heads[i] = start_row(batch, first + i, count, size);
        /* A token gives at least one residual. */
        for (size_t round = 0; round < count; round++) {
            for (lane *head = heads; head < heads + head_count; head++) {
                if (head->out < head->out_end &&
                    (!read_token(batch, head, size, false) || head->position > head->end))
                    return false;
            }
        }
    }
    return true;
}

static bool read_heads(const cht_row_batch *batch, size_t count)
{
    switch (batch->model->recipe.word_size) {
    case 2:
        return read_heads_sized(batch, count, 2);
    case 4:
        return read_heads_sized(batch, count, 4);
    default:
        return read_heads_sized(batch, count, 8);
    }
}

const cht_row_reader_kernels CHT_TIERED(cht_row_readers) = {read_rows, read_heads};
