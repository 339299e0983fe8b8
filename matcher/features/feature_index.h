/*
 * Finding the descriptors that are near a given one, mirrored or not, among millions. Near ones
 * have mostly the same signs, so each of two tables keeps them in buckets by the signs of some
 * coefficients. A look-up also tries the other signs for its coefficients that are nearest to 0. It
 * misses some neighbours, which is fine: a place is found by many.
 */
#ifndef CHT_MATCHER_FEATURES_FEATURE_INDEX_H
#define CHT_MATCHER_FEATURES_FEATURE_INDEX_H

#include "matcher/features/kernels.h"

#define CHT_INDEX_TABLES 2
#define CHT_INDEX_KEYS 8

/* A descriptor's bucket in one table, and then those where its least certain signs could put it. */
void cht_feature_keys(const cht_descriptor *wanted, unsigned table, unsigned key_bits,
                      uint32_t keys[CHT_INDEX_KEYS]);

/* Starts as {0}. Threads may share one that is built. */
typedef struct cht_feature_index {
    unsigned key_bits;
    struct cht_index_table {
        uint32_t *starts;            /* of each bucket */
        cht_descriptor *descriptors; /* bucket after bucket */
        uint32_t *features;          /* whose they are */
    } tables[CHT_INDEX_TABLES];
} cht_feature_index;

/* Release it even after a failure. */
cht_status cht_feature_index_build(cht_feature_index *index, const cht_feature *features,
                                   size_t count, cht_error *error);
void cht_feature_index_release(cht_feature_index *index);

/* Starts as {0}. */
typedef struct cht_neighbour_list {
    cht_neighbour *items;
    size_t count, capacity;
} cht_neighbour_list;

/* Replaces the list by the features within a distance, each once and in their order. */
cht_status cht_feature_index_find(const cht_feature_index *index, const cht_descriptor *wanted,
                                  unsigned limit, cht_neighbour_list *found, cht_error *error);

#endif
