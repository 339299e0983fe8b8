/* Finding the code for each of a vector of histories, in the tiers with byte tables. */
#ifndef CHT_DRIVER_CODEC_CODE_TABLE_H
#define CHT_DRIVER_CODEC_CODE_TABLE_H

#include "driver/base/byte_tables.h"
#include "driver/model/model.h"

#if CHT_HAS_BYTE_TABLES

typedef struct code_table {
    cht_byte_table pairs;
    cht_bytes few_pairs[2];
    bool has_few_classes;
} code_table;

CHT_INLINE void set_code_table(code_table *table, const cht_model *model)
{
    cht_set_byte_table(&table->pairs, model->simd_tables.code_pairs);
    for (size_t i = 0; i < CHT_COUNT_OF(table->few_pairs); i++)
        table->few_pairs[i] = cht_repeat_segment(model->simd_tables.few_code_pairs[i]);
    table->has_few_classes = model->codes.class_count <= CHT_FEW_CLASSES;
}

/* AVX2 looks in one segment at a time, so it gains most where two suffice instead of eight. */
CHT_INLINE cht_bytes codes_of(const code_table *table, cht_bytes histories)
{
    if (CHT_VECTOR_BYTES != 32 || !table->has_few_classes)
        return cht_look_up_nibbles(&table->pairs, histories);
    /* The index has more bits than four, but x86 heeds only those and the top one, which is 0. */
    cht_words words = (cht_words)histories;
    cht_bytes index = histories | ((cht_bytes)(words >> 3) & 8);
    cht_bytes pairs =
        cht_pick((cht_bytes)(words << 2), cht_look_up_segment(table->few_pairs[1], index),
                 cht_look_up_segment(table->few_pairs[0], index));
    return cht_pick((cht_bytes)(words << 3), (cht_bytes)((cht_words)pairs >> 4), pairs) & 15;
}

#endif
#endif
