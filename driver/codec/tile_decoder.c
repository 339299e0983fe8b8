#include "driver/base/error.h"
#include "driver/codec/row_reader.h"
#include "driver/codec/tile.h"
#include "driver/predict/residuals.h"

/* A tile is decoded a strip at a time, so that each step finds the last one's work in cache. */
typedef struct decoder {
    const cht_recipe *recipe;
    cht_row_cursor cursor;
    cht_row_span *spans;
    uint8_t *rows, *sides;
    size_t stride;
} decoder;

static cht_status start(decoder *state, const cht_coded_tile *tile, const cht_plane *references,
                        cht_buffer *scratch, cht_error *error)
{
    const cht_recipe *recipe = &tile->model->recipe;
    size_t margin = (size_t)CHT_STRIP_LEFT_MARGIN * recipe->word_size;
    size_t stride =
        margin + (cht_divide_up(tile->width, 32) * 32 + CHT_STRIP_RIGHT_MARGIN) * recipe->word_size;
    size_t row_count = 1 + (size_t)CHT_STRIP_ROWS * (recipe->reference_count ? 2 : 1);
    size_t cursor_bytes = cht_cursor_bytes(tile->width), strip_bytes = row_count * stride;
    CHT_TRY(cht_buffer_reserve(
        scratch, CHT_CACHE_LINE + cursor_bytes + strip_bytes + tile->height * sizeof(cht_row_span),
        error));

    uint8_t *aligned = scratch->data + -(uintptr_t)scratch->data % CHT_CACHE_LINE;
    uint8_t *strips = aligned + cursor_bytes;
    memset(strips, 0, strip_bytes);
    *state = (decoder){
        .recipe = recipe,
        .spans = (void *)(strips + strip_bytes),
        .rows = strips + stride + margin,
        .sides = recipe->reference_count ? strips + (1 + CHT_STRIP_ROWS) * stride + margin : NULL,
        .stride = stride,
    };
    cht_block block = {tile->width, tile->height, .references = references};
    cht_cursor_start(&state->cursor, recipe, &block, aligned);
    return cht_locate_rows(tile, CHT_LEVEL_COUNT - 1, state->spans, error);
}

static void restore_strip(decoder *state, uint32_t top, size_t row_count)
{
    const cht_recipe *recipe = state->recipe;
    size_t width = state->cursor.block.width, stride = state->stride;
    for (uint32_t i = 0; state->sides && i < row_count; i++)
        cht_cursor_side(&state->cursor, top + i, state->sides + i * stride);
    cht_strip strip = {state->rows, state->sides, stride / recipe->word_size, width, row_count};
    state->cursor.predictors->restore(recipe, &strip);
}

cht_status cht_tile_decode(const cht_coded_tile *tile, const cht_plane *references, cht_plane out,
                           cht_buffer *scratch, cht_error *error)
{
    decoder state;
    CHT_TRY(start(&state, tile, references, scratch, error));
    for (uint32_t top = 0; top < tile->height; top += CHT_STRIP_ROWS) {
        cht_row_batch batch = {
            .model = tile->model,
            .bytes = tile->bytes,
            .size = tile->level_end[CHT_LEVEL_COUNT - 1],
            .spans = state.spans + top,
            .row_count = CHT_MIN(CHT_STRIP_ROWS, tile->height - top),
            .width = tile->width,
            .residuals = state.rows,
            .stride = state.stride,
            .destination = {out.data + top * out.stride, out.stride},
            .destination_bytes = tile->width * cht_type_size(state.recipe->sample_type),
        };
        if (!CHT_PICK_TIER(cht_row_readers)->read_rows(&batch))
            return CHT_FAIL_ROW(error);
        restore_strip(&state, top, batch.row_count);
        for (size_t i = 0; i < batch.row_count; i++) {
            state.cursor.transforms->to_samples(state.recipe, state.rows + i * state.stride,
                                                tile->width, out.data + (top + i) * out.stride);
        }
        memcpy(state.rows - state.stride, state.rows + (batch.row_count - 1) * state.stride,
               (size_t)tile->width * state.recipe->word_size);
    }
    return CHT_OK;
}
