/*
 * Many float rasters were rounded to a step, and whole numbers of steps predict far better than a
 * float's bits do. Each usual step is tried on a few picked samples, and one that passes, on the
 * whole block. A sample fits only if its count gives back the very same bits.
 *
 * For 12.25, 12.5, 13 and NaN, the steps 1 and 1/2 leave 12.25 over. 1/4 gives the counts 49, 50
 * and 52, and only NaN goes into the table of exceptions.
 */
#include "driver/base/error.h"
#include "driver/training/fit.h"

#define PICK_COUNT 256

/* Coarsest first, as every finer step would fit too. */
static const double steps_per_unit[] = {1,  2,   4,   5,   8,    10,  16,  20,  32, 50,
                                        64, 100, 128, 256, 1000, 1e4, 1e5, 1e6, 1e7};

/* Writers divide by the power of ten, or multiply by its inverse as a double or as a float. */
enum {
    STEP_FORMS = 3
};

static void set_step(cht_recipe *recipe, double per_unit, unsigned form)
{
    recipe->divide = form == 2;
    recipe->factor = form == 0 ? 1 / per_unit : form == 1 ? (float)(1 / per_unit) : per_unit;
}

/* Lists the samples that have no word. False if they are too many. */
static bool list_exceptions(const cht_recipe *recipe, const uint8_t *samples, size_t count,
                            uint32_t limit, cht_value_table *exceptions)
{
    size_t size = cht_type_size(recipe->sample_type);
    for (size_t i = 0; i < count && exceptions->count <= limit; i++) {
        uint32_t word;
        if (!cht_transforms_portable.to_words(recipe, samples + i * size, 1, &word))
            cht_table_add(exceptions, cht_load_sample(samples, i, size));
    }
    return exceptions->count <= limit;
}

static bool fits_block(cht_tile_encoder *tile_encoder, const cht_recipe *recipe,
                       cht_value_table *exceptions)
{
    const cht_block *block = &tile_encoder->cursor.block;
    for (size_t y = 0; y < block->height; y++) {
        const uint8_t *row = block->samples.data + y * block->samples.stride;
        if (!tile_encoder->cursor.transforms->to_words(recipe, row, block->width,
                                                       tile_encoder->cursor.residuals) &&
            !list_exceptions(recipe, row, block->width, CHT_MAX_EXCEPTIONS, exceptions))
            return false;
    }
    return true;
}

/* Samples that differ from their west neighbour, so that nodata does not crowd out the rest. */
static size_t pick_samples(const cht_block *block, size_t size, uint64_t *picks)
{
    cht_row_sample rows = cht_sample_rows(block, 64 * PICK_COUNT);
    size_t count = 0, per_row = (size_t)cht_divide_up(PICK_COUNT, rows.count);
    for (uint32_t i = 0; i < rows.count; i++) {
        const uint8_t *row = block->samples.data + cht_sampled_row(rows, i) * block->samples.stride;
        size_t end = CHT_MIN((i + 1) * per_row, PICK_COUNT);
        for (size_t x = 0; x < block->width && count < end; x++) {
            uint64_t value = cht_load_sample(row, x, size);
            if (x == 0 || value != cht_load_sample(row, x - 1, size))
                cht_store_sample(picks, count++, size, value);
        }
    }
    return count;
}

cht_status cht_fit_scale(cht_tile_encoder *tile_encoder, const cht_block *block,
                         cht_value_table *exceptions, cht_recipe *recipe, bool *found,
                         cht_error *error)
{
    recipe->transform = CHT_TRANSFORM_SCALED;
    recipe->word_size = 4;
    recipe->table = exceptions;
    CHT_TRY(cht_tile_encoder_start(tile_encoder, recipe, block, error));
    uint64_t picks[PICK_COUNT];
    size_t pick_count = pick_samples(block, cht_type_size(recipe->sample_type), picks);
    *found = false;
    for (size_t i = 0; i < CHT_COUNT_OF(steps_per_unit) * STEP_FORMS && !*found; i++) {
        set_step(recipe, steps_per_unit[i / STEP_FORMS], i % STEP_FORMS);
        cht_table_shorten(exceptions, 0);
        *found = list_exceptions(recipe, (const uint8_t *)picks, pick_count,
                                 (uint32_t)(1 + pick_count / 64), exceptions) &&
                 fits_block(tile_encoder, recipe, exceptions);
    }
    return CHT_OK;
}
