/* The public search call. */
#include <stdlib.h>

#include "matcher/cht_match.h"
#include "tests/unit/support/search_scene.h"

const char test_suite_name[] = "cht_match";

typedef struct matches {
    cht_match last;
    unsigned count, enough;
} matches;

static int note_match(void *context, const cht_match *match)
{
    matches *seen = context;
    seen->last = *match;
    return ++seen->count == seen->enough;
}

/* A 20x20 template of some bands, cut at (50, 40) of a file with three. */
static cht_query start_query(search_case *search, uint32_t first_band, uint32_t band_count)
{
    rng random = rng_start(0);
    case_start_painted(search, CHT_INT16, 300, 100, 3, TEXTURE_SMOOTH, &random);
    case_write(search, 64, CHT_PREDICTOR_AUTO);
    search->bands[0] = first_band;
    search->band_count = band_count;
    cht_query query = CHT_QUERY_INIT;
    query.pixels = case_cut(search, (cht_rect){50, 40, 20, 20})->pixels;
    query.width = query.height = 20;
    return query;
}

static matches find(const search_case *search, const cht_query *query, unsigned enough)
{
    matches seen = {.enough = enough};
    cht_error error;
    assert_ok(cht_find(search->file, query, note_match, &seen, &error), &error);
    return seen;
}

START_TEST(compares_all_bands_the_first_ones_or_those_listed)
{
    search_case search;
    cht_query query = start_query(&search, _i == 2 ? 2 : 0, 3 - _i);
    query.band_count = _i == 0 ? 0 : search.band_count;
    query.bands = _i == 2 ? search.bands : NULL;
    query.thread_count = _i;
    matches seen = find(&search, &query, 0);
    ck_assert(seen.count == 1 && seen.last.x == 50 && seen.last.y == 40 &&
              seen.last.mismatches == 0);
    case_free(&search);
}
END_TEST

START_TEST(a_spoilt_pixel_needs_a_mismatch_or_a_mask)
{
    search_case search;
    cht_query query = start_query(&search, 0, 3);
    ((int16_t *)query.pixels)[7] = -999;
    ck_assert_uint_eq(find(&search, &query, 0).count, 0);
    query.max_mismatches = 2;
    ck_assert_uint_eq(find(&search, &query, 0).last.mismatches, 1);

    uint8_t valid[20 * 20];
    memset(valid, 1, sizeof valid);
    valid[7] = 0;
    query.valid = valid;
    query.max_mismatches = 0;
    ck_assert_uint_eq(find(&search, &query, 0).count, 1);
    query.max_mismatches = UINT64_MAX;
    ck_assert_uint_eq(find(&search, &query, 3).count, 3);
    case_free(&search);
}
END_TEST

START_TEST(a_later_query_works_until_it_uses_a_later_member)
{
    search_case search;
    struct {
        cht_query query;
        uint64_t added;
    } later = {start_query(&search, 0, 3), 0};
    later.query.size = sizeof later;
    ck_assert_uint_eq(find(&search, &later.query, 0).count, 1);
    later.added = 1;
    ck_assert_int_eq(cht_find(search.file, &later.query, note_match, NULL, NULL),
                     CHT_ERROR_UNSUPPORTED);
    case_free(&search);
}
END_TEST

typedef struct nested {
    const search_case *search;
    const cht_query *query;
    unsigned count;
} nested;

static int search_again(void *context, const cht_match *match)
{
    nested *outer = context;
    int16_t pixel;
    ck_assert_int_eq(cht_read(outer->search->file, 0, match->x, match->y, 1, 1, &pixel, NULL),
                     CHT_OK);
    ck_assert_mem_eq(&pixel, outer->query->pixels, sizeof pixel);
    outer->count += find(outer->search, outer->query, 0).count;
    return 0;
}

START_TEST(the_callback_may_read_and_search_the_file)
{
    search_case search;
    cht_query query = start_query(&search, 0, 3);
    query.thread_count = 2;
    nested outer = {&search, &query, 0};
    ck_assert_int_eq(cht_find(search.file, &query, search_again, &outer, NULL), CHT_OK);
    ck_assert_uint_eq(outer.count, 1);
    case_free(&search);
}
END_TEST

/* No pixel is touched before the refusal: there are only 400. */
START_TEST(a_template_past_a_limit_is_refused)
{
    search_case search;
    cht_query query = start_query(&search, 0, 3);
    query.width = _i ? (1 << 24) + 1 : 1 << 15;
    query.height = _i ? 1 : (1 << 15) + 1;
    ck_assert_int_eq(cht_find(search.file, &query, note_match, NULL, NULL), CHT_ERROR_UNSUPPORTED);
    case_free(&search);
}
END_TEST

START_TEST(bad_queries_are_refused)
{
    search_case search;
    cht_query good = start_query(&search, 0, 1), bad[] = {good, good, good, good, good, good};
    bad[0].size = 0;
    bad[1].pixels = NULL;
    bad[2].width = 0;
    bad[3].band_count = 4;
    bad[4].bands = bad[5].bands = (const uint32_t[]){3};
    bad[5].band_count = 1;
    for (size_t i = 0; i < CHT_COUNT_OF(bad); i++)
        ck_assert_int_eq(cht_find(search.file, &bad[i], note_match, NULL, NULL),
                         CHT_ERROR_ARGUMENT);
    ck_assert_int_eq(cht_find(search.file, &good, NULL, NULL, NULL), CHT_ERROR_ARGUMENT);
    case_free(&search);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, compares_all_bands_the_first_ones_or_those_listed, 0, 3);
    tcase_add_test(tests, a_spoilt_pixel_needs_a_mismatch_or_a_mask);
    tcase_add_test(tests, a_later_query_works_until_it_uses_a_later_member);
    tcase_add_test(tests, the_callback_may_read_and_search_the_file);
    tcase_add_loop_test(tests, a_template_past_a_limit_is_refused, 0, 2);
    tcase_add_test(tests, bad_queries_are_refused);
}
