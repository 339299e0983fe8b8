/* Distinct samples in a fixed order, with an index from each to its place. */
#ifndef CHT_DRIVER_PREDICT_VALUE_TABLE_H
#define CHT_DRIVER_PREDICT_VALUE_TABLE_H

#include "driver/base/common.h"
#include "driver/cht.h"

#define CHT_MAX_TABLE_VALUES 32768
#define CHT_TABLE_MULTIPLIER 0x9e3779b97f4a7c15u

typedef struct cht_value_table {
    uint32_t count, capacity;
    unsigned slot_bits;
    uint64_t salt; /* unknown to a file, which could otherwise make all its values collide */
    uint64_t *values;
    uint16_t *slots; /* a place plus 1, or 0 */
    /* For one-byte samples: every value's place, with the unlisted ones after the listed. */
    uint8_t byte_places[256], byte_values[256];
} cht_value_table;

/* Free the table even if this fails. One that is all zero may be freed too. */
cht_status cht_table_init(cht_value_table *table, uint32_t capacity, cht_error *error);
void cht_table_free(cht_value_table *table);

/* The slot that holds `value`, or the empty one where it belongs. */
CHT_INLINE size_t cht_table_slot(const cht_value_table *table, uint64_t value)
{
    uint64_t hash = (value ^ value >> 32 ^ table->salt) * CHT_TABLE_MULTIPLIER;
    size_t slot = (size_t)(hash >> (64 - table->slot_bits));
    while (table->slots[slot] && table->values[table->slots[slot] - 1] != value)
        slot = (slot + 1) & (((size_t)1 << table->slot_bits) - 1);
    return slot;
}

/* Gives the value's place, adding it if it is new; -1 if the table is full. */
static inline int cht_table_add(cht_value_table *table, uint64_t value)
{
    size_t slot = cht_table_slot(table, value);
    if (!table->slots[slot]) {
        if (table->count == table->capacity)
            return -1;
        table->values[table->count++] = value;
        table->slots[slot] = (uint16_t)table->count;
    }
    return table->slots[slot] - 1;
}

/* Keeps only the first `count` values. */
void cht_table_shorten(cht_value_table *table, uint32_t count);

/* Fills in byte_places and byte_values. */
void cht_table_complete_bytes(cht_value_table *table);

#endif
