/* Numbering and counting distinct keys, in memory that the caller provides. */
#ifndef CHT_MATCHER_BASE_KEY_COUNTER_H
#define CHT_MATCHER_BASE_KEY_COUNTER_H

#include "driver/base/common.h"

typedef struct cht_key_counter {
    uint32_t *slots;  /* a key's number plus 1, or 0 */
    uint32_t *counts; /* by number */
    uint8_t *keys;
    size_t key_size;
    unsigned slot_bits;
    uint32_t distinct;
} cht_key_counter;

/* Spreads a value over the high bits of a hash. */
static inline uint64_t cht_hash_step(uint64_t hash, uint64_t value)
{
    return ((hash << 29 | hash >> 35) ^ value) * 0x9e3779b97f4a7c15u;
}

/* Bytes needed for up to `most` distinct keys. */
size_t cht_key_counter_size(size_t most, size_t key_size);
cht_key_counter cht_key_counter_start(void *memory, size_t most, size_t key_size);

/* Counts a key and returns its number: 0 for the first that was seen, and so on. */
uint32_t cht_key_counter_add(cht_key_counter *counter, const void *key);

#endif
