/* A search whose Nth allocation or read fails says so, leaks nothing, and can be run again. */
#include <stdlib.h>

#include "tests/unit/support/allocation.h"
#include "tests/unit/support/search_oracle.h"
#include "tests/unit/support/search_scene.h"

const char test_suite_name[] = "search faults";

static const struct {
    cht_type type;
    size_t template_count;
    cht_search_options options;
    texture ground;
    bool holds_excerpts;
} searches[] = {
    {CHT_UINT16, 2, .options = {.orientations = true}},
    {CHT_CINT16, 2, .options = {.mismatches = 1}},
    {CHT_UINT8, 14, .options = {.plan = CHT_PLAN_DECODE}},
    {CHT_FLOAT32, 2, .options = {.has_tolerance = true, .tolerance = 0.5}},
    {CHT_INT16, 2, .options = {.offset = true, .mismatches = 1}},
    {CHT_UINT8, 2, .options = {.relabel = true, .has_overlap = true, .max_overlap = 0.5}},
    {CHT_UINT16, 1, .options = {.orientations = true}},
    {CHT_UINT8, 1, .options = {.plan = CHT_PLAN_COMPRESSED}, .ground = TEXTURE_LABELS},
    {CHT_CINT16, 4, .options = {.orientations = true}, .holds_excerpts = true},
};

/* The second template is flat, and has many hits. */
static void make_case(search_case *search, int number)
{
    rng random = rng_start(0);
    case_start_painted(search, searches[number].type, 300, 48, 1, searches[number].ground, &random);
    paint(search, (cht_rect){0, 0, 90, 20}, TEXTURE_CONSTANT, &random);
    for (uint32_t i = 0; i < searches[number].template_count; i++)
        case_cut(search, i == 1 ? (cht_rect){0, 0, 8, 8} : (cht_rect){250 - 9 * i, 20, 20, 20});
    case_write(search, 32, number % 2 ? CHT_PREDICTOR_NONE : CHT_PREDICTOR_MED);
    search->options = searches[number].options;
    search->holds_excerpts = searches[number].holds_excerpts;
    search->has_nodata = searches[number].ground == TEXTURE_SMOOTH;
}

static bool count_hit(void *context, const cht_hit *hit)
{
    *(uint64_t *)context += 1 + hit->x + hit->y;
    return true;
}

static cht_status sum_hits(search_case *search, unsigned thread_count, uint64_t *sum,
                           cht_error *error)
{
    cht_hit_sink sink = {.on_hit = count_hit, .context = sum};
    cht_search_stats stats;
    *sum = 0;
    return case_run(search, &sink, thread_count, &stats, error);
}

START_TEST(every_allocation_may_fail)
{
    search_case search;
    make_case(&search, _i / 2);
    uint64_t expected, sum;
    cht_error error;
    assert_ok(sum_hits(&search, 1, &expected, &error), &error);
    ck_assert_uint_gt(expected, 0);
    size_t number = 0;
    for (bool failed = true; failed;) {
        fail_allocation(++number);
        cht_status status = sum_hits(&search, 1 + _i % 2, &sum, &error);
        failed = allocation_failed();
        if (status == CHT_OK)
            ck_assert_uint_eq(sum, expected);
        else
            ck_assert_msg(failed && status == CHT_ERROR_MEMORY &&
                              strstr(error.message, "out of memory"),
                          "%zu: %s", number, error.message);
    }
    ck_assert_uint_gt(number, 10);
    case_free(&search);
}
END_TEST

START_TEST(every_read_may_fail)
{
    search_case search;
    make_case(&search, _i / 2);
    uint64_t expected, sum;
    cht_error error;
    assert_ok(sum_hits(&search, 1, &expected, &error), &error);
    size_t number = 0;
    cht_status status;
    do {
        search.memory.failing_read = search.memory.reads + ++number;
        status = sum_hits(&search, 1 + _i % 2, &sum, &error);
        ck_assert_int_eq(status,
                         search.memory.reads >= search.memory.failing_read ? CHT_ERROR_IO : CHT_OK);
    } while (status != CHT_OK);
    ck_assert_uint_eq(sum, expected);
    ck_assert_uint_gt(number, 10);
    case_free(&search);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, every_allocation_may_fail, 0, 2 * CHT_COUNT_OF(searches));
    tcase_add_loop_test(tests, every_read_may_fail, 0, 2 * CHT_COUNT_OF(searches));
}
