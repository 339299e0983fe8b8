/* A sieve is a few tests on single samples that rule out most placements, many at a time. */
#ifndef CHT_MATCHER_COMPARE_PREFILTER_H
#define CHT_MATCHER_COMPARE_PREFILTER_H

#include "matcher/pattern/comparer.h"

typedef enum cht_probe_kind {
    CHT_PROBE_BITS,      /* a sample's bits lie in the interval */
    CHT_PROBE_FLOAT,     /* a float's key does */
    CHT_PROBE_DIFFERENCE /* a sample less another of its plane does, modulo their width */
} cht_probe_kind;

typedef struct cht_sieve_probe {
    uint32_t plane, x, y, other_x, other_y;
    cht_key_range interval;
} cht_sieve_probe;

typedef struct cht_sieve {
    cht_probe_kind kind;
    uint32_t max_failures; /* a hit fails no more probes than this */
    size_t probe_count;
    cht_sieve_probe probes[];
} cht_sieve;

typedef struct cht_sieve_builder cht_sieve_builder;

/* Passes every probe that could serve to cht_sieve_offer(), the same ones at each call. */
typedef void cht_probe_lister(const void *context, cht_sieve_builder *builder);

/* Pixels are given by their index in the pattern. Only a difference uses `other`. */
void cht_sieve_offer(cht_sieve_builder *builder, size_t plane, size_t pixel, size_t other,
                     cht_key_range interval);

/* Picks the probes most likely to fail. Returns a sieve for free(), or NULL if memory ran out. */
cht_sieve *cht_sieve_build(cht_probe_kind kind, uint32_t pattern_width, uint32_t max_failures,
                           cht_probe_lister *list, const void *context);

#endif
