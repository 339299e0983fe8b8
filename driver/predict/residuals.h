/* The residuals of a block of samples, a row at a time: for a tile, or for a template. */
#ifndef CHT_DRIVER_PREDICT_RESIDUALS_H
#define CHT_DRIVER_PREDICT_RESIDUALS_H

#include "driver/predict/predict.h"
#include "driver/predict/transform.h"

typedef struct cht_block {
    uint32_t width, height;
    cht_plane samples;
    const cht_plane *references;
} cht_block;

/* Rows may be asked for in any order, and are cheapest from the top down. */
typedef struct cht_row_cursor {
    const cht_recipe *recipe;
    cht_block block;
    const cht_transform_kernels *transforms;
    const cht_word_kernels *predictors;
    cht_row_pair words, references[CHT_MAX_REFERENCES];
    uint32_t next_word_row, next_reference_row;
    void *side, *residuals;
    bool all_fit; /* every sample so far had a word */
} cht_row_cursor;

/* The working memory that a cursor needs under any recipe: a multiple of 64 bytes. */
size_t cht_cursor_bytes(uint32_t width);

void cht_cursor_start(cht_row_cursor *cursor, const cht_recipe *recipe, const cht_block *block,
                      uint8_t *memory);

/* Leaves row y's words in cursor->words, and its side words, if it has any, in cursor->side. */
void cht_cursor_load(cht_row_cursor *cursor, uint32_t y);

/* Row y's residuals, which last until the next call. */
const void *cht_cursor_residuals(cht_row_cursor *cursor, uint32_t y);

/* Row y's side words alone, for a recipe with references. It does not touch block.samples. */
void cht_cursor_side(cht_row_cursor *cursor, uint32_t y, void *side);

/* Whether every sample of the block has a word. */
bool cht_cursor_block_fits(cht_row_cursor *cursor);

#endif
