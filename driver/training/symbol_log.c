#include "driver/training/symbol_log.h"

#include "driver/base/error.h"

/* By whether blank rows are left out, and then by whether the row is one. */
static const double checkpoint_bits[2][2] = {{6, 1}, {7, 0.1}};

cht_row_sample cht_sample_rows(const cht_block *block, uint32_t wanted_samples)
{
    uint64_t count = CHT_MAX(cht_divide_up(wanted_samples, block->width), 8);
    return (cht_row_sample){(uint32_t)CHT_MIN(count, block->height), block->height};
}

uint32_t cht_sampled_row(cht_row_sample rows, uint32_t index)
{
    uint32_t first = index * rows.height / rows.count;
    uint32_t end = (index + 1) * rows.height / rows.count;
    return first + ((index + 1) * 0x9e3779b1u >> 16) % (end - first);
}

cht_status cht_log_rows(cht_symbol_log *log, cht_tile_encoder *tile_encoder,
                        uint32_t wanted_samples, unsigned min_run, cht_error *error)
{
    const cht_block *block = &tile_encoder->cursor.block;
    cht_row_sample rows = cht_sample_rows(block, wanted_samples);
    size_t most = log->count + (size_t)rows.count * (block->width + 1);
    CHT_TRY(cht_array_reserve(&log->symbols, &log->capacity, most, sizeof *log->symbols, error));
    for (uint32_t i = 0; i < rows.count; i++) {
        cht_tile_encoder_tokenize(tile_encoder, cht_sampled_row(rows, i), min_run);
        bool is_blank = cht_tokens_are_blank(&tile_encoder->tokens);
        bool omits = cht_recipe_omits_blank_rows(tile_encoder->cursor.recipe);
        log->checkpoint_bits += checkpoint_bits[omits][is_blank];
        log->symbols[log->count++] = CHT_LOG_ROW_START;
        if (omits && is_blank)
            continue;
        memcpy(log->symbols + log->count, tile_encoder->tokens.symbols,
               tile_encoder->tokens.count * sizeof *log->symbols);
        log->count += tile_encoder->tokens.count;
    }
    log->sample_count += (uint64_t)rows.count * block->width;
    return CHT_OK;
}

double cht_log_cost(const cht_symbol_log *log, const cht_model *model)
{
    uint64_t bits = 0;
    unsigned history = 0;
    for (size_t i = 0; i < log->count; i++) {
        if (log->symbols[i] == CHT_LOG_ROW_START) {
            history = 0;
            continue;
        }
        const cht_codeword *word =
            cht_next_codeword(model, model->codewords, &history, log->symbols[i]);
        bits += word->size;
    }
    return ((double)bits + log->checkpoint_bits) / (double)log->sample_count;
}
