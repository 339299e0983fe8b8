/*
 * Finding which of some models codes a tile best, without coding it. A sample of its rows becomes a
 * log of symbols, and a model's cost is the sum of their lengths in its codes. Models that differ
 * only in their codes share the log when tried in turn. Only a model that would win is checked
 * against every sample of the tile, since its table or shift may lack some value.
 */
#ifndef CHT_DRIVER_TRAINING_MODEL_SELECTOR_H
#define CHT_DRIVER_TRAINING_MODEL_SELECTOR_H

#include "driver/training/histories.h"

/* One thread's memory. Starts as all zero. */
typedef struct cht_model_selector {
    cht_tile_encoder tile_encoder;
    cht_symbol_log log;
    const cht_model *logged; /* the log holds this model's symbols for the current tile */
    uint32_t sample_count;   /* the same for all models on a tile; 0 until the first */
    cht_history_counts counts;
} cht_model_selector;

void cht_model_selector_free(cht_model_selector *selector);

typedef struct cht_model_choice {
    const cht_model *model; /* NULL while none fits */
    uint32_t number;
    double bits;           /* for each sample */
    double ideal_bits;     /* with codes made for this tile, under the same recipe */
    uint32_t sample_count; /* that these were measured on, */
    size_t token_count;    /* and the tokens in those */
} cht_model_choice;

/* Call it before trying models on a tile. */
static inline void cht_model_selector_begin(cht_model_selector *selector,
                                            const cht_model_choice *so_far)
{
    selector->sample_count = so_far->sample_count;
    selector->logged = NULL;
}

/* Replaces the choice if this model fits the block and is better. Leaves ideal_bits alone. */
cht_status cht_model_selector_try(cht_model_selector *selector, const cht_block *block,
                                  const cht_model *model, uint32_t number, cht_model_choice *choice,
                                  cht_error *error);

/* Sets ideal_bits, if the choice has a model. */
cht_status cht_model_selector_estimate_ideal(cht_model_selector *selector, const cht_block *block,
                                             cht_model_choice *choice, cht_error *error);

#endif
