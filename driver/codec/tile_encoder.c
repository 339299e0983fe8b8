#include "driver/codec/tile_encoder.h"

#include "driver/base/error.h"
#include "driver/codec/levels.h"
#include "driver/codec/row_writer.h"

void cht_tile_encoder_free(cht_tile_encoder *tile_encoder)
{
    cht_buffer_free(&tile_encoder->memory);
    cht_buffer_free(&tile_encoder->rows);
    cht_buffer_free(&tile_encoder->spans);
}

cht_status cht_tile_encoder_start(cht_tile_encoder *tile_encoder, const cht_recipe *recipe,
                                  const cht_block *block, cht_error *error)
{
    size_t cursor_bytes = cht_cursor_bytes(block->width);
    size_t token_bytes = block->width * (sizeof(uint64_t) + sizeof(uint16_t));
    CHT_TRY(cht_buffer_reserve(&tile_encoder->memory, cursor_bytes + token_bytes, error));
    cht_cursor_start(&tile_encoder->cursor, recipe, block, tile_encoder->memory.data);
    tile_encoder->tokens.numbers = (void *)(tile_encoder->memory.data + cursor_bytes);
    tile_encoder->tokens.symbols = (void *)(tile_encoder->tokens.numbers + block->width);
    return CHT_OK;
}

void cht_tile_encoder_tokenize(cht_tile_encoder *tile_encoder, uint32_t y, unsigned min_run)
{
    cht_row_cursor *cursor = &tile_encoder->cursor;
    const cht_row_writer_kernels *writer = CHT_PICK_TIER(cht_row_writers);
    writer->tokenize(cht_cursor_residuals(cursor, y), cursor->recipe->word_size,
                     cursor->block.width, min_run, &tile_encoder->tokens);
}

/* Leaves the rows' bits in `rows`, and their places at the start of `spans`. */
static cht_status code_rows(cht_tile_encoder *tile_encoder, const cht_model *model,
                            const cht_block *block, cht_error *error)
{
    size_t room = cht_tile_bound(model->recipe.sample_type, block->width, block->height);
    CHT_TRY(cht_tile_encoder_start(tile_encoder, &model->recipe, block, error));
    CHT_TRY(cht_buffer_reserve(&tile_encoder->rows, room + CHT_TILE_PADDING, error));
    CHT_TRY(cht_buffer_reserve(&tile_encoder->spans, block->height * sizeof(cht_row_span), error));

    const cht_row_writer_kernels *writer = CHT_PICK_TIER(cht_row_writers);
    cht_row_span *spans = (void *)tile_encoder->spans.data;
    cht_bit_writer out = cht_bit_writer_at(tile_encoder->rows.data);
    for (uint32_t y = 0; y < block->height; y++) {
        spans[y].start = (uint32_t)cht_bits_written(&out);
        writer->write_row(model, cht_cursor_residuals(&tile_encoder->cursor, y), block->width,
                          &tile_encoder->tokens, &out);
        spans[y].end = (uint32_t)cht_bits_written(&out);
    }
    CHT_ASSERT(cht_bits_written(&out) <= 8 * (uint64_t)room);
    return CHT_OK;
}

cht_status cht_tile_encoder_encode(cht_tile_encoder *tile_encoder, const cht_model *model,
                                   const cht_block *block, cht_buffer *tile, uint32_t *level_end,
                                   cht_error *error)
{
    CHT_TRY(code_rows(tile_encoder, model, block, error));
    if (!tile_encoder->cursor.all_fit)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "a tile's pixels changed while it was coded");
    return cht_write_levels(&model->recipe, tile_encoder->rows.data,
                            (const void *)tile_encoder->spans.data, block->height, tile, level_end,
                            error);
}

static bool same_bits(const uint8_t *a, cht_row_span in_a, const uint8_t *b, cht_row_span in_b)
{
    if (in_a.end - in_a.start != in_b.end - in_b.start)
        return false;
    for (uint64_t at_a = in_a.start, at_b = in_b.start; at_a < in_a.end;) {
        unsigned count = (unsigned)CHT_MIN(in_a.end - at_a, CHT_BITS_AT_ONCE);
        if (cht_take_bits(a, &at_a, count) != cht_take_bits(b, &at_b, count))
            return false;
    }
    return true;
}

cht_status cht_tile_encoder_check_spelling(cht_tile_encoder *tile_encoder,
                                           const cht_coded_tile *tile, cht_plane samples,
                                           const cht_plane *references, cht_error *error)
{
    CHT_TRY(
        cht_buffer_reserve(&tile_encoder->spans, sizeof(cht_row_span) * 2 * tile->height, error));
    CHT_TRY(code_rows(tile_encoder, tile->model,
                      &(cht_block){tile->width, tile->height, samples, references}, error));
    cht_row_span *wanted = (void *)tile_encoder->spans.data, *stored = wanted + tile->height;
    CHT_TRY(cht_locate_rows(tile, CHT_LEVEL_COUNT - 1, stored, error));
    bool same = tile_encoder->cursor.all_fit;
    for (uint32_t y = 0; y < tile->height && same; y++)
        same = same_bits(tile_encoder->rows.data, wanted[y], tile->bytes, stored[y]);
    return same ? CHT_OK
                : CHT_FAIL(error, CHT_ERROR_DAMAGED,
                           "not coded as the format demands, so a search may miss hits in it");
}
