/* The linear matcher by itself, on small alphabets, where patterns overlap themselves most. */
#include <stdlib.h>

#include "matcher/compare/baker_bird.h"
#include "matcher/hits/hit_list.h"
#include "tests/unit/support/search_oracle.h"
#include "tests/unit/support/search_scene.h"

const char test_suite_name[] = "Baker-Bird";

static void make_case(search_case *search, rng *random)
{
    case_start(search, rng_below(random, 2) ? CHT_UINT8 : CHT_UINT32, 40, 24,
               1 + rng_below(random, 2));
    uint32_t period_x = 1 + rng_below(random, 6), period_y = 1 + rng_below(random, 4);
    ck_assert(period_x > 0 && period_y > 0);
    uint32_t specks = 2u << rng_below(random, 8);
    search->mask = malloc((size_t)40 * 24);
    for (uint32_t band = 0; band < search->band_count; band++)
        for (uint32_t y = 0; y < 24; y++)
            for (uint32_t x = 0; x < 40; x++) {
                bool repeats = x >= period_x || y >= period_y;
                uint32_t value = repeats ? *case_pixel(search, band, x % period_x, y % period_y)
                                         : rng_below(random, 2);
                *case_pixel(search, band, x, y) = rng_below(random, specks) ? value : !value;
                search->mask[y * 40 + x] = rng_below(random, 200) != 0;
            }
    case_cut(search, random_rect(random, search->window, 1 + rng_below(random, 9),
                                 1 + rng_below(random, 9)));
}

static void scan(const search_case *search, cht_hit_list *hits)
{
    cht_type type = search->layer.type;
    size_t stride = search->layer.width * cht_type_size(type);
    cht_window window = {search->window,
                         type,
                         search->band_count,
                         search->pixels,
                         stride,
                         stride * search->layer.height,
                         search->mask,
                         search->layer.width,
                         0,
                         0};
    cht_pattern pattern;
    cht_buffer scratch = {0};
    cht_error error;
    cht_oriented_template view = {.oriented = search->templates[0]};
    assert_ok(
        cht_pattern_build(&view, search->band_count, type, &search->options, &pattern, &error),
        &error);
    cht_baker_bird *automaton = cht_baker_bird_build(&pattern);
    cht_rect placements = {0, 0, window.area.width - pattern.width + 1,
                           window.area.height - pattern.height + 1};
    assert_ok(cht_baker_bird_scan(automaton, &window, placements, &scratch, hits, &error), &error);
    free(automaton);
    cht_buffer_free(&scratch);
    cht_pattern_release(&pattern);
}

START_TEST(finds_what_brute_force_finds)
{
    rng random = rng_start(0);
    for (unsigned round = 0; round < 1500; round++) {
        search_case search;
        cht_hit_list hits = {0};
        make_case(&search, &random);
        scan(&search, &hits);
        hit_array expected = oracle_search(&search);
        size_t found = 0;
        for (const cht_hit_run *run = hits.runs; run != NULL && run < hits.runs + hits.count; run++)
            for (uint32_t i = 0; i < run->count; i++, found++)
                if (found == expected.count || expected.items[found].y != run->first.y ||
                    expected.items[found].x != run->first.x + (int64_t)i * run->step)
                    ck_abort_msg("round %u: hit %zu is wrong", round, found);
        ck_assert_uint_eq(found, expected.count);
        free(expected.items);
        cht_hit_list_clear(&hits, 0);
        case_free(&search);
    }
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, finds_what_brute_force_finds);
}
