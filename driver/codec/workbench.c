#include "driver/codec/workbench.h"

#include "driver/base/error.h"
#include "driver/codec/levels.h"
#include "driver/codec/row_writer.h"

void cht_workbench_free(cht_workbench *bench)
{
    cht_buffer_free(&bench->memory);
    cht_buffer_free(&bench->rows);
    cht_buffer_free(&bench->spans);
}

cht_status cht_workbench_start(cht_workbench *bench, const cht_recipe *recipe,
                               const cht_block *block, cht_error *error)
{
    size_t cursor_bytes = cht_cursor_bytes(block->width);
    size_t token_bytes = block->width * (sizeof(uint64_t) + sizeof(uint16_t));
    CHT_TRY(cht_buffer_reserve(&bench->memory, cursor_bytes + token_bytes, error));
    cht_cursor_start(&bench->cursor, recipe, block, bench->memory.data);
    bench->tokens.numbers = (void *)(bench->memory.data + cursor_bytes);
    bench->tokens.symbols = (void *)(bench->tokens.numbers + block->width);
    return CHT_OK;
}

void cht_workbench_tokenize(cht_workbench *bench, uint32_t y, unsigned min_run)
{
    cht_row_cursor *cursor = &bench->cursor;
    const cht_row_writer_kernels *writer = CHT_PICK_TIER(cht_row_writers);
    writer->tokenize(cht_cursor_residuals(cursor, y), cursor->recipe->word_size,
                     cursor->block.width, min_run, &bench->tokens);
}

cht_status cht_workbench_encode(cht_workbench *bench, const cht_model *model,
                                const cht_block *block, cht_buffer *tile, uint32_t *level_end,
                                cht_error *error)
{
    size_t room = cht_tile_bound(model->recipe.sample_type, block->width, block->height);
    CHT_TRY(cht_workbench_start(bench, &model->recipe, block, error));
    CHT_TRY(cht_buffer_reserve(&bench->rows, room + CHT_TILE_PADDING, error));
    CHT_TRY(cht_buffer_reserve(&bench->spans, block->height * sizeof(cht_row_span), error));

    const cht_row_writer_kernels *writer = CHT_PICK_TIER(cht_row_writers);
    cht_row_span *spans = (void *)bench->spans.data;
    cht_bit_writer out = cht_bit_writer_at(bench->rows.data);
    for (uint32_t y = 0; y < block->height; y++) {
        cht_workbench_tokenize(bench, y, model->codes.min_run);
        spans[y].start = (uint32_t)cht_bits_written(&out);
        writer->write(model, &bench->tokens, 0, &out);
        spans[y].end = (uint32_t)cht_bits_written(&out);
    }
    if (!bench->cursor.all_fit)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "a tile's pixels changed while it was coded");
    return cht_write_levels(bench->rows.data, spans, block->height, tile, level_end, error);
}
