#include "matcher/base/key_counter.h"

#include "driver/base/sample.h"

static unsigned slot_bits_for(size_t most)
{
    return cht_bit_length(most + most / 2 + 1);
}

size_t cht_key_counter_size(size_t most, size_t key_size)
{
    return (((size_t)1 << slot_bits_for(most)) + most) * sizeof(uint32_t) + most * key_size;
}

cht_key_counter cht_key_counter_start(void *memory, size_t most, size_t key_size)
{
    cht_key_counter counter = {
        .slots = memory, .key_size = key_size, .slot_bits = slot_bits_for(most)};
    size_t slot_count = (size_t)1 << counter.slot_bits;
    counter.counts = counter.slots + slot_count;
    counter.keys = (uint8_t *)(counter.counts + most);
    memset(counter.slots, 0, slot_count * sizeof *counter.slots);
    return counter;
}

static uint64_t hash_key(const void *key, size_t size)
{
    size_t word_size = size % 8 == 0 ? 8 : 1;
    uint64_t hash = 0;
    for (size_t word = 0; word < size / word_size; word++)
        hash = cht_hash_step(hash, cht_load_sample(key, word, word_size));
    return hash;
}

uint32_t cht_key_counter_add(cht_key_counter *counter, const void *key)
{
    size_t size = counter->key_size, last_slot = ((size_t)1 << counter->slot_bits) - 1;
    size_t slot = hash_key(key, size) >> (64 - counter->slot_bits);
    for (; counter->slots[slot]; slot = (slot + 1) & last_slot) {
        uint32_t number = counter->slots[slot] - 1;
        if (memcmp(counter->keys + number * size, key, size) == 0) {
            counter->counts[number]++;
            return number;
        }
    }
    CHT_ASSERT(counter->distinct < last_slot);
    uint32_t number = counter->distinct++;
    counter->slots[slot] = number + 1;
    counter->counts[number] = 1;
    memcpy(counter->keys + number * size, key, size);
    return number;
}
