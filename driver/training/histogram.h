/* What values a block holds: the facts from which transforms are proposed. */
#ifndef CHT_DRIVER_TRAINING_HISTOGRAM_H
#define CHT_DRIVER_TRAINING_HISTOGRAM_H

#include "driver/predict/residuals.h"

typedef struct cht_ranked_value {
    uint64_t rank, value;
} cht_ranked_value;

/* Starts as all zero but for `values`, which has room for CHT_MAX_TABLE_VALUES. */
typedef struct cht_histogram {
    cht_value_table values;
    uint32_t counts[CHT_MAX_TABLE_VALUES];
    cht_ranked_value ranked[CHT_MAX_TABLE_VALUES];
} cht_histogram;

/* Adds a block's samples. If that makes more than `limit` values, it adds none and is false. */
bool cht_histogram_add(cht_histogram *histogram, cht_type type, const cht_block *block,
                       uint32_t limit);

/* Adds a value that was not seen, unless there are `limit` already. */
void cht_histogram_admit(cht_histogram *histogram, uint64_t value, uint32_t limit);

/* Makes a table of the values, from the lowest up or from the commonest down. */
void cht_histogram_table(cht_histogram *histogram, cht_type type, bool commonest_first,
                         cht_value_table *table);

/* The number of low bits that are 0 in every sample of a block that is not constant. */
unsigned cht_common_shift(cht_type type, const cht_block *block);

bool cht_block_is_constant(cht_type type, const cht_block *block);

#endif
