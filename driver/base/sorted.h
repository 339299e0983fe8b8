/* Searching an array of structs that is sorted by an unsigned member. */
#ifndef CHT_DRIVER_BASE_SORTED_H
#define CHT_DRIVER_BASE_SORTED_H

#include "driver/base/sample.h"

CHT_INLINE size_t cht_lower_bound(const void *items, size_t count, size_t item_size,
                                  size_t key_offset, size_t key_size, uint64_t key)
{
    size_t low = 0, high = count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (cht_load_sample((const uint8_t *)items + middle * item_size + key_offset, 0, key_size) <
            key)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* The index of the first item whose `member` is not below `key`. */
#define CHT_LOWER_BOUND(type, member, items, count, key)                                           \
    cht_lower_bound(items, count, sizeof(type), offsetof(type, member), sizeof(items)->member, key)

#endif
