/* What every Check program shares: its main(), and seeded random numbers. */
#ifndef CHT_TESTS_HARNESS_H
#define CHT_TESTS_HARNESS_H

#include <check.h>
#include <stdint.h>

#include "driver/cht.h"

/* Each test_*.c defines these two. */
extern const char test_suite_name[];
void add_tests(TCase *tests);

#define assert_ok(call, error) ck_assert_msg((call) == CHT_OK, "%s: %s", #call, (error)->message)

typedef struct rng {
    uint64_t state;
} rng;

/* The same sequence for the same `stream`, until CHT_TEST_SEED picks another. */
rng rng_start(uint64_t stream);
uint64_t rng_next(rng *random);
uint32_t rng_below(rng *random, uint32_t limit);

#endif
