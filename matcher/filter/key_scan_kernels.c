#include "matcher/filter/key_scan.h"

#define GROUP 4

CHT_INLINE bool passes(const cht_key_table *table, const cht_sift *sift, size_t offset)
{
    uint64_t key = cht_load_sample(sift->bytes + offset, 0, sizeof key) & sift->mask;
    return cht_key_may_be_in(table, key);
}

static size_t next(const cht_key_table *table, const cht_sift *sift, size_t offset)
{
    for (; offset + (GROUP - 1) * sift->stride < sift->end; offset += GROUP * sift->stride) {
        bool any = false;
#pragma GCC unroll 4
        for (size_t i = 0; i < GROUP; i++)
            any |= passes(table, sift, offset + i * sift->stride);
        if (CHT_UNLIKELY(any))
            break;
    }
    while (offset < sift->end && !passes(table, sift, offset))
        offset += sift->stride;
    return offset;
}

static size_t next_gram(const cht_key_table *table, const cht_mark *row, size_t width,
                        unsigned gram_size, size_t x, uint64_t *key)
{
    if (x + gram_size > width)
        return width;
    uint64_t rolling = 0;
    for (size_t i = x; i < x + gram_size - 1; i++)
        rolling = cht_roll_gram(rolling, row[i], gram_size);
    for (size_t last = x + gram_size - 1; last < width; last++) {
        rolling = cht_roll_gram(rolling, row[last], gram_size);
        if (CHT_UNLIKELY(cht_key_may_be_in(table, rolling))) {
            *key = rolling;
            return last + 1 - gram_size;
        }
    }
    return width;
}

static size_t drop_zeros(const cht_mark *marks, size_t count, cht_mark *kept)
{
    const uint64_t ones = 0x0001000100010001u;
    size_t kept_count = 0;
    for (size_t x = 0; x < count; x += GROUP) {
        uint64_t four = x + GROUP <= count ? cht_load_sample(marks + x, 0, sizeof four) : 0;
        if (((four - ones) & ~four & ones << 15) == 0) {
            cht_store_sample(kept + kept_count, 0, sizeof four, four);
            kept_count += GROUP;
            continue;
        }
        for (size_t i = x; i < CHT_MIN(x + GROUP, count); i++) {
            kept[kept_count] = marks[i];
            kept_count += marks[i] != 0;
        }
    }
    return kept_count;
}

const cht_sift_kernels CHT_TIERED(cht_sifters) = {next, next_gram, drop_zeros};
