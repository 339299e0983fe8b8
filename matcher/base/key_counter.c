#include "matcher/base/key_counter.h"

#include "driver/base/sample.h"

static unsigned slot_bits_for(size_t most)
{
    return cht_bit_length(most + most / 2 + 1);
}

size_t cht_tally_size(size_t most, size_t key_size)
{
    return (((size_t)1 << slot_bits_for(most)) + most) * sizeof(uint32_t) + most * key_size;
}

cht_tally cht_tally_start(void *memory, size_t most, size_t key_size)
{
    cht_tally tally = {.slots = memory, .key_size = key_size, .slot_bits = slot_bits_for(most)};
    size_t slot_count = (size_t)1 << tally.slot_bits;
    tally.counts = tally.slots + slot_count;
    tally.keys = (uint8_t *)(tally.counts + most);
    memset(tally.slots, 0, slot_count * sizeof *tally.slots);
    return tally;
}

static uint64_t hash_key(const void *key, size_t size)
{
    size_t word_size = size % 8 == 0 ? 8 : 1;
    uint64_t hash = 0;
    for (size_t word = 0; word < size / word_size; word++)
        hash = cht_hash_step(hash, cht_load_sample(key, word, word_size));
    return hash;
}

uint32_t cht_tally_add(cht_tally *tally, const void *key)
{
    size_t size = tally->key_size, last_slot = ((size_t)1 << tally->slot_bits) - 1;
    size_t slot = hash_key(key, size) >> (64 - tally->slot_bits);
    for (; tally->slots[slot]; slot = (slot + 1) & last_slot) {
        uint32_t number = tally->slots[slot] - 1;
        if (memcmp(tally->keys + number * size, key, size) == 0) {
            tally->counts[number]++;
            return number;
        }
    }
    uint32_t number = tally->distinct++;
    tally->slots[slot] = number + 1;
    tally->counts[number] = 1;
    memcpy(tally->keys + number * size, key, size);
    return number;
}
