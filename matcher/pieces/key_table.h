/* A multimap from 64-bit keys, for lookups that nearly all miss. */
#ifndef CHT_MATCHER_PIECES_KEY_TABLE_H
#define CHT_MATCHER_PIECES_KEY_TABLE_H

#include "driver/base/common.h"
#include "driver/cht.h"

typedef struct cht_key_entry {
    uint64_t key;
    uint32_t value, next; /* `next` is an entry's index plus 1, or 0 */
} cht_key_entry;

typedef struct cht_key_table {
    uint64_t *bloom; /* each key sets two bits of one word, so that a miss seldom gets past it */
    unsigned bloom_shift, chain_shift;
    uint32_t *chains;
    cht_key_entry *entries;
    size_t count;
} cht_key_table;

/* Room for `capacity` entries. A table that is all zero may be freed too. */
cht_status cht_key_table_init(cht_key_table *table, size_t capacity, cht_error *error);
void cht_key_table_free(cht_key_table *table);
void cht_key_table_add(cht_key_table *table, uint64_t key, uint32_t value);

CHT_INLINE uint64_t cht_key_hash(uint64_t key)
{
    return key * 0x9e3779b97f4a7c15u;
}

/* From the hash's middle: its top picks the word, and its bottom is poorly mixed. */
CHT_INLINE unsigned cht_bloom_bit(uint64_t hash, unsigned which)
{
    return hash >> (32 + 6 * which) & 63;
}

CHT_INLINE bool cht_key_may_be_in(const cht_key_table *table, uint64_t key)
{
    uint64_t hash = cht_key_hash(key), word = table->bloom[hash >> table->bloom_shift];
    return word >> cht_bloom_bit(hash, 0) & word >> cht_bloom_bit(hash, 1) & 1;
}

/* The first entry with this key if `after` is NULL, else the next one. NULL at the end. */
static inline const cht_key_entry *cht_key_find(const cht_key_table *table, uint64_t key,
                                                const cht_key_entry *after)
{
    uint32_t link = after ? after->next : table->chains[cht_key_hash(key) >> table->chain_shift];
    while (link && table->entries[link - 1].key != key)
        link = table->entries[link - 1].next;
    return link ? &table->entries[link - 1] : NULL;
}

static inline bool cht_key_is_in(const cht_key_table *table, uint64_t key)
{
    return cht_key_may_be_in(table, key) && cht_key_find(table, key, NULL);
}

#endif
