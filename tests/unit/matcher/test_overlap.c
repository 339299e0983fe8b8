#include <stdlib.h>

#include "matcher/hits/overlap.h"
#include "tests/unit/support/search_case.h"

const char test_suite_name[] = "overlap";

static bool outranks(const cht_hit *a, const cht_hit *b)
{
    if (a->score != b->score)
        return a->score > b->score;
    return a->mismatches != b->mismatches ? a->mismatches < b->mismatches : a < b;
}

static double intersection_over_union(const cht_hit *a, const cht_hit *b)
{
    uint32_t columns = 0, rows = 0;
    for (uint32_t x = a->x; x < a->x + a->width; x++)
        columns += x >= b->x && x < b->x + b->width;
    for (uint32_t y = a->y; y < a->y + a->height; y++)
        rows += y >= b->y && y < b->y + b->height;
    return (double)(columns * rows) /
           (a->width * a->height + b->width * b->height - columns * rows);
}

static hit_array thin_plainly(const hit_array *hits, double max_overlap)
{
    enum {
        WAITING,
        KEPT,
        DROPPED
    } *fates = calloc(hits->count, sizeof *fates);
    for (;;) {
        const cht_hit *best = NULL;
        for (size_t i = 0; i < hits->count; i++)
            if (fates[i] == WAITING && (!best || outranks(&hits->items[i], best)))
                best = &hits->items[i];
        if (!best)
            break;
        fates[best - hits->items] = KEPT;
        for (size_t i = 0; i < hits->count; i++)
            if (fates[i] == WAITING && hits->items[i].template_index == best->template_index &&
                intersection_over_union(&hits->items[i], best) > max_overlap)
                fates[i] = DROPPED;
    }
    hit_array kept = {0};
    for (size_t i = 0; i < hits->count; i++)
        if (fates[i] == KEPT)
            collect_hit(&kept, &hits->items[i]);
    free(fates);
    return kept;
}

static cht_overlap *start(double max_overlap, bool (*on_hit)(void *, const cht_hit *),
                          void *context)
{
    cht_overlap *overlap;
    cht_error error;
    cht_hit_sink sink = {.on_hit = on_hit, .context = context};
    assert_ok(cht_overlap_create(max_overlap, &sink, &overlap, &error), &error);
    return overlap;
}

/* Returns whether the sink has had enough. */
static bool add(cht_overlap *overlap, cht_hit hit)
{
    bool stopped;
    if (cht_overlap_add(overlap, &hit, &stopped, NULL) != CHT_OK)
        ck_abort_msg("a hit was refused");
    return stopped;
}

static void finish(cht_overlap *overlap)
{
    bool stopped;
    ck_assert_int_eq(cht_overlap_finish(overlap, &stopped, NULL), CHT_OK);
    cht_overlap_free(overlap);
}

static hit_array random_hits(rng *random)
{
    uint32_t sparseness = 1 + rng_below(random, 30), side = 1 + rng_below(random, 12);
    uint32_t variety = 1 + rng_below(random, 3) * 7, scoring = rng_below(random, 4);
    hit_array hits = {0};
    for (uint32_t i = 0; i < 60 * 24 * 2; i++) {
        uint32_t y = i / 48;
        double scores[] = {1, rng_below(random, 5) / 4.0, rng_below(random, 1000) / 1000.0,
                           y / 60.0};
        cht_hit hit = {.x = i / 2 % 24,
                       .y = y,
                       .width = side + rng_below(random, variety),
                       .height = side + rng_below(random, variety),
                       .template_index = i % 2 * 5,
                       .mismatches = rng_below(random, 8) == 0,
                       .score = scores[scoring]};
        if (i == 0 || rng_below(random, sparseness) == 0)
            collect_hit(&hits, &hit);
    }
    return hits;
}

START_TEST(thinning_agrees_with_the_definition)
{
    static const double limits[] = {0, 0.1, 0.25, 0.3, 0.5, 0.75, 0.9, 1};
    rng random = rng_start(_i);
    for (size_t i = 0; i < CHT_COUNT_OF(limits); i++) {
        hit_array hits = random_hits(&random), expected = thin_plainly(&hits, limits[i]),
                  kept = {0};
        cht_overlap *overlap = start(limits[i], collect_hit, &kept);
        for (size_t j = 0; j < hits.count; j++)
            add(overlap, hits.items[j]);
        finish(overlap);
        ck_assert_uint_eq(kept.count, expected.count);
        ck_assert(memcmp(kept.items, expected.items, kept.count * sizeof(cht_hit)) == 0);
        free(hits.items);
        free(expected.items);
        free(kept.items);
    }
}
END_TEST

START_TEST(an_overlap_equal_to_the_limit_is_allowed)
{
    /* These share 6 of 20 columns. */
    hit_array kept = {0};
    cht_overlap *overlap = start(0.3, collect_hit, &kept);
    add(overlap, (cht_hit){.x = 0, .width = 13, .height = 5, .score = 0.9});
    add(overlap, (cht_hit){.x = 7, .width = 13, .height = 5, .score = 0.8});
    finish(overlap);
    ck_assert_uint_eq(kept.count, 2);
    free(kept.items);
}
END_TEST

static bool note_row(void *context, const cht_hit *hit)
{
    *(uint32_t *)context = hit->y;
    return true;
}

START_TEST(dense_hits_are_reported_as_the_stream_goes)
{
    rng random = rng_start(0);
    uint32_t reported_row = 0, greatest_lag = 0;
    cht_overlap *overlap = start(0.3, note_row, &reported_row);
    for (uint32_t y = 0; y < 2000; y++) {
        for (uint32_t x = 0; x < 100; x++)
            add(overlap, (cht_hit){.x = x,
                                   .y = y,
                                   .width = 16,
                                   .height = 16,
                                   .score = _i ? 1 : rng_below(&random, 1 << 20) * 0x1p-20});
        greatest_lag = CHT_MAX(greatest_lag, y - reported_row);
    }
    finish(overlap);
    ck_assert_uint_lt(greatest_lag, 150);
}
END_TEST

static bool take_one(void *context, const cht_hit *hit)
{
    collect_hit(context, hit);
    return false;
}

START_TEST(a_sink_can_stop_the_stream)
{
    hit_array kept = {0};
    cht_overlap *overlap = start(0.3, take_one, &kept);
    ck_assert(!add(overlap, (cht_hit){.x = 0, .width = 4, .height = 4, .score = 0.5}));
    ck_assert(!add(overlap, (cht_hit){.x = 9, .width = 4, .height = 4, .score = 0.6}));
    ck_assert(add(overlap, (cht_hit){.y = 50, .width = 4, .height = 4, .score = 0.7}));
    finish(overlap);
    ck_assert_uint_eq(kept.count, 1);
    ck_assert_uint_eq(kept.items[0].x, 0);
    free(kept.items);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, thinning_agrees_with_the_definition, 0, 25);
    tcase_add_test(tests, an_overlap_equal_to_the_limit_is_allowed);
    tcase_add_loop_test(tests, dense_hits_are_reported_as_the_stream_goes, 0, 2);
    tcase_add_test(tests, a_sink_can_stop_the_stream);
}
