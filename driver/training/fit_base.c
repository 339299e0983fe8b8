#include <stdlib.h>

#include "driver/base/error.h"
#include "driver/training/fit.h"

#define PICK_COUNT 255
#define SAMPLE_COUNT 16384

static int compare_words(const void *a, const void *b)
{
    uint64_t left = *(const uint64_t *)a, right = *(const uint64_t *)b;
    return (left > right) - (left < right);
}

cht_status cht_fit_base(cht_tile_encoder *tile_encoder, const cht_block *block, cht_recipe *recipe,
                        cht_error *error)
{
    CHT_TRY(cht_tile_encoder_start(tile_encoder, recipe, block, error));
    cht_row_sample rows = cht_sample_rows(block, SAMPLE_COUNT);
    size_t spacing = (size_t)cht_divide_up((uint64_t)rows.count * block->width, PICK_COUNT);
    uint64_t picks[PICK_COUNT], lowest = UINT64_MAX;
    size_t pick_count = 0, seen = 0;
    for (uint32_t i = 0; i < rows.count; i++) {
        cht_cursor_load(&tile_encoder->cursor, cht_sampled_row(rows, i));
        for (size_t x = 0; x < block->width; x++) {
            uint64_t word = cht_load_sample(tile_encoder->cursor.words.row, x, recipe->word_size);
            lowest = CHT_MIN(lowest, word);
            if (seen == pick_count * spacing)
                picks[pick_count++] = word;
            seen++;
        }
    }
    qsort(picks, pick_count, sizeof *picks, compare_words);
    recipe->base = recipe->centred && pick_count > 0 ? picks[pick_count / 2] : lowest;
    return CHT_OK;
}
