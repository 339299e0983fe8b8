#include "driver/predict/residuals.h"

#include "driver/predict/labels.h"

enum {
    ROWS_AHEAD = 2,
    ROW_STEP = 64, /* kernels may work on this many words at once, also at a row's end */
    CURSOR_ROWS = 2 * (1 + CHT_MAX_REFERENCES) + 2
};

static size_t row_bytes(uint32_t width, size_t word_size)
{
    return CHT_CACHE_LINE + (size_t)cht_divide_up(width, ROW_STEP) * ROW_STEP * word_size;
}

size_t cht_cursor_bytes(uint32_t width)
{
    return CURSOR_ROWS * row_bytes(width, sizeof(uint64_t));
}

static void *take_row(uint8_t **memory, size_t size)
{
    uint8_t *row = *memory + CHT_CACHE_LINE;
    memset(row - sizeof(uint64_t), 0, sizeof(uint64_t));
    *memory += size;
    return row;
}

void cht_cursor_start(cht_row_cursor *cursor, const cht_recipe *recipe, const cht_block *block,
                      uint8_t *memory)
{
    CHT_ASSERT(cht_recipe_is_known(recipe));
    CHT_ASSERT(recipe->word_size == 2 || recipe->word_size == 4 || recipe->word_size == 8);
    CHT_ASSERT(recipe->reference_count <= CHT_MAX_REFERENCES);
    *cursor = (cht_row_cursor){
        .recipe = recipe,
        .block = *block,
        .transforms = CHT_PICK_TIER(cht_transforms),
        .predictors = &CHT_PICK_TIER(cht_predictors)->for_word[recipe->word_size / 4],
        .all_fit = true,
    };
    size_t size = row_bytes(block->width, recipe->word_size);
    cursor->words.row = take_row(&memory, size);
    cursor->words.above = take_row(&memory, size);
    cursor->residuals = take_row(&memory, size);
    if (recipe->reference_count > 0)
        cursor->side = take_row(&memory, size);
    for (unsigned i = 0; i < recipe->reference_count; i++) {
        cursor->references[i].row = take_row(&memory, size);
        cursor->references[i].above = take_row(&memory, size);
    }
}

static void step_down(cht_row_pair *pair)
{
    *pair = (cht_row_pair){.row = pair->above, .above = pair->row};
}

/* Prefetches a later row: in a wide raster they lie too far apart for the processor to do so. */
static const uint8_t *fetch_row(const cht_row_cursor *cursor, cht_plane plane, uint32_t y)
{
    CHT_ASSERT(y < cursor->block.height);
    const uint8_t *row = plane.data + y * plane.stride;
    size_t size = cursor->block.width * cht_type_size(cursor->recipe->sample_type);
    for (size_t i = 0; y + ROWS_AHEAD < cursor->block.height && i < size; i += CHT_CACHE_LINE)
        __builtin_prefetch(row + ROWS_AHEAD * plane.stride + i);
    return row;
}

static void push_references(cht_row_cursor *cursor, uint32_t y)
{
    for (unsigned i = 0; i < cursor->recipe->reference_count; i++) {
        const uint8_t *samples = fetch_row(cursor, cursor->block.references[i], y);
        step_down(&cursor->references[i]);
        cursor->transforms->to_reference_words(cursor->recipe, samples, cursor->block.width,
                                               cursor->references[i].row);
    }
    cursor->next_reference_row = y + 1;
}

void cht_cursor_side(cht_row_cursor *cursor, uint32_t y, void *side)
{
    if (y == 0) {
        for (size_t x = 0; x < cursor->block.width; x++)
            cht_store_sample(side, x, cursor->recipe->word_size, CHT_SIDE_FLAGS);
        return;
    }
    if (cursor->next_reference_row != y)
        push_references(cursor, y - 1);
    push_references(cursor, y);
    cursor->predictors->side(cursor->recipe, cursor->references, cursor->block.width, side);
}

static void push_words(cht_row_cursor *cursor, uint32_t y)
{
    const uint8_t *samples = fetch_row(cursor, cursor->block.samples, y);
    step_down(&cursor->words);
    cursor->all_fit &= cursor->transforms->to_words(cursor->recipe, samples, cursor->block.width,
                                                    cursor->words.row);
    cursor->next_word_row = y + 1;
}

void cht_cursor_load(cht_row_cursor *cursor, uint32_t y)
{
    if (y == 0)
        memset(cursor->words.row, 0, (size_t)cursor->block.width * cursor->recipe->word_size);
    else if (cursor->next_word_row != y)
        push_words(cursor, y - 1);
    push_words(cursor, y);
    if (cursor->side)
        cht_cursor_side(cursor, y, cursor->side);
}

const void *cht_cursor_residuals(cht_row_cursor *cursor, uint32_t y)
{
    cht_cursor_load(cursor, y);
    cursor->predictors->predict(cursor->recipe, cursor->words, cursor->side, cursor->block.width,
                                cursor->residuals);
    return cursor->residuals;
}

static bool fits_every_sample(const cht_recipe *recipe)
{
    switch (recipe->transform) {
    case CHT_TRANSFORM_BITS:
        return recipe->shift == 0;
    case CHT_TRANSFORM_TABLE:
        return cht_type_size(recipe->sample_type) == 1;
    case CHT_TRANSFORM_SCALED:
        break;
    }
    return false;
}

bool cht_cursor_block_fits(cht_row_cursor *cursor)
{
    if (fits_every_sample(cursor->recipe))
        return true;
    for (uint32_t y = 0; y < cursor->block.height && cursor->all_fit; y++)
        push_words(cursor, y);
    return cursor->all_fit;
}
