/* Reading one token of a row. Only row_reader_kernels.c includes this. */
#ifndef CHT_DRIVER_CODEC_ROW_TOKENS_H
#define CHT_DRIVER_CODEC_ROW_TOKENS_H

#include "driver/base/bits.h"
#include "driver/codec/row_reader.h"

/* A row that is being read. */
typedef struct row_state {
    uint64_t position, end; /* in bits */
    uint8_t *out, *out_end;
    unsigned history;
} row_state;

CHT_INLINE size_t step_index(const cht_decode_table *table, size_t history, uint64_t bits)
{
    return table->offset_of[history] + (size_t)(bits >> (64 - CHT_MAX_CODE_LENGTH));
}

/* What a token stands for: `count` residuals, all 0 but the last. */
typedef struct token {
    uint64_t count, last;
} token;

/* `wide_size` is that of the table's wide addends, or 0 if it has none. */
CHT_INLINE token fast_token(const cht_decode_table *table, size_t index, cht_step step,
                            uint64_t bits, size_t wide_size, bool runs)
{
    uint64_t top = bits >> (-step & CHT_STEP_SIZE);
    uint64_t number = wide_size ? top + cht_load_sample(table->wide_addends, index, wide_size)
                                : (uint16_t)(top + (step >> CHT_STEP_ADDEND_SHIFT));
    if (!runs)
        return (token){1, number};
    uint64_t run_mask = 0 - (uint64_t)(step / CHT_STEP_IS_RUN & 1);
    return (token){(uint16_t)((number - 1) & run_mask) + 1u,
                   (number & ~run_mask) | (step / CHT_STEP_ENDS_IN_ONE & 1)};
}

/* A count of 0 means a symbol that cannot be. */
CHT_INLINE token slow_token(const cht_row_batch *batch, row_state *row, unsigned coded, size_t size)
{
    unsigned symbol = coded % CHT_CODE_SPACE;
    row->position += coded / CHT_CODE_SPACE;
    if (symbol == CHT_SYMBOL_ESCAPE) {
        symbol = (unsigned)cht_take_bits(batch->bytes, &row->position, CHT_ESCAPED_BITS);
        if (symbol >= CHT_SYMBOL_ESCAPE ||
            (symbol < CHT_SYMBOL_RUN && symbol >= cht_residual_symbol_count((unsigned)size)))
            return (token){0};
    }
    row->history = cht_next_history(row->history, batch->model->codes.class_of[symbol]);
    if (symbol == CHT_SYMBOL_END_OF_ROW)
        return (token){(size_t)(row->out_end - row->out) / size, 0};
    unsigned bucket = cht_symbol_bucket(symbol);
    uint64_t number = cht_bucket_start(bucket) +
                      cht_take_bits(batch->bytes, &row->position, cht_bucket_raw_bits(bucket));
    if (symbol < CHT_SYMBOL_RUN)
        return (token){1, number};
    bool ends_in_one = symbol >= CHT_SYMBOL_RUN_THEN_ONE;
    return (token){number + 1 + ends_in_one, ends_in_one};
}

CHT_INLINE token next_token(const cht_row_batch *batch, row_state *row, size_t size)
{
    if (row->position >= row->end)
        return (token){0};
    const cht_decode_table *table = batch->model->table;
    uint64_t bits = cht_peek_bits(batch->bytes, row->position);
    size_t index = step_index(table, row->history, bits);
    cht_step step = table->steps[index];
    if ((step & CHT_STEP_SIZE) == 0)
        return slow_token(batch, row, step >> CHT_STEP_ADDEND_SHIFT, size);
    row->position += step & CHT_STEP_SIZE;
    row->history = cht_next_history(row->history, step >> CHT_STEP_CLASS_SHIFT);
    bool is_short = size == 2 || batch->model->tokens_per_refill == CHT_SHORT_TOKENS;
    return fast_token(table, index, step, bits, is_short ? 0 : size, true);
}

/* With `whole`, the token must end within the output; otherwise it is cut off there. */
CHT_INLINE bool read_token(const cht_row_batch *batch, row_state *row, size_t size, bool whole)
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

CHT_INLINE row_state start_row(const cht_row_batch *batch, size_t row, size_t count, size_t size)
{
    uint8_t *out = batch->residuals + row * batch->stride;
    row_state state = {batch->spans[row].start, batch->spans[row].end, out, out + count * size, 0};
    if (state.position == state.end && cht_recipe_omits_blank_rows(&batch->model->recipe)) {
        memset(out, 0, count * size);
        state.out = state.out_end;
    }
    return state;
}

#endif
