/*
 * A token cannot be found before the one ahead of it is known, so several rows are read in turn to
 * keep the processor busy. simd_rows.h and run_rows.h take the rows that suit them, and this file
 * the rest.
 *
 * The next 9 bits of a row index a table of steps (model.h). A step gives the whole token's size,
 * and an addend that turns its bits into its number. If the codeword 101 stands for the bucket 16
 * to 19, the size is 5 and the addend 16 - 10100b = -4; so the bits 101 11 give 23 - 4 = 19.
 *
 * The fast loop first works out how many refills of its 64 bits are sure to stay in bounds, and
 * takes up to three tokens from each. Any token without such a step is left to read_token(), which
 * checks everything.
 */
#include "driver/codec/row_reader.h"

#include "driver/codec/row_tokens.h"
#include "driver/codec/simd_rows.h"
#if CHT_VECTOR_BYTES < 64
#include "driver/codec/run_rows.h"
#endif

/* More rows hide more latency, but each needs about four registers. */
#define INTERLEAVED_ROWS 4

/* How a fast loop is specialised. */
typedef struct loop_kind {
    size_t size;
    unsigned tokens_per_refill;
    bool runs;
} loop_kind;

/* The refills that keep every row inside the bytes and, without runs, inside its width. */
CHT_INLINE size_t safe_refills(const cht_row_batch *batch, const row_state *rows, size_t count,
                               loop_kind loop)
{
    size_t byte_room = SIZE_MAX, out_room = SIZE_MAX;
    for (size_t i = 0; i < count; i++) {
        size_t used = (size_t)CHT_MIN(rows[i].position / 8, batch->size + CHT_TILE_PADDING / 2);
        byte_room = CHT_MIN(byte_room, batch->size + CHT_TILE_PADDING / 2 - used);
        out_room = CHT_MIN(out_room, (size_t)(rows[i].out_end - rows[i].out));
    }
    size_t refills = byte_room / (CHT_BITS_AT_ONCE / 8);
    return loop.runs ? refills : CHT_MIN(refills, out_room / loop.size / loop.tokens_per_refill);
}

/*
 * A row inside the fast loop. A refill sets the lowest of `bits`, and tokens shift that marker up,
 * so the zeros below it count the bits used since `in`. 17 of them mean 2 bytes and 1 bit.
 */
typedef struct fast_row {
    const uint8_t *in;
    uint64_t bits;
    size_t history;
    uint8_t *out;
} fast_row;

CHT_INLINE void refill(fast_row *fast)
{
    unsigned used = (unsigned)__builtin_ctzll(fast->bits);
    fast->in += used / 8;
    fast->bits = (cht_load_big_endian(fast->in) | 1) << used % 8;
}

/* Without runs all rows keep step, `done` residuals past their `out`. */
CHT_INLINE bool take_fast(const cht_decode_table *table, fast_row *fast, const uint8_t *out_end,
                          size_t done, loop_kind loop)
{
    size_t index = step_index(table, fast->history, fast->bits);
    cht_step step = table->steps[index];
    if (CHT_UNLIKELY((step & CHT_STEP_SIZE) == 0))
        return false;
    token next = fast_token(table, index, step, fast->bits,
                            loop.tokens_per_refill == CHT_SHORT_TOKENS ? 0 : loop.size, loop.runs);
    if (loop.runs) {
        if (CHT_UNLIKELY(next.count * loop.size > (size_t)(out_end - fast->out)))
            return false;
        fast->out += next.count * loop.size;
        cht_store_sample(fast->out - loop.size, 0, loop.size, next.last);
    } else {
        cht_store_sample(fast->out, done, loop.size, next.last);
    }
    fast->bits <<= step & CHT_STEP_SIZE;
    fast->history = cht_next_history((unsigned)fast->history, step >> CHT_STEP_CLASS_SHIFT);
    return true;
}

/* Gives the row that needs read_token(), or count if the safe refills ran out first. */
CHT_INLINE size_t take_refills(const cht_decode_table *table, fast_row *fast, const row_state *rows,
                               size_t count, size_t limit, size_t *done, loop_kind loop)
{
    for (; *done < limit; *done += loop.tokens_per_refill) {
#pragma GCC unroll 8
        for (size_t i = 0; i < count; i++)
            refill(&fast[i]);
#pragma GCC unroll 3
        for (unsigned round = 0; round < loop.tokens_per_refill; round++) {
#pragma GCC unroll 8
            for (size_t i = 0; i < count; i++) {
                if (!take_fast(table, &fast[i], rows[i].out_end, *done + round, loop)) {
                    *done += round;
                    return i;
                }
            }
        }
    }
    return count;
}

CHT_INLINE size_t run_fast(const cht_row_batch *batch, row_state *rows, size_t count,
                           size_t refills, loop_kind loop)
{
    CHT_ASSERT(count <= INTERLEAVED_ROWS);
    fast_row fast[INTERLEAVED_ROWS];
#pragma GCC unroll 8
    for (size_t i = 0; i < count; i++) {
        fast[i] = (fast_row){batch->bytes + rows[i].position / 8,
                             (uint64_t)1 << rows[i].position % 8, rows[i].history, rows[i].out};
    }
    size_t done = 0;
    size_t stopped = take_refills(batch->model->table, fast, rows, count,
                                  refills * loop.tokens_per_refill, &done, loop);
#pragma GCC unroll 8
    for (size_t i = 0; i < count; i++) {
        size_t taken = done + (i < stopped && stopped < count);
        rows[i].position =
            (uint64_t)(fast[i].in - batch->bytes) * 8 + (unsigned)__builtin_ctzll(fast[i].bits);
        rows[i].history = (unsigned)fast[i].history;
        rows[i].out = fast[i].out + (loop.runs ? 0 : taken * loop.size);
    }
    return stopped;
}

/* Moves the rows on until one of them is finished. */
CHT_INLINE bool finish_a_row(const cht_row_batch *batch, row_state *rows, size_t count,
                             loop_kind loop)
{
    for (;;) {
        for (size_t i = 0; i < count; i++) {
            if (rows[i].out == rows[i].out_end)
                return true;
        }
        size_t refills = safe_refills(batch, rows, count, loop);
        size_t stopped = refills ? run_fast(batch, rows, count, refills, loop) : count;
        for (size_t i = 0; i < count; i++) {
            if ((refills == 0 || i == stopped) && rows[i].out < rows[i].out_end &&
                !read_token(batch, &rows[i], loop.size, true))
                return false;
        }
    }
}

CHT_INLINE bool read_rows_as(const cht_row_batch *batch, loop_kind loop)
{
    row_state rows[INTERLEAVED_ROWS];
    cht_prefetcher destination = batch->destination;
    size_t active = 0;
    for (size_t row = 0; row < batch->row_count || active > 0;) {
        for (; active < INTERLEAVED_ROWS && row < batch->row_count; row++) {
            rows[active] = start_row(batch, row, batch->width, loop.size);
            cht_prefetch_row(&destination);
            if (loop.runs)
                memset(rows[active].out, 0, batch->width * loop.size);
            active++;
        }
        if (!(active == INTERLEAVED_ROWS ? finish_a_row(batch, rows, INTERLEAVED_ROWS, loop)
                                         : finish_a_row(batch, rows, 1, loop)))
            return false;
        for (size_t i = active; i-- > 0;) {
            if (rows[i].out < rows[i].out_end)
                continue;
            if (rows[i].position != rows[i].end)
                return false;
            rows[i] = rows[--active];
        }
    }
    return true;
}

/* Not inlined, so that each kind of loop has all the registers to itself. */
#define DEFINE_READER(size, tokens)                                                                \
    __attribute__((noinline)) static bool read_plain_##size##_##tokens(const cht_row_batch *batch) \
    {                                                                                              \
        return read_rows_as(batch, (loop_kind){size, tokens, false});                              \
    }                                                                                              \
    __attribute__((noinline)) static bool read_runs_##size##_##tokens(const cht_row_batch *batch)  \
    {                                                                                              \
        return read_rows_as(batch, (loop_kind){size, tokens, true});                               \
    }

DEFINE_READER(4, 3)
DEFINE_READER(4, 2)
DEFINE_READER(4, 1)
DEFINE_READER(8, 1)

__attribute__((noinline)) static bool read_plain_2_3(const cht_row_batch *batch)
{
    return read_rows_as(batch, (loop_kind){2, 3, false});
}

static bool read_interleaved(const cht_row_batch *batch)
{
    const cht_model *model = batch->model;
    bool runs = model->fast_runs;
    if (model->recipe.word_size == 2)
        return read_plain_2_3(batch);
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
    CHT_ASSERT(batch->model->tokens_per_refill >= 1 &&
               batch->model->tokens_per_refill <= CHT_SHORT_TOKENS);
    cht_row_batch rest = *batch;
#if CHT_VECTOR_BYTES == 64
    /* Wider vectors do nothing for runs. */
    if (batch->model->run_table)
        return cht_row_readers_avx2.read_rows(batch);
#else
    if (batch->model->run_table)
        return read_run_rows(&rest);
#endif
    return read_simd_rows(&rest) && read_interleaved(&rest);
}

/* Takes short tokens that are no runs, for as long as they come. */
CHT_INLINE void take_plain_tokens(const cht_row_batch *batch, row_state *row, size_t size)
{
    const cht_decode_table *table = batch->model->table;
    const uint8_t *bytes = batch->bytes;
    for (; row->out < row->out_end && row->position < row->end; row->out += size) {
        uint64_t bits = cht_peek_bits(bytes, row->position);
        size_t index = step_index(table, row->history, bits);
        cht_step step = table->steps[index];
        if (CHT_UNLIKELY((step & CHT_STEP_SIZE) == 0))
            return;
        cht_store_sample(row->out, 0, size, fast_token(table, index, step, bits, 0, false).last);
        row->position += step & CHT_STEP_SIZE;
        row->history = cht_next_history(row->history, step >> CHT_STEP_CLASS_SHIFT);
    }
}

/* Heads are so short that the processor overlaps several by itself. */
CHT_INLINE bool read_heads_sized(const cht_row_batch *batch, size_t count, size_t size)
{
    bool is_plain = !batch->model->fast_runs && batch->model->tokens_per_refill == CHT_SHORT_TOKENS;
    for (size_t row = 0; row < batch->row_count; row++) {
        row_state head = start_row(batch, row, count, size);
        if (is_plain)
            take_plain_tokens(batch, &head, size);
        while (head.out < head.out_end) {
            if (!read_token(batch, &head, size, false))
                return false;
        }
        if (head.position > head.end)
            return false;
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
