#include <stdlib.h>

#include "tests/unit/support/harness.h"

rng rng_start(uint64_t stream)
{
    const char *seed = getenv("CHT_TEST_SEED");
    rng random = {seed ? strtoull(seed, NULL, 10) : 1};
    random.state = rng_next(&random) ^ stream;
    random.state = rng_next(&random);
    return random;
}

/* SplitMix64. */
uint64_t rng_next(rng *random)
{
    uint64_t mixed = random->state += 0x9e3779b97f4a7c15u;
    mixed = (mixed ^ mixed >> 30) * 0xbf58476d1ce4e5b9u;
    mixed = (mixed ^ mixed >> 27) * 0x94d049bb133111ebu;
    return mixed ^ mixed >> 31;
}

uint32_t rng_below(rng *random, uint32_t limit)
{
    return (uint32_t)((rng_next(random) >> 32) * limit >> 32);
}
