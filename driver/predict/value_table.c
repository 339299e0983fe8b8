#include "driver/predict/value_table.h"

#include <stdlib.h>

#include "driver/base/error.h"

cht_status cht_table_init(cht_value_table *table, uint32_t capacity, cht_error *error)
{
    unsigned slot_bits = cht_bit_length(capacity | 63) + 1;
    *table = (cht_value_table){
        .capacity = capacity,
        .slot_bits = slot_bits,
        .values = calloc((size_t)capacity + 1, sizeof *table->values),
        .slots = calloc((size_t)1 << slot_bits, sizeof *table->slots),
    };
    uint64_t scrambled = (uintptr_t)table->slots * CHT_TABLE_MULTIPLIER;
    table->salt = scrambled ^ scrambled >> 32;
    return table->values && table->slots ? CHT_OK : CHT_FAIL_MEMORY(error);
}

void cht_table_free(cht_value_table *table)
{
    free(table->values);
    free(table->slots);
}

void cht_table_shorten(cht_value_table *table, uint32_t count)
{
    /* Last in, first out: no value that stays has had to step over the slot. */
    for (; table->count > count; table->count--)
        table->slots[cht_table_slot(table, table->values[table->count - 1])] = 0;
}

void cht_table_complete_bytes(cht_value_table *table)
{
    unsigned unlisted_place = table->count;
    for (unsigned value = 0; value < 256; value++) {
        unsigned slot = table->slots[cht_table_slot(table, value)];
        unsigned place = slot ? slot - 1 : unlisted_place++;
        table->byte_places[value] = (uint8_t)place;
        table->byte_values[place] = (uint8_t)value;
    }
}
