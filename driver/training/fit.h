/* Fitting the parameters of a transform or a predictor to a block. */
#ifndef CHT_DRIVER_TRAINING_FIT_H
#define CHT_DRIVER_TRAINING_FIT_H

#include "driver/predict/labels.h"
#include "driver/training/symbol_log.h"

#define CHT_MAX_EXCEPTIONS 64

/*
 * Looks for a step of which the block's floats are multiples, but for a few such as nodata, which
 * go into `exceptions`; it has room for more than CHT_MAX_EXCEPTIONS. If *found, the recipe has
 * that transform.
 */
cht_status cht_fit_scale(cht_tile_encoder *tile_encoder, const cht_block *block,
                         cht_value_table *exceptions, cht_recipe *recipe, bool *found,
                         cht_error *error);

#define CHT_LINEAR_SAMPLES 3072

/* A neighbourhood: the differences that the weights apply to, and the one to be predicted. */
typedef struct cht_linear_sample {
    float inputs[CHT_MAX_WEIGHTS], target, size;
} cht_linear_sample;

typedef struct cht_linear_memory {
    cht_linear_sample samples[CHT_LINEAR_SAMPLES];
} cht_linear_memory;

/* Sets the weights of a LINEAR recipe. */
cht_status cht_fit_linear(cht_tile_encoder *tile_encoder, const cht_block *block,
                          cht_linear_memory *memory, cht_recipe *recipe, cht_error *error);

/* Sets the base of a NONE recipe: the middle word if it is centred, else about the lowest. */
cht_status cht_fit_base(cht_tile_encoder *tile_encoder, const cht_block *block, cht_recipe *recipe,
                        cht_error *error);

/* Counts which labels occur in each context of a LABEL recipe, in about `sample_count` samples. */
cht_status cht_count_labels(cht_tile_encoder *tile_encoder, const cht_block *block,
                            const cht_recipe *recipe, uint32_t sample_count,
                            cht_label_counts *counts, cht_error *error);

typedef struct cht_list_limits {
    bool keeps_guess; /* each starts as its context would without one: more searches stay compressed
                       */
    bool is_short;    /* see labels.h */
} cht_list_limits;

/* Makes the lists that repay their bytes, and gives the sum of those. */
size_t cht_fit_lists(const cht_label_counts *counts, cht_list_limits limits, cht_label_list *lists);

#define CHT_SWAP_PIXELS (1 << 20)

typedef struct cht_swap_memory {
    uint8_t swaps[CHT_LABEL_KEYS];
    int32_t scores[CHT_LABEL_KEYS];
    uint32_t pixels[CHT_SWAP_PIXELS]; /* each one's key, and below that its residual */
    size_t pixel_count;
    uint64_t sample_count; /* in all the rows that were added */
} cht_swap_memory;

void cht_swaps_begin(cht_swap_memory *memory);

/* Adds a block under a LABEL recipe, as far as there is room. */
cht_status cht_swaps_add(cht_tile_encoder *tile_encoder, const cht_block *block,
                         const cht_recipe *recipe, cht_swap_memory *memory, cht_error *error);

/* Leaves in memory->swaps those that repay their bytes, and gives the sum of those. */
size_t cht_fit_swaps(cht_swap_memory *memory);

#endif
