#include "driver/base/bits.h"
#include "driver/base/error.h"
#include "driver/codec/row_reader.h"
#include "driver/codec/tile.h"
#include "driver/predict/labels.h"
#include "driver/predict/residuals.h"

/* A tile is decoded a strip at a time, so that each step finds the last one's work in cache. */
typedef struct decoder {
    const cht_recipe *recipe;
    cht_row_cursor cursor;
    cht_row_span *spans;
    uint8_t *rows, *sides, *labels; /* labels are restored as bytes, in rows of their own */
    size_t pitch, stride;           /* of a row, in words and in bytes */
    bool is_settled;                /* blank rows would repeat the last one */
} decoder;

static cht_status start(decoder *state, const cht_coded_tile *tile, const cht_plane *references,
                        cht_buffer *scratch, cht_error *error)
{
    const cht_recipe *recipe = &tile->model->recipe;
    size_t margin = (size_t)CHT_STRIP_LEFT_MARGIN * recipe->word_size;
    size_t pitch =
        CHT_STRIP_LEFT_MARGIN + cht_divide_up(tile->width, 32) * 32 + CHT_STRIP_RIGHT_MARGIN;
    size_t stride = pitch * recipe->word_size;
    size_t word_bytes = (2 + (size_t)CHT_STRIP_ROWS * (recipe->reference_count ? 2 : 1)) * stride;
    bool has_labels = cht_recipe_has_labels(recipe);
    size_t strip_bytes = word_bytes + (has_labels ? (1 + CHT_STRIP_ROWS) * pitch : 0);
    size_t cursor_bytes = cht_cursor_bytes(tile->width);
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
        .labels = has_labels ? strips + word_bytes + pitch + CHT_STRIP_LEFT_MARGIN : NULL,
        .pitch = pitch,
        .stride = stride,
    };
    cht_block block = {tile->width, tile->height, .references = references};
    cht_cursor_start(&state->cursor, recipe, &block, aligned);
    return cht_locate_rows(tile, CHT_LEVEL_COUNT - 1, state->spans, error);
}

/* Words or labels, from the strip's first row on. The last row of the strip before lies above. */
static cht_plane restored_rows(const decoder *state)
{
    return state->labels ? (cht_plane){state->labels, state->pitch}
                         : (cht_plane){state->rows, state->stride};
}

static void store_samples(const decoder *state, cht_plane restored, const cht_strip *strip,
                          cht_plane out)
{
    const cht_transform_kernels *transforms = state->cursor.transforms;
    if (state->labels)
        transforms->labels_to_samples(state->recipe, restored, strip->width, strip->row_count, out);
    for (size_t i = 0; !state->labels && i < strip->row_count; i++)
        transforms->to_samples(state->recipe, restored.data + i * restored.stride, strip->width,
                               out.data + i * out.stride);
}

/* Whether the residuals of these rows are all 0, as far as their first token shows. */
static bool are_blank(const cht_coded_tile *tile, const cht_row_span *spans, size_t count)
{
    unsigned history = 0;
    const cht_codeword *end =
        cht_next_codeword(tile->model, tile->model->codewords, &history, CHT_SYMBOL_END_OF_ROW);
    unsigned size = cht_recipe_omits_blank_rows(&tile->model->recipe) ? 0 : end->size;
    for (const cht_row_span *span = spans; span < spans + count; span++) {
        if (span->end - span->start != size ||
            (size > 0 && cht_top_bits(cht_peek_bits(tile->bytes, span->start), size) != end->bits))
            return false;
    }
    return true;
}

/*
 * Without references a row follows from its residuals and the row above. So once a blank row has
 * repeated the one above it, as on flat ground, so does every blank row after it.
 */
static void keep_last_row(decoder *state, const cht_coded_tile *tile, const cht_row_span *spans,
                          size_t row_count)
{
    cht_plane restored = restored_rows(state);
    size_t size = (size_t)tile->width * (state->labels ? 1 : state->recipe->word_size);
    const uint8_t *last = restored.data + (row_count - 1) * restored.stride;
    state->is_settled = !state->sides && are_blank(tile, spans + row_count - 1, 1) &&
                        memcmp(last, last - restored.stride, size) == 0;
    memcpy(restored.data - restored.stride, last, size);
}

static bool restore_strip(decoder *state, const cht_coded_tile *tile, uint32_t top,
                          const cht_strip *strip, cht_plane out)
{
    cht_prefetcher destination = {.rows = out,
                                  .row_bytes =
                                      tile->width * cht_type_size(state->recipe->sample_type),
                                  .rows_left = strip->row_count};
    cht_row_batch batch = {
        .model = tile->model,
        .bytes = tile->bytes,
        .size = tile->level_end[CHT_LEVEL_COUNT - 1],
        .spans = state->spans + top,
        .row_count = strip->row_count,
        .width = tile->width,
        .residuals = state->rows,
        .stride = state->stride,
        .destination = state->labels ? (cht_prefetcher){.rows_left = 0} : destination,
    };
    if (!CHT_PICK_TIER(cht_row_readers)->read_rows(&batch))
        return false;
    for (uint32_t i = 0; state->sides && i < strip->row_count; i++)
        cht_cursor_side(&state->cursor, top + i, state->sides + i * state->stride);
    if (state->labels)
        CHT_PICK_TIER(cht_labellers)
            ->restore(state->recipe->labels, strip, state->labels, destination);
    else
        state->cursor.predictors->restore(state->recipe, strip);
    keep_last_row(state, tile, batch.spans, strip->row_count);
    return true;
}

static bool decode_strip(decoder *state, const cht_coded_tile *tile, uint32_t top, uint32_t bottom,
                         cht_plane out)
{
    cht_strip strip = {state->rows, state->sides, state->pitch, tile->width,
                       CHT_MIN(CHT_STRIP_ROWS, bottom - top)};
    cht_plane restored = restored_rows(state);
    if (state->is_settled && are_blank(tile, state->spans + top, strip.row_count))
        restored = (cht_plane){restored.data - restored.stride, 0};
    else if (!restore_strip(state, tile, top, &strip, out))
        return false;
    store_samples(state, restored, &strip, out);
    return true;
}

cht_status cht_tile_decode(const cht_coded_tile *tile, uint32_t row_count,
                           const cht_plane *references, cht_plane out, cht_buffer *scratch,
                           cht_error *error)
{
    CHT_ASSERT(row_count <= tile->height);
    decoder state;
    CHT_TRY(start(&state, tile, references, scratch, error));
    for (uint32_t top = 0; top < row_count; top += CHT_STRIP_ROWS) {
        if (!decode_strip(&state, tile, top, row_count,
                          (cht_plane){out.data + top * out.stride, out.stride}))
            return CHT_FAIL_ROW(error);
    }
    return CHT_OK;
}
