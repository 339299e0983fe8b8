/* One thread's memory for turning blocks into tokens, and tokens into a tile. */
#ifndef CHT_DRIVER_CODEC_TILE_ENCODER_H
#define CHT_DRIVER_CODEC_TILE_ENCODER_H

#include "driver/codec/tile.h"
#include "driver/model/model.h"
#include "driver/predict/residuals.h"

/* Starts as {0}. */
typedef struct cht_tile_encoder {
    cht_row_cursor cursor;
    cht_tokens tokens;
    cht_buffer memory, rows, spans;
} cht_tile_encoder;

void cht_tile_encoder_free(cht_tile_encoder *tile_encoder);

/* Sets the cursor on a block. */
cht_status cht_tile_encoder_start(cht_tile_encoder *tile_encoder, const cht_recipe *recipe,
                                  const cht_block *block, cht_error *error);

/* Leaves row y's tokens in `tokens`. */
void cht_tile_encoder_tokenize(cht_tile_encoder *tile_encoder, uint32_t y, unsigned min_run);

/* The model must fit the block. */
cht_status cht_tile_encoder_encode(cht_tile_encoder *tile_encoder, const cht_model *model,
                                   const cht_block *block, cht_buffer *tile, uint32_t *level_end,
                                   cht_error *error);

/* Fails unless a tile's rows are those that coding its decoded samples gives. */
cht_status cht_tile_encoder_check_spelling(cht_tile_encoder *tile_encoder,
                                           const cht_coded_tile *tile, cht_plane samples,
                                           const cht_plane *references, cht_error *error);

#endif
