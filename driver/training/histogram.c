#include "driver/training/histogram.h"

#include <stdlib.h>

#include "driver/predict/labels.h"

static bool count_value(cht_histogram *histogram, uint64_t value, uint32_t count, uint32_t limit)
{
    uint32_t known = histogram->values.count;
    int place = cht_table_add(&histogram->values, value);
    if (place < 0 || histogram->values.count > limit)
        return false;
    histogram->counts[place] = count + ((uint32_t)place < known ? histogram->counts[place] : 0);
    return true;
}

static void add_bytes(cht_histogram *histogram, const cht_block *block)
{
    /* Four sets of counters, so that a run of one value does not wait on a single one. */
    uint32_t counts[4][256] = {{0}};
    for (size_t y = 0; y < block->height; y++) {
        const uint8_t *row = block->samples.data + y * block->samples.stride;
        size_t x = 0;
        for (; x + sizeof(uint64_t) <= block->width; x += sizeof(uint64_t)) {
            uint64_t eight = cht_load_sample(row + x, 0, sizeof eight);
            if (eight == (eight << 8 | eight >> 56)) {
                counts[0][row[x]] += sizeof eight;
                continue;
            }
#pragma GCC unroll 8
            for (size_t i = 0; i < sizeof eight; i++)
                counts[i % 4][row[x + i]]++;
        }
        for (; x < block->width; x++)
            counts[0][row[x]]++;
    }
    for (unsigned value = 0; value < 256; value++) {
        uint32_t count = counts[0][value] + counts[1][value] + counts[2][value] + counts[3][value];
        if (count > 0)
            count_value(histogram, value, count, CHT_MAX_LABELS);
    }
}

CHT_INLINE bool add_wide(cht_histogram *histogram, const cht_block *block, size_t size,
                         uint32_t limit)
{
    for (size_t y = 0; y < block->height; y++) {
        const uint8_t *row = block->samples.data + y * block->samples.stride;
        for (size_t x = 0, end; x < block->width; x = end) {
            uint64_t value = cht_load_sample(row, x, size);
            for (end = x + 1; end < block->width && cht_load_sample(row, end, size) == value;)
                end++;
            if (!count_value(histogram, value, (uint32_t)(end - x), limit))
                return false;
        }
    }
    return true;
}

bool cht_histogram_add(cht_histogram *histogram, cht_type type, const cht_block *block,
                       uint32_t limit)
{
    size_t size = cht_type_size(type);
    if (size == 1) {
        add_bytes(histogram, block);
        return true;
    }
    uint32_t known = histogram->values.count;
    bool fits = size == 2   ? add_wide(histogram, block, 2, limit)
                : size == 4 ? add_wide(histogram, block, 4, limit)
                            : add_wide(histogram, block, 8, limit);
    if (!fits)
        cht_table_shorten(&histogram->values, known);
    return fits;
}

void cht_histogram_admit(cht_histogram *histogram, uint64_t value, uint32_t limit)
{
    if (histogram->values.count < limit)
        count_value(histogram, value, 0, limit);
}

static int compare_ranks(const void *a, const void *b)
{
    const cht_ranked_value *left = a, *right = b;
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

void cht_histogram_table(cht_histogram *histogram, cht_type type, bool commonest_first,
                         cht_value_table *table)
{
    cht_ranked_value *ranked = histogram->ranked;
    uint32_t count = histogram->values.count;
    for (uint32_t i = 0; i < count; i++) {
        uint64_t value = histogram->values.values[i];
        ranked[i] = (cht_ranked_value){
            commonest_first ? UINT32_MAX - histogram->counts[i] : order_of(type, value), value};
    }
    qsort(ranked, count, sizeof *ranked, compare_ranks);
    cht_table_shorten(table, 0);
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
