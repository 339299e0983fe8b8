#include "matcher/pieces/key_table.h"

#include <stdlib.h>

#include "driver/base/error.h"

/* Two words for each key while that fits the first-level cache, and then down to a quarter. */
static unsigned bloom_bits_for(unsigned key_bits)
{
    if (key_bits <= 13)
        return CHT_MIN(key_bits + 1, 12);
    return CHT_MAX(key_bits - 2, CHT_MIN(key_bits - 1, 15));
}

cht_status cht_key_table_init(cht_key_table *table, size_t capacity, cht_error *error)
{
    unsigned key_bits = cht_bit_length(capacity | 1), bloom_bits = bloom_bits_for(key_bits);
    *table = (cht_key_table){
        .bloom = calloc((size_t)1 << bloom_bits, sizeof(uint64_t)),
        .bloom_shift = 64 - bloom_bits,
        .chain_shift = 64 - key_bits,
        .chains = calloc((size_t)1 << key_bits, sizeof(uint32_t)),
        .entries = malloc((capacity + 1) * sizeof(cht_key_entry)),
    };
    return table->bloom && table->chains && table->entries ? CHT_OK : CHT_FAIL_MEMORY(error);
}

void cht_key_table_free(cht_key_table *table)
{
    free(table->bloom);
    free(table->chains);
    free(table->entries);
}

void cht_key_table_add(cht_key_table *table, uint64_t key, uint32_t value)
{
    uint64_t hash = cht_key_hash(key);
    uint32_t *chain = &table->chains[hash >> table->chain_shift];
    table->bloom[hash >> table->bloom_shift] |=
        (uint64_t)1 << cht_bloom_bit(hash, 0) | (uint64_t)1 << cht_bloom_bit(hash, 1);
    table->entries[table->count++] = (cht_key_entry){key, value, *chain};
    *chain = (uint32_t)table->count;
}
