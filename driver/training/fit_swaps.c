/*
 * Lettering and symbols bring the same neighbourhoods again and again, and each time the same label
 * follows. For each key, a vote (Boyer and Moore's) finds the residual that mostly comes with it
 * under LABEL. A second pass adds up what swapping that residual with 0 saves.
 */
#include "driver/base/error.h"
#include "driver/training/fit.h"

/* A swap takes about 16 bits in the model. A little more allows for chance. */
#define LEAST_SAVING 20

static void vote(cht_swap_memory *memory, uint16_t key, uint8_t residual)
{
    memory->pixels[memory->pixel_count++] = (uint32_t)key << 8 | residual;
    if (residual == 0)
        return;
    if (memory->scores[key] == 0)
        memory->swaps[key] = residual;
    memory->scores[key] += memory->swaps[key] == residual ? 1 : -1;
}

static void add_row(cht_row_cursor *cursor, uint32_t y, cht_swap_memory *memory)
{
    const uint16_t *residuals = cht_cursor_residuals(cursor, y), *sides = cursor->side;
    const uint16_t *row = cursor->words.row, *above = cursor->words.above;
    for (size_t x = 0; x < cursor->block.width; x++) {
        cht_label_place place = {(uint8_t)(row - 1)[x], (uint8_t)above[x], (uint8_t)(above - 1)[x],
                                 sides ? sides[x] : CHT_SIDE_FLAGS};
        if (cht_label_has_key(place))
            vote(memory, cht_label_key(place), (uint8_t)residuals[x]);
    }
}

void cht_swaps_begin(cht_swap_memory *memory)
{
    memory->pixel_count = memory->sample_count = 0;
    memset(memory->scores, 0, sizeof memory->scores);
    memset(memory->swaps, 0, sizeof memory->swaps);
}

cht_status cht_swaps_add(cht_tile_encoder *tile_encoder, const cht_block *block,
                         const cht_recipe *recipe, cht_swap_memory *memory, cht_error *error)
{
    CHT_TRY(cht_tile_encoder_start(tile_encoder, recipe, block, error));
    for (uint32_t y = 0; y < block->height && memory->pixel_count + block->width <= CHT_SWAP_PIXELS;
         y++) {
        add_row(&tile_encoder->cursor, y, memory);
        memory->sample_count += block->width;
    }
    return CHT_OK;
}

size_t cht_fit_swaps(cht_swap_memory *memory)
{
    memset(memory->scores, 0, sizeof memory->scores);
    for (size_t i = 0; i < memory->pixel_count; i++) {
        uint32_t key = memory->pixels[i] >> 8, residual = memory->pixels[i] & UINT8_MAX;
        memory->scores[key] += (residual == memory->swaps[key]) - (residual == 0);
    }
    size_t count = 0;
    for (size_t key = 0; key < CHT_LABEL_KEYS; key++) {
        int64_t bits_each = 2 + cht_bit_length(memory->swaps[key]);
        if (memory->scores[key] * bits_each < LEAST_SAVING)
            memory->swaps[key] = 0;
        count += memory->swaps[key] != 0;
    }
    return 2 * count;
}
