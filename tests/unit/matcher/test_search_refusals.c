/* What cannot be searched is refused, by name, before any hit. */
#include <math.h>
#include <stdlib.h>

#include "tests/unit/support/search_result.h"

const char test_suite_name[] = "search refusals";

#define SCALE(low, high) .has_scale = true, .min_scale = {low, 2}, .max_scale = {high, 2}

static const struct {
    cht_search_options options;
    cht_type type;
    uint32_t band_count;
    const char *cause;
} refusals[] = {
    {{.relabel = true, .mismatches = 1},
     CHT_UINT8,
     1,
     "-relabel cannot be combined with -mismatches"},
    {{.relabel = true, .has_tolerance = true}, CHT_UINT8, 1, "with -tolerance"},
    {{.relabel = true, .offset = true}, CHT_UINT8, 1, "with -offset"},
    {{.relabel = true}, CHT_UINT8, 2, "-relabel compares one band"},
    {{.relabel = true}, CHT_CINT16, 1, "-relabel cannot search a complex"},
    {{.offset = true}, CHT_FLOAT32, 1, "-offset needs an integer raster"},
    {{.offset = true, .has_tolerance = true, .mismatches = 1}, CHT_UINT8, 2, "one band"},
    {{.has_tolerance = true}, CHT_CFLOAT32, 1, "chip.tif: -tolerance cannot use a complex"},
    {{.has_correlation = true}, CHT_CINT16, 1, "-ncc cannot use a complex"},
    {{.has_tolerance = true, .tolerance = -1}, CHT_UINT8, 1, "-tolerance must"},
    {{.has_tolerance = true, .tolerance = NAN}, CHT_UINT8, 1, "-tolerance must"},
    {{.mismatch_share = {101, 100}}, CHT_UINT8, 1, "-mismatches must"},
    {{SCALE(2, 4), .mismatch_share = {1, 100}},
     CHT_UINT8,
     1,
     "-scale cannot be combined with -mis"},
    {{SCALE(2, 4), .has_tolerance = true}, CHT_UINT8, 1, "-scale cannot be combined with -tol"},
    {{SCALE(1, 4)}, CHT_UINT8, 1, "from 1 to 64"},
    {{SCALE(2, 129)}, CHT_UINT8, 1, "from 1 to 64"},
    {{SCALE(4, 2)}, CHT_UINT8, 1, "smaller one first"},
    {{SCALE(2, 4), .scale_rule = CHT_SCALE_ROUND, .has_correlation = true},
     CHT_UINT8,
     1,
     "with -scale_rule"},
    {{.has_correlation = true, .offset = true},
     CHT_UINT8,
     1,
     "-ncc cannot be combined with -offset"},
    {{.has_correlation = true, .min_correlation = 1.5}, CHT_UINT8, 1, "-ncc must"},
    {{.has_rotation = true}, CHT_UINT8, 1, "-rotate needs -ncc"},
    {{.has_correlation = true, .has_rotation = true, .min_angle = 5},
     CHT_UINT8,
     1,
     "-rotate takes"},
    {{.has_overlap = true, .max_overlap = 2}, CHT_UINT8, 1, "-overlap must"},
    {{.plan = CHT_PLAN_MIXED}, CHT_UINT8, 1, "-plan must"},
    {{.plan = CHT_PLAN_COMPRESSED}, CHT_UINT8, 1, "not a CHT file"},
};

START_TEST(what_cannot_be_searched_is_refused_by_name)
{
    search_case search;
    case_start(&search, refusals[_i].type, 8, 8, refusals[_i].band_count);
    case_cut(&search, (cht_rect){0, 0, 2, 2});
    search.options = refusals[_i].options;
    assert_case_refused(&search, refusals[_i].cause);
    case_free(&search);
}
END_TEST

START_TEST(bad_templates_windows_and_bands_are_refused)
{
    search_case search;
    case_start(&search, CHT_FLOAT32, 8, 8, 1);
    memcpy(search.pixels, &(float){0.5f}, sizeof(float));
    cht_template *chip = case_cut(&search, (cht_rect){0, 0, 2, 2});
    case_write(&search, 16, CHT_PREDICTOR_AUTO);
    search.bands[0] = 1;
    assert_case_refused(&search, "no band 1");
    search.window.x = 1;
    assert_case_refused(&search, "not inside the raster");
    search.options.offset = true;
    assert_case_refused(&search, "whole numbers");
    chip->valid = calloc(2, 2);
    assert_case_refused(&search, "chip.tif: the template has no valid pixel");
    chip->width = CHT_MAX_TEMPLATE_SIDE + 1;
    assert_case_refused(&search, "the limit is");
    case_free(&search);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, what_cannot_be_searched_is_refused_by_name, 0,
                        CHT_COUNT_OF(refusals));
    tcase_add_test(tests, bad_templates_windows_and_bands_are_refused);
}
