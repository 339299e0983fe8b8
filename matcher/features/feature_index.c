#include "matcher/features/feature_index.h"

#include <stdlib.h>

#include "driver/base/error.h"

#define MIN_KEY_BITS 6
#define MAX_KEY_BITS 22
/* Buckets hold about 8. Up to this many bits they hold about 2, which lost 2% of the matches of
 * JPEG pictures and saved a quarter of the time. */
#define CHEAP_KEY_BITS 13
#define FLIPPED_BITS 3
_Static_assert(CHT_INDEX_KEYS == 1 << FLIPPED_BITS, "a key for each choice of signs");
/* A fuller bucket holds a logo, a texture or JPEG's own patterns, and would take quadratic time. */
#define MAX_BUCKET 2048

/* The real and the imaginary part of a coefficient. */
#define R(function) (function)
#define I(function) (CHT_DESCRIPTOR_HALF + (function))

/*
 * The bytes whose signs make a key, the steadiest first. The first is 1 for a bright spot. The
 * second is an imaginary part: a descriptor is mirrored if need be to make it positive, so it is no
 * bit of the key, and mirror images share their bucket.
 */
static const uint8_t KEY_BYTES[CHT_INDEX_TABLES][MAX_KEY_BITS + 1] = {
    {R(0),  I(2),  R(2), R(3), I(4), R(6), I(6), R(7),  I(8), R(9),  I(10), R(12),
     I(13), R(14), I(3), R(4), I(7), R(8), I(9), R(10), R(5), I(12), R(13)},
    {R(0),  I(3),  R(4), R(5), I(7), R(8), I(9), R(10), R(11), I(12), R(13), I(14),
     R(15), I(15), R(2), I(2), R(3), I(4), R(6), I(6),  R(7),  I(8),  R(9)}};
#define MIRROR_BIT 2u

typedef struct signs {
    uint32_t bits, imaginary;
} signs;

static uint8_t byte_of(const cht_descriptor *descriptor, unsigned number)
{
    return number < CHT_DESCRIPTOR_HALF ? descriptor->real[number]
                                        : descriptor->imaginary[number - CHT_DESCRIPTOR_HALF];
}

static signs signs_of(const cht_descriptor *descriptor, unsigned table, unsigned key_bits)
{
    signs found = {0, 0};
    for (unsigned i = 0; i <= key_bits; i++) {
        found.bits |= (uint32_t)(byte_of(descriptor, KEY_BYTES[table][i]) >> 7) << i;
        found.imaginary |= (uint32_t)(KEY_BYTES[table][i] >= CHT_DESCRIPTOR_HALF) << i;
    }
    return found;
}

static uint32_t key_of(signs found, uint32_t flipped)
{
    uint32_t bits = found.bits ^ flipped;
    bits ^= bits & MIRROR_BIT ? found.imaginary : 0;
    return bits >> 1 | (bits & 1);
}

static cht_status fill_table(cht_feature_index *index, unsigned number, const cht_feature *features,
                             size_t count, cht_error *error)
{
    struct cht_index_table *table = &index->tables[number];
    size_t bucket_count = (size_t)1 << index->key_bits;
    table->starts = calloc(bucket_count + 2, sizeof *table->starts);
    table->descriptors = malloc((count + 1) * sizeof *table->descriptors);
    table->features = malloc((count + 1) * sizeof *table->features);
    if (!table->starts || !table->descriptors || !table->features)
        return CHT_FAIL_MEMORY(error);
    for (size_t i = 0; i < count; i++)
        table->starts[2 + key_of(signs_of(&features[i].descriptor, number, index->key_bits), 0)]++;
    for (size_t i = 0; i < bucket_count; i++)
        table->starts[i + 2] += table->starts[i + 1];
    for (uint32_t i = 0; i < count; i++) {
        uint32_t at =
            table->starts[1 +
                          key_of(signs_of(&features[i].descriptor, number, index->key_bits), 0)]++;
        table->descriptors[at] = features[i].descriptor;
        table->features[at] = i;
    }
    return CHT_OK;
}

cht_status cht_feature_index_build(cht_feature_index *index, const cht_feature *features,
                                   size_t count, cht_error *error)
{
    CHT_ASSERT(count < UINT32_MAX);
    unsigned bits = CHT_MAX(cht_bit_length(count), MIN_KEY_BITS + 1);
    index->key_bits = CHT_MIN(CHT_MAX(CHT_MIN(bits - 1, CHEAP_KEY_BITS), bits - 3), MAX_KEY_BITS);
    for (unsigned i = 0; i < CHT_INDEX_TABLES; i++)
        CHT_TRY(fill_table(index, i, features, count, error));
    return CHT_OK;
}

void cht_feature_index_release(cht_feature_index *index)
{
    for (unsigned i = 0; i < CHT_INDEX_TABLES; i++) {
        free(index->tables[i].starts);
        free(index->tables[i].descriptors);
        free(index->tables[i].features);
    }
    *index = (cht_feature_index){0};
}

void cht_feature_keys(const cht_descriptor *wanted, unsigned table, unsigned key_bits,
                      uint32_t keys[CHT_INDEX_KEYS])
{
    /* A magnitude and then its bit's number, the least first. */
    unsigned weakest[FLIPPED_BITS];
    for (unsigned i = 0; i < FLIPPED_BITS; i++)
        weakest[i] = UINT16_MAX;
    for (unsigned bit = 1; bit <= key_bits; bit++) {
        unsigned next = (unsigned)abs(2 * byte_of(wanted, KEY_BYTES[table][bit]) - 255) << 5 | bit;
        for (unsigned i = 0; i < FLIPPED_BITS; i++) {
            unsigned lower = CHT_MIN(weakest[i], next);
            next = CHT_MAX(weakest[i], next);
            weakest[i] = lower;
        }
    }
    signs found = signs_of(wanted, table, key_bits);
    for (unsigned choice = 0; choice < 1u << FLIPPED_BITS; choice++) {
        uint32_t flipped = 0;
        for (unsigned i = 0; i < FLIPPED_BITS; i++)
            flipped |= (choice >> i & 1u) << (weakest[i] & 31);
        keys[choice] = key_of(found, flipped);
    }
}

static int compare_neighbours(const void *left, const void *right)
{
    const cht_neighbour *a = left, *b = right;
    return (a->entry > b->entry) - (a->entry < b->entry);
}

static void keep_each_once(cht_neighbour_list *found)
{
    if (found->count < 2)
        return;
    qsort(found->items, found->count, sizeof *found->items, compare_neighbours);
    size_t kept = 1;
    for (size_t i = 1; i < found->count; i++)
        if (found->items[i].entry != found->items[kept - 1].entry)
            found->items[kept++] = found->items[i];
    found->count = kept;
}

cht_status cht_feature_index_find(const cht_feature_index *index, const cht_descriptor *wanted,
                                  unsigned limit, cht_neighbour_list *found, cht_error *error)
{
    const cht_feature_kernels *kernels = CHT_PICK_TIER(cht_features);
    uint32_t keys[CHT_INDEX_TABLES][CHT_INDEX_KEYS];
    found->count = 0;
    if (!found->items)
        CHT_TRY(cht_array_reserve(&found->items, &found->capacity,
                                  (size_t)CHT_INDEX_TABLES * CHT_INDEX_KEYS * MAX_BUCKET,
                                  sizeof *found->items, error));
    for (unsigned number = 0; number < CHT_INDEX_TABLES; number++) {
        cht_feature_keys(wanted, number, index->key_bits, keys[number]);
        for (unsigned i = 0; i < CHT_INDEX_KEYS; i++)
            __builtin_prefetch(
                &index->tables[number].descriptors[index->tables[number].starts[keys[number][i]]]);
    }
    for (unsigned number = 0; number < CHT_INDEX_TABLES; number++) {
        const struct cht_index_table *table = &index->tables[number];
        size_t first = found->count;
        for (unsigned i = 0; i < CHT_INDEX_KEYS; i++) {
            const uint32_t *bucket = &table->starts[keys[number][i]];
            if (bucket[1] - bucket[0] <= MAX_BUCKET)
                found->count += kernels->find_near(wanted, table->descriptors, bucket[0], bucket[1],
                                                   limit, found->items + found->count);
        }
        for (size_t i = first; i < found->count; i++)
            found->items[i].entry = table->features[found->items[i].entry];
    }
    keep_each_once(found);
    return CHT_OK;
}
