/* Making a model's codes: histories that are followed by like symbols share one. */
#ifndef CHT_DRIVER_TRAINING_CODE_BUILDER_H
#define CHT_DRIVER_TRAINING_CODE_BUILDER_H

#include "driver/training/histories.h"

/* Sets all of `codes` but min_run. `counts` is working memory. */
void cht_build_codes(const cht_symbol_log *log, cht_history_counts *counts, cht_code_set *codes);

#endif
