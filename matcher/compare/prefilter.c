/*
 * A near match shares what is common in a pattern, so what is rare tells the most: a value, or a
 * value after another, as in a flawed repetition. But a region of the raster may be full of any one
 * value. So tests are grouped by such pairs and taken in rounds, one of each group in a round, the
 * rarest first.
 */
#include "matcher/compare/prefilter.h"

#include <stdlib.h>

#include "matcher/base/key_counter.h"

#define GROUP_BITS 10
#define GROUP_COUNT (1u << GROUP_BITS)
#define BASE_TESTS 64
#define TESTS_PER_FAILURE 8

/* The tests whose plane, value and previous value hash alike. */
typedef struct group {
    uint64_t size, seen, spacing, taken;
} group;

typedef struct choice {
    uint64_t round, group_size;
    uint32_t group;
    cht_sample_test test;
} choice;

struct cht_prefilter_builder {
    group groups[GROUP_COUNT];
    uint64_t rounds;
    uint32_t width;
    size_t row_start; /* of the last pixel offered */
    uint64_t last_low;
    choice *choices; /* NULL while tests are only counted */
    size_t choice_count;
};

static uint32_t group_of(cht_prefilter_builder *builder, size_t plane, size_t pixel, uint64_t low)
{
    uint64_t hash = cht_hash_step(0, plane);
    if (pixel >= builder->row_start && pixel - builder->row_start < builder->width)
        hash = cht_hash_step(hash + 1, builder->last_low);
    else
        builder->row_start = pixel - pixel % builder->width;
    builder->last_low = low;
    return (uint32_t)(cht_hash_step(hash, low) >> (64 - GROUP_BITS));
}

static void go_through(cht_prefilter_builder *builder, cht_sample_test_lister *list,
                       const void *context)
{
    builder->row_start = SIZE_MAX;
    list(context, builder);
}

void cht_prefilter_offer(cht_prefilter_builder *builder, size_t plane, size_t pixel, size_t other,
                         cht_key_range interval)
{
    uint32_t index = group_of(builder, plane, pixel, interval.low);
    group *own = &builder->groups[index];
    if (!builder->choices) {
        own->size++;
    } else if (own->taken < builder->rounds && own->seen++ == own->taken * own->spacing) {
        uint32_t width = builder->width, first = (uint32_t)pixel, second = (uint32_t)other;
        cht_sample_test test = {(uint32_t)plane, first % width,  first / width,
                                second % width,  second / width, interval};
        builder->choices[builder->choice_count++] = (choice){own->taken++, own->size, index, test};
    }
}

static uint64_t tests_in_rounds(const cht_prefilter_builder *builder, uint64_t rounds)
{
    uint64_t count = 0;
    for (size_t i = 0; i < GROUP_COUNT; i++)
        count += CHT_MIN(builder->groups[i].size, rounds);
    return count;
}

/* Spreads each group's tests evenly over the pattern. Returns how many will be taken. */
static size_t plan_rounds(cht_prefilter_builder *builder, uint64_t wanted)
{
    builder->rounds = 1;
    while (tests_in_rounds(builder, builder->rounds) < wanted)
        builder->rounds *= 2;
    for (size_t i = 0; i < GROUP_COUNT; i++)
        builder->groups[i].spacing = CHT_MAX(builder->groups[i].size / builder->rounds, 1);
    return tests_in_rounds(builder, builder->rounds);
}

static int compare_choices(const void *left, const void *right)
{
    const choice *a = left, *b = right;
    if (a->round != b->round)
        return a->round < b->round ? -1 : 1;
    if (a->group_size != b->group_size)
        return a->group_size < b->group_size ? -1 : 1;
    return (int)a->group - (int)b->group;
}

cht_prefilter *cht_prefilter_build(cht_sample_test_kind kind, uint32_t pattern_width,
                                   uint32_t max_failures, cht_sample_test_lister *list,
                                   const void *context)
{
    cht_prefilter_builder *builder = calloc(1, sizeof *builder);
    if (!builder)
        return NULL;
    builder->width = pattern_width;
    go_through(builder, list, context);
    uint64_t offered = tests_in_rounds(builder, UINT64_MAX);
    uint64_t wanted = BASE_TESTS + (uint64_t)TESTS_PER_FAILURE * max_failures;
    wanted = offered > max_failures ? CHT_MIN(wanted, offered) : 0;

    builder->choices = calloc(plan_rounds(builder, wanted) + 1, sizeof *builder->choices);
    cht_prefilter *prefilter =
        builder->choices ? malloc(sizeof *prefilter + wanted * sizeof(cht_sample_test)) : NULL;
    if (prefilter) {
        go_through(builder, list, context);
        qsort(builder->choices, builder->choice_count, sizeof(choice), compare_choices);
        *prefilter = (cht_prefilter){kind, max_failures, wanted};
        for (size_t i = 0; i < wanted; i++)
            prefilter->tests[i] = builder->choices[i].test;
    }
    free(builder->choices);
    free(builder);
    return prefilter;
}
