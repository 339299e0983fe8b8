/* A prefilter is a few tests on single samples that rule out most placements, many at a time. */
#ifndef CHT_MATCHER_COMPARE_PREFILTER_H
#define CHT_MATCHER_COMPARE_PREFILTER_H

#include "matcher/pattern/comparer.h"

typedef enum cht_sample_test_kind {
    CHT_SAMPLE_TEST_BITS,      /* a sample's bits lie in the interval */
    CHT_SAMPLE_TEST_FLOAT,     /* a float's key does */
    CHT_SAMPLE_TEST_DIFFERENCE /* a sample less another of its plane does, modulo their width */
} cht_sample_test_kind;

typedef struct cht_sample_test {
    uint32_t plane, x, y, other_x, other_y;
    cht_key_range interval;
} cht_sample_test;

typedef struct cht_prefilter {
    cht_sample_test_kind kind;
    uint32_t max_failures; /* a hit fails no more tests than this */
    size_t test_count;
    cht_sample_test tests[];
} cht_prefilter;

typedef struct cht_prefilter_builder cht_prefilter_builder;

/* Passes every test that could serve to cht_prefilter_offer(), the same ones at each call. */
typedef void cht_sample_test_lister(const void *context, cht_prefilter_builder *builder);

/* Pixels are given by their index in the pattern. Only a difference uses `other`. */
void cht_prefilter_offer(cht_prefilter_builder *builder, size_t plane, size_t pixel, size_t other,
                         cht_key_range interval);

/* Picks the tests most likely to fail. Returns a prefilter for free(), or NULL if memory ran out.
 */
cht_prefilter *cht_prefilter_build(cht_sample_test_kind kind, uint32_t pattern_width,
                                   uint32_t max_failures, cht_sample_test_lister *list,
                                   const void *context);

#endif
