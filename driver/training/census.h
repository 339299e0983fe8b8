/* What values a block holds: the facts from which transforms are proposed. */
#ifndef CHT_TRAINING_CENSUS_H
#define CHT_TRAINING_CENSUS_H

#include "driver/codec/residuals.h"

/* Starts as all zero. */
typedef struct cht_census {
    cht_value_table values;
    uint32_t counts[CHT_MAX_TABLE_VALUES];
} cht_census;

/* Adds a block's samples. False if they are too many, and then only some were added. */
bool cht_census_add(cht_census *census, cht_type type, const cht_block *block);

/* Makes a table of the values, from the lowest up or from the commonest down. */
void cht_census_table(const cht_census *census, cht_type type, bool commonest_first,
                      cht_value_table *table);

/* The number of low bits that are 0 in every sample of a block that is not constant. */
unsigned cht_common_shift(cht_type type, const cht_block *block);

bool cht_block_is_constant(cht_type type, const cht_block *block);

#endif
