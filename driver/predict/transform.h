/* Transforms: a row of samples to words, and back. */
#ifndef CHT_DRIVER_PREDICT_TRANSFORM_H
#define CHT_DRIVER_PREDICT_TRANSFORM_H

#include "driver/base/simd.h"
#include "driver/predict/recipe.h"

/* SCALED counts stay below this, which keeps their words clear of the table's places. */
#define CHT_SCALED_LIMIT 1073741824.0

typedef struct cht_transform_kernels {
    /* False if some sample has no word; it then gets one that is of no use. */
    bool (*to_words)(const cht_recipe *recipe, const uint8_t *samples, size_t count, void *words);
    /* For a reference plane, whose samples need not fit: no table, and no check. */
    void (*to_reference_words)(const cht_recipe *recipe, const uint8_t *samples, size_t count,
                               void *words);
    void (*to_samples)(const cht_recipe *recipe, const void *words, size_t count, uint8_t *samples);
    /* The same for words of one byte, under TABLE. */
    void (*labels_to_samples)(const cht_recipe *recipe, cht_plane labels, size_t width,
                              size_t height, cht_plane samples);
} cht_transform_kernels;

CHT_DECLARE_TIERS(cht_transform_kernels, cht_transforms);

#endif
