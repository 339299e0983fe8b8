/* Predictors: rows of words to residuals, and back. Words outside a tile are 0. */
#ifndef CHT_DRIVER_PREDICT_PREDICT_H
#define CHT_DRIVER_PREDICT_PREDICT_H

#include "driver/base/simd.h"
#include "driver/predict/recipe.h"

/* A row and the one above it, each with a zero word before it. */
typedef struct cht_row_pair {
    void *row, *above;
} cht_row_pair;

/* Rows are restored many at a time, each one word behind the row above it. */
#define CHT_STRIP_ROWS 64
#define CHT_STRIP_LEFT_MARGIN 32  /* words before each row, which must be 0 */
#define CHT_STRIP_RIGHT_MARGIN 64 /* words after it, which get overwritten */

/* CHT_STRIP_ROWS rows, and before them the last restored row. NONE needs no more than the rows. */
typedef struct cht_strip {
    void *rows;
    const void *sides; /* laid out alike; NULL without references */
    size_t pitch;      /* words from one row to the next */
    size_t width, row_count;
} cht_strip;

typedef struct cht_word_kernels {
    /* The side words of any row but the top one: see labels.h. */
    void (*side)(const cht_recipe *recipe, const cht_row_pair *references, size_t width,
                 void *side);
    void (*predict)(const cht_recipe *recipe, cht_row_pair words, const void *side, size_t width,
                    void *residuals);
    void (*restore)(const cht_recipe *recipe, const cht_strip *strip);
} cht_word_kernels;

/* Indexed by word_size / 4. */
typedef struct cht_predict_kernels {
    cht_word_kernels for_word[3];
} cht_predict_kernels;

CHT_DECLARE_TIERS(cht_predict_kernels, cht_predictors);

#endif
