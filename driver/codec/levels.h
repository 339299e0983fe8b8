/* Where a tile's rows lie: in levels, coarse to fine, each led by the lengths of its rows. */
#ifndef CHT_DRIVER_CODEC_LEVELS_H
#define CHT_DRIVER_CODEC_LEVELS_H

#include "driver/codec/tile.h"
#include "driver/predict/recipe.h"

/* A row's checkpoints, in bits from the start of its tile. They are equal if it is left out. */
typedef struct cht_row_span {
    uint32_t start, end;
} cht_row_span;

/* The last level that is needed for the rows with y % step == step - 1. */
static inline unsigned cht_level_for_step(uint32_t step)
{
    return CHT_LEVEL_COUNT - cht_bit_length(step);
}

/* Sets spans[y] for the rows of levels 0 to last_level, and reads no byte of a later level. */
cht_status cht_locate_rows(const cht_coded_tile *tile, unsigned last_level, cht_row_span *spans,
                           cht_error *error);

/* Lays coded rows out as a tile, replacing the buffer's content. */
cht_status cht_write_levels(const cht_recipe *recipe, const uint8_t *rows,
                            const cht_row_span *spans, uint32_t height, cht_buffer *tile,
                            uint32_t *level_end, cht_error *error);

/* The most bits that a token takes for each residual it covers. */
unsigned cht_token_bound(unsigned word_size);

#endif
