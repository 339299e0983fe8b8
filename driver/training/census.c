#include "driver/training/census.h"

#include <stdlib.h>

static void add_bytes(cht_census *census, const cht_block *block)
{
    /* Four sets of counters, so that a run of one value does not wait on a single one. */
    uint32_t counts[4][256] = {{0}};
    for (size_t y = 0; y < block->height; y++) {
        const uint8_t *row = block->samples.data + y * block->samples.stride;
        for (size_t x = 0; x < block->width; x++)
            counts[x % 4][row[x]]++;
    }
    for (unsigned value = 0; value < 256; value++) {
        uint32_t count = counts[0][value] + counts[1][value] + counts[2][value] + counts[3][value];
        if (count > 0)
            census->counts[cht_table_add(&census->values, value)] += count;
    }
}

bool cht_census_add(cht_census *census, cht_type type, const cht_block *block)
{
    size_t size = cht_type_size(type);
    if (size == 1) {
        add_bytes(census, block);
        return true;
    }
    for (size_t y = 0; y < block->height; y++) {
        const uint8_t *row = block->samples.data + y * block->samples.stride;
        for (size_t x = 0, end; x < block->width; x = end) {
            uint64_t value = cht_load_sample(row, x, size);
            for (end = x + 1; end < block->width && cht_load_sample(row, end, size) == value;)
                end++;
            int place = cht_table_add(&census->values, value);
            if (place < 0)
                return false;
            census->counts[place] += (uint32_t)(end - x);
        }
    }
    return true;
}

typedef struct ranked_value {
    uint64_t rank, value;
} ranked_value;

static int compare_ranks(const void *a, const void *b)
{
    const ranked_value *left = a, *right = b;
    if (left->rank != right->rank)
        return left->rank < right->rank ? -1 : 1;
    return left->value < right->value ? -1 : 1;
}

static uint64_t order_of(cht_type type, uint64_t value)
{
    unsigned size = (unsigned)cht_type_size(type);
    cht_recipe bits = {.sample_type = type, .word_size = CHT_MAX(size, 2)};
    uint64_t sample, word;
    cht_store_sample(&sample, 0, size, value);
    cht_transforms_portable.to_words(&bits, (const uint8_t *)&sample, 1, &word);
    return cht_load_sample(&word, 0, bits.word_size);
}

void cht_census_table(const cht_census *census, cht_type type, bool commonest_first,
                      cht_value_table *table)
{
    ranked_value ranked[CHT_MAX_TABLE_VALUES];
    uint32_t count = census->values.count;
    for (uint32_t i = 0; i < count; i++) {
        uint64_t value = census->values.values[i];
        ranked[i] = (ranked_value){
            commonest_first ? UINT32_MAX - census->counts[i] : order_of(type, value), value};
    }
    qsort(ranked, count, sizeof *ranked, compare_ranks);
    memset(table, 0, sizeof *table);
    for (uint32_t i = 0; i < count; i++)
        cht_table_add(table, ranked[i].value);
    if (cht_type_size(type) == 1)
        cht_table_complete_bytes(table);
}

unsigned cht_common_shift(cht_type type, const cht_block *block)
{
    size_t size = cht_type_size(type);
    uint64_t seen = (uint64_t)1 << (8 * size - 1);
    for (size_t y = 0; y < block->height && seen % 2 == 0; y++) {
        for (size_t x = 0; x < block->width; x++)
            seen |= cht_load_sample(block->samples.data + y * block->samples.stride, x, size);
    }
    return (unsigned)__builtin_ctzll(seen);
}

bool cht_block_is_constant(cht_type type, const cht_block *block)
{
    size_t size = cht_type_size(type), row_bytes = block->width * size;
    const uint8_t *top = block->samples.data;
    if (memcmp(top, top + size, row_bytes - size) != 0)
        return false;
    for (size_t y = 1; y < block->height; y++) {
        if (memcmp(top, top + y * block->samples.stride, row_bytes) != 0)
            return false;
    }
    return true;
}
