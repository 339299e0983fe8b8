/* Finding which of some models codes a tile best, from a sample of its rows. */
#ifndef CHT_DRIVER_TRAINING_MODEL_SELECTOR_H
#define CHT_DRIVER_TRAINING_MODEL_SELECTOR_H

#include "driver/training/histories.h"

/* One thread's memory. Starts as all zero. */
typedef struct cht_judge {
    cht_workbench bench;
    cht_symbol_log log;
    const cht_model *logged; /* the log holds this model's symbols for the current tile */
    cht_history_counts counts;
} cht_judge;

void cht_judge_free(cht_judge *judge);

typedef struct cht_verdict {
    const cht_model *model; /* NULL while none fits */
    uint32_t number;
    double bits;       /* for each sample */
    double ideal_bits; /* with codes made for this tile, under the same recipe */
} cht_verdict;

/* Call it before judging models on a tile. */
static inline void cht_judge_begin(cht_judge *judge)
{
    judge->logged = NULL;
}

/* Replaces the verdict if this model fits the block and is better. Leaves ideal_bits alone. */
cht_status cht_judge_model(cht_judge *judge, const cht_block *block, const cht_model *model,
                           uint32_t number, cht_verdict *verdict, cht_error *error);

/* Sets ideal_bits, if the verdict has a model. */
cht_status cht_judge_ideal(cht_judge *judge, const cht_block *block, cht_verdict *verdict,
                           cht_error *error);

#endif
