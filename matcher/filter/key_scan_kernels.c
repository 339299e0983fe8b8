/*
 * Looking up a key at every step of a stream, where nearly all miss. The loops test only the
 * table's Bloom filter, which stays in the first-level cache, and several keys share one branch.
 * They are plain C: the tiers differ in having shifts by a register (BMI2), and not in vectors.
 *
 * drop_zeros() takes four digests as one word. Subtracting 1 from each sets the top bit of a digest
 * that lacked it only if that digest, or one below it, was 0; so a word with none is copied whole.
 */
#include "matcher/filter/key_scan.h"

#define GROUP 4

CHT_INLINE bool passes(const cht_key_table *table, const cht_key_scan *keys, size_t offset)
{
    uint64_t key = cht_load_sample(keys->bytes + offset, 0, sizeof key) & keys->mask;
    return cht_key_may_be_in(table, key);
}

static size_t next(const cht_key_table *table, const cht_key_scan *keys, size_t offset)
{
    for (; offset + (GROUP - 1) * keys->stride < keys->end; offset += GROUP * keys->stride) {
        bool any = false;
#pragma GCC unroll 4
        for (size_t i = 0; i < GROUP; i++)
            any |= passes(table, keys, offset + i * keys->stride);
        if (CHT_UNLIKELY(any))
            break;
    }
    while (offset < keys->end && !passes(table, keys, offset))
        offset += keys->stride;
    return offset;
}

static size_t next_gram(const cht_key_table *table, const cht_digest *row, size_t width,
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

static size_t drop_zeros(const cht_digest *digests, size_t count, cht_digest *kept)
{
    const uint64_t ones = 0x0001000100010001u;
    size_t kept_count = 0;
    for (size_t x = 0; x < count; x += GROUP) {
        uint64_t four = x + GROUP <= count ? cht_load_sample(digests + x, 0, sizeof four) : 0;
        if (((four - ones) & ~four & ones << 15) == 0) {
            cht_store_sample(kept + kept_count, 0, sizeof four, four);
            kept_count += GROUP;
            continue;
        }
        for (size_t i = x; i < CHT_MIN(x + GROUP, count); i++) {
            kept[kept_count] = digests[i];
            kept_count += digests[i] != 0;
        }
    }
    return kept_count;
}

const cht_key_scan_kernels CHT_TIERED(cht_key_scanners) = {next, next_gram, drop_zeros};
