#include <stdlib.h>

#include "tests/unit/support/scaled_oracle.h"
#include "tests/unit/support/search_result.h"
#include "tests/unit/support/search_scene.h"

const char test_suite_name[] = "scale";

static void ask_for(search_case *search, cht_scale_rule rule, cht_fraction low, cht_fraction high)
{
    search->options.has_scale = search->options.keeps_box_inside = true;
    search->options.scale_rule = rule;
    search->options.min_scale = low;
    search->options.max_scale = high;
}

/* The template is cut from the last row, which is not searched; all others hold `text`. */
static void start_with_text(search_case *search, const char *letters, const char *text,
                            uint32_t rows)
{
    uint32_t width = (uint32_t)strlen(text);
    case_start(search, CHT_UINT8, width, rows + 1, 1);
    for (uint32_t y = 0; y < rows; y++)
        memcpy(case_pixel(search, 0, 0, y), text, width);
    memcpy(case_pixel(search, 0, 0, rows), letters, strlen(letters));
    case_cut(search, (cht_rect){0, rows, (uint32_t)strlen(letters), 1});
    search->window.height = rows;
}

/* The width of the hit in the second column, or 0. */
static uint32_t found_width(search_case *search, cht_scale_rule rule, cht_fraction low,
                            cht_fraction high)
{
    ask_for(search, rule, low, high);
    hit_array hits = case_hits(search, 1);
    uint32_t width = hit_at(&hits, 1, 0) ? hit_at(&hits, 1, 0)->width : 0;
    free(hits.items);
    return width;
}

static const struct {
    const char *text;
    cht_fraction from;
} rounded_abcd[] = {
    {".abcd.", {1, 1}},     {".abcdd.", {9, 8}},     {".abccd.", {7, 6}},    {".abbcd.", {5, 4}},
    {".abbcdd.", {11, 8}},  {".aabccd.", {3, 2}},    {".aabccdd.", {13, 8}}, {".aabbcdd.", {7, 4}},
    {".aabbccd.", {11, 6}}, {".aabbccdd.", {15, 8}}, {NULL, {17, 8}},
};

static cht_fraction just_below(cht_fraction scale)
{
    return (cht_fraction){scale.numerator * 100000000 - 1, scale.denominator * 100000000};
}

START_TEST(round_changes_run_lengths_at_exactly_the_known_scales)
{
    cht_fraction from = rounded_abcd[_i].from, to = rounded_abcd[_i + 1].from;
    uint32_t width = (uint32_t)strlen(rounded_abcd[_i].text) - 2;
    search_case search;
    start_with_text(&search, "abcd", rounded_abcd[_i].text, 2);
    ck_assert_uint_eq(found_width(&search, CHT_SCALE_ROUND, from, from), width);
    ck_assert_uint_eq(found_width(&search, CHT_SCALE_ROUND, just_below(to), to), width);
    ck_assert_uint_eq(found_width(&search, CHT_SCALE_ROUND, to, (cht_fraction){3, 1}), 0);
    if (_i > 0)
        ck_assert_uint_lt(
            found_width(&search, CHT_SCALE_ROUND, (cht_fraction){1, 1}, just_below(from)), width);
    case_free(&search);
}
END_TEST

START_TEST(truncate_rounds_each_run_down)
{
    cht_fraction scale = {3, 2};
    search_case search;
    start_with_text(&search, "aabcccbb", ".aaabccccbbb.", 1);
    ck_assert_uint_eq(found_width(&search, CHT_SCALE_TRUNCATE, scale, scale), 11);
    ck_assert_uint_eq(
        found_width(&search, CHT_SCALE_TRUNCATE, (cht_fraction){1, 1}, just_below(scale)), 0);
    case_cut(&search, (cht_rect){0, 0, 4, 2});
    assert_case_refused(&search, "one row");
    case_free(&search);
}
END_TEST

START_TEST(a_turned_row_is_truncated_as_a_column)
{
    static const char column[] = ".bbbccccbaaa.";
    search_case search;
    case_start(&search, CHT_UINT8, 8, sizeof column, 1);
    for (uint32_t y = 0; y < sizeof column - 1; y++)
        *case_pixel(&search, 0, 5, y + 1) = (uint8_t)column[y];
    memcpy(search.pixels, "aabcccbb", 8);
    case_cut(&search, (cht_rect){0, 0, 8, 1});
    search.options.orientations = true;
    ask_for(&search, CHT_SCALE_TRUNCATE, (cht_fraction){1, 1}, (cht_fraction){2, 1});
    hit_array hits = case_hits(&search, 1);
    const cht_hit *hit = hit_at(&hits, 5, 2);
    ck_assert(hit && hit->width == 1 && hit->height == 11 && hit->orientation == 1);
    free(hits.items);
    case_free(&search);
}
END_TEST

static void assert_as_brute_force(search_case *search, const hit_array *expected, cht_plan plan,
                                  int number)
{
    search->options.plan = plan;
    hit_array hits = case_hits(search, 1 + number % 2);
    for (size_t i = 0; i < CHT_MAX(hits.count, expected->count); i++) {
        cht_hit got = i < hits.count ? hits.items[i] : (cht_hit){0};
        cht_hit wanted = i < expected->count ? expected->items[i] : (cht_hit){0};
        wanted.scale = got.scale;
        if (memcmp(&got, &wanted, sizeof got))
            ck_abort_msg("case %d, plan %d, rule %d: (%d, %d) %ux%u, not (%d, %d) %ux%u", number,
                         plan, search->options.scale_rule, (int)got.x, (int)got.y, got.width,
                         got.height, (int)wanted.x, (int)wanted.y, wanted.width, wanted.height);
        if (i % 7 == 0 && !scale_explains_hit(search, &got))
            ck_abort_msg("case %d: no match at (%d, %d) has scale %.9f", number, (int)got.x,
                         (int)got.y, got.scale);
    }
    free(hits.items);
}

static uint8_t *random_mask(rng *random, size_t count, uint32_t one_in)
{
    uint8_t *mask = malloc(count);
    for (size_t i = 0; i < count; i++)
        mask[i] = rng_below(random, one_in) != 0;
    mask[rng_below(random, (uint32_t)count)] = 255;
    return mask;
}

static void paste_at_random_scale(search_case *search, rng *random, uint32_t x, uint32_t y)
{
    bool is_whole = search->options.scale_rule == CHT_SCALE_INTEGER;
    uint32_t parts = is_whole ? 1 : 1 + rng_below(random, 24);
    cht_fraction scale = {parts + rng_below(random, 2 * parts + 1), parts};
    int64_t x_phase = rng_below(random, parts);
    enlargement shape = enlarge(search, scale, x_phase, rng_below(random, parts));
    paste_enlarged(search, &shape, x, y);
}

static void start_random_case(search_case *search, rng *random, cht_scale_rule rule)
{
    cht_type type = 1 + rng_below(random, CHT_CFLOAT64);
    uint32_t kind = rng_below(random, 5);
    bool relabel = kind == 0 && !cht_type_is_complex(type);
    case_start(search, type, 30, 24, relabel ? 1 : 1 + rng_below(random, 2));
    search->options.relabel = relabel;
    search->options.offset = kind == 1 && type < CHT_UINT64;
    paint(search, search->window, rng_below(random, TEXTURE_COUNT), random);
    for (int i = 0; i < 12; i++)
        paint(search, random_rect(random, search->window, 1 + rng_below(random, 9), 1 + i),
              i % 3 ? TEXTURE_CONSTANT : rng_below(random, TEXTURE_COUNT), random);

    uint32_t height = rule == CHT_SCALE_TRUNCATE ? 1 : 1 + rng_below(random, 5);
    uint32_t width = 1 + rng_below(random, height == 1 ? 10 : 5);
    cht_template *chip = case_cut(search, random_rect(random, search->window, width, height));
    if (rng_below(random, 2))
        chip->valid = random_mask(random, (size_t)width * height, 2 + rng_below(random, 3));
    uint32_t parts = 1 + rng_below(random, 7),
             low = parts + rng_below(random, 2) * rng_below(random, 9);
    ask_for(search, rule, (cht_fraction){low, parts},
            (cht_fraction){low + rng_below(random, 2 * parts + 1), parts});
    if (rule == CHT_SCALE_INTEGER)
        search->options.max_scale.numerator += parts;
    for (int i = 0; i < 5; i++) {
        cht_rect at = random_rect(random, search->window, width, height);
        paste_at_random_scale(search, random, at.x, at.y);
    }
    if (rng_below(random, 4) == 0)
        search->mask = random_mask(random, (size_t)30 * 24, 80);
    if (rng_below(random, 3) == 0)
        search->window = random_rect(random, search->window, 25, 19);
}

START_TEST(small_templates_agree_with_brute_force)
{
    for (int number = 40 * _i; number < 40 * (_i + 1); number++) {
        rng random = rng_start((uint64_t)number);
        search_case search;
        start_random_case(&search, &random, number % 5 % 4);
        hit_array expected = scaled_oracle_search(&search);
        assert_as_brute_force(&search, &expected, CHT_PLAN_DECODE, number);
        case_write(&search, 16, CHT_PREDICTOR_AUTO);
        assert_as_brute_force(&search, &expected, CHT_PLAN_AUTO, number);
        free(expected.items);
        case_free(&search);
    }
}
END_TEST

START_TEST(runs_longer_than_a_byte_counts_are_measured)
{
    char text[900] = ".";
    memset(text + 1, 'a', 600);
    memset(text + 601, 'b', 255);
    search_case search;
    start_with_text(&search, "aaaaaaaaaaaaaaaaaaaabbbbbbbb", text, 31);
    ck_assert_uint_eq(
        found_width(&search, CHT_SCALE_INTEGER, (cht_fraction){1, 1}, (cht_fraction){64, 1}), 840);
    case_free(&search);
}
END_TEST

START_TEST(a_plain_scale_is_reported_where_one_fits)
{
    static const cht_fraction scales[] = {{1, 1}, {3, 2}, {2, 1}, {12, 5}, {11, 4}, {7, 1}};
    rng random = rng_start(0);
    search_case search;
    case_start_painted(&search, CHT_UINT16, 300, 300, 1, TEXTURE_NOISE, &random);
    case_cut(&search, (cht_rect){0, 0, 40, 40});
    ask_for(&search, CHT_SCALE_NEAREST, (cht_fraction){1, 1}, (cht_fraction){20, 1});
    enlargement shape = enlarge(&search, scales[_i], 0, scales[_i].denominator - 1);
    paste_enlarged(&search, &shape, 9, 11);
    hit_array hits = case_hits(&search, 1);
    ck_assert_ptr_nonnull(hit_at(&hits, 9, 11));
    ck_assert_double_eq(hit_at(&hits, 9, 11)->scale,
                        (double)scales[_i].numerator / (double)scales[_i].denominator);
    free(hits.items);
    case_free(&search);
}
END_TEST

/* Work that grew with the square of the length would take hours. */
START_TEST(a_very_long_template_is_fitted)
{
    enum {
        LENGTH = 1 << 19
    };
    rng random = rng_start(0);
    search_case search;
    case_start_painted(&search, CHT_UINT32, LENGTH + 100, 1, 1, TEXTURE_NOISE, &random);
    case_cut(&search, (cht_rect){7, 0, LENGTH, 1});
    ask_for(&search, CHT_SCALE_NEAREST, (cht_fraction){1, 1}, (cht_fraction){2, 1});
    cht_hit hit = {7, 0, LENGTH, 1, .score = 1, .scale = 1};
    assert_case_finds(&search, CHT_PLAN_AUTO, 1, &(hit_array){&hit, 1, 1}, "long");
    case_free(&search);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_very_long_template_is_fitted);
    tcase_add_loop_test(tests, round_changes_run_lengths_at_exactly_the_known_scales, 0,
                        CHT_COUNT_OF(rounded_abcd) - 1);
    tcase_add_test(tests, truncate_rounds_each_run_down);
    tcase_add_test(tests, a_turned_row_is_truncated_as_a_column);
    tcase_add_loop_test(tests, small_templates_agree_with_brute_force, 0, 15);
    tcase_add_test(tests, runs_longer_than_a_byte_counts_are_measured);
    tcase_add_loop_test(tests, a_plain_scale_is_reported_where_one_fits, 0, 6);
}
