#include <math.h>
#include <stdlib.h>

#include "driver/base/simd.h"
#include "tests/unit/support/search_result.h"
#include "tests/unit/support/search_scene.h"

const char test_suite_name[] = "similarity";

#define DEGREE (3.14159265358979323846 / 180)

typedef struct pose {
    double x, y, angle, scale;
} pose;

/* Hills of several sizes, with a height at every real point. */
static double relief(uint64_t salt, double x, double y)
{
    double height = 0;
    for (unsigned size = 4; size <= 16; size *= 2) {
        double u = x / size + 100, v = y / size + 100;
        for (unsigned corner = 0; corner < 4; corner++) {
            uint64_t column = (uint64_t)u + corner % 2, row = (uint64_t)v + corner / 2;
            rng random = {salt + (row << 40 | column << 16 | size)};
            height += rng_below(&random, 1000) * (1 - fabs(u - (double)column)) *
                      (1 - fabs(v - (double)row));
        }
    }
    return height;
}

static uint64_t start_scene(search_case *search, uint32_t width, uint32_t height, uint32_t bands,
                            rng *random)
{
    uint64_t salt = rng_next(random);
    case_start(search, CHT_FLOAT32, width, height, bands);
    float *pixels = (float *)search->pixels;
    for (uint32_t band = 0; band < bands; band++)
        for (uint32_t y = 0; y < height; y++)
            for (uint32_t x = 0; x < width; x++)
                *pixels++ = (float)relief(salt + band, x + 0.5, y + 0.5);
    search->options = (cht_search_options){.has_correlation = true,
                                           .min_correlation = 0.9,
                                           .has_rotation = true,
                                           .min_angle = -180,
                                           .max_angle = 180,
                                           .has_overlap = true,
                                           .max_overlap = 0.3};
    return salt;
}

static void allow_scales(search_case *search, cht_fraction low, cht_fraction high)
{
    search->options.has_scale = true;
    search->options.min_scale = low;
    search->options.max_scale = high;
}

/* A chip of the relief, with another brightness and contrast. */
static cht_template *add_chip(search_case *search, uint64_t salt, uint32_t width, uint32_t height,
                              pose at)
{
    cht_template *chip = case_cut(search, (cht_rect){0, 0, width, height});
    float *pixels = (float *)chip->pixels;
    double along = at.scale * cos(at.angle * DEGREE), across = at.scale * sin(at.angle * DEGREE);
    for (uint32_t i = 0; i < width * height * search->band_count; i++) {
        uint32_t column = i % width, row = i / width % height;
        double u = column + 0.5 - width / 2.0, v = row + 0.5 - height / 2.0;
        pixels[i] =
            (float)(40 + 0.1 * relief(salt + i / width / height, at.x + u * along + v * across,
                                      at.y + v * along - u * across));
    }
    return chip;
}

static void assert_one_hit_at(search_case *search, pose at)
{
    hit_array hits = case_hits(search, 1);
    ck_assert_uint_eq(hits.count, 1);
    const cht_hit *hit = hits.items;
    ck_assert_double_eq_tol(hit->x + hit->width / 2.0, at.x, 0.75);
    ck_assert_double_eq_tol(hit->y + hit->height / 2.0, at.y, 0.75);
    ck_assert_double_eq_tol(remainder(hit->angle - at.angle, 360), 0, 1);
    ck_assert(hit->angle >= search->options.min_angle && hit->angle <= search->options.max_angle);
    ck_assert_double_eq_tol(hit->scale / at.scale, 1, 0.02);
    double width = hit->scale * (fabs(cos(hit->angle * DEGREE)) * search->templates->width +
                                 fabs(sin(hit->angle * DEGREE)) * search->templates->height);
    ck_assert_double_eq_tol(hit->width, width, 1.001);
    free(hits.items);
}

static double random_between(rng *random, double low, double high)
{
    return low + (high - low) * rng_below(random, 1 << 20) * 0x1p-20;
}

START_TEST(a_chip_is_found_at_any_angle_and_scale)
{
    rng random = rng_start(_i);
    search_case search;
    uint64_t salt = start_scene(&search, 220, 200, 1 + _i % 2, &random);
    pose at = {random_between(&random, 60, 160), 0, 0, 0};
    at.y = random_between(&random, 60, 140);
    at.angle = random_between(&random, -180, 180);
    at.scale = random_between(&random, 0.7, 1.5);
    add_chip(&search, salt, _i % 3 ? 48 : 66, _i % 3 ? 45 : 30, at);
    allow_scales(&search, (cht_fraction){7, 10}, (cht_fraction){3, 2});
    assert_one_hit_at(&search, at);
    case_free(&search);
}
END_TEST

START_TEST(hits_keep_to_the_ranges)
{
    rng random = rng_start(0);
    search_case search;
    pose at = {90, 80, 200, 1};
    add_chip(&search, start_scene(&search, 180, 160, 1, &random), 50, 50, at);
    search.options.min_angle = 190;
    search.options.max_angle = 200;
    assert_one_hit_at(&search, at);
    search.options.min_angle = 0;
    search.options.max_angle = 170;
    assert_case_finds(&search, CHT_PLAN_AUTO, 1, &(hit_array){0}, "the wrong angles");
    case_free(&search);
}
END_TEST

START_TEST(scale_alone_never_turns)
{
    rng random = rng_start(_i);
    search_case search;
    pose at = {110.5, 100, 0, _i ? 3.3 : 0.4};
    add_chip(&search, start_scene(&search, 220, 200, 1, &random), _i ? 32 : 90, _i ? 32 : 90, at);
    search.options.has_rotation = false;
    search.options.min_angle = search.options.max_angle = 0;
    allow_scales(&search, (cht_fraction){1, 3}, (cht_fraction){4, 1});
    assert_one_hit_at(&search, at);
    case_free(&search);
}
END_TEST

START_TEST(a_copy_scores_one_even_in_a_corner)
{
    rng random = rng_start(_i);
    search_case search;
    start_scene(&search, 150, 130, 1, &random);
    cht_rect area = {_i % 2 ? 150 - 41 : 0, _i / 2 ? 130 - 36 : 0, 41, 36};
    case_cut(&search, area);
    allow_scales(&search, (cht_fraction){4, 5}, (cht_fraction){5, 4});
    search.options.min_correlation = 1;
    cht_hit copy = {area.x, area.y, area.width, area.height, .score = 1, .scale = 1};
    assert_case_finds(&search, CHT_PLAN_AUTO, 1, &(hit_array){&copy, 1, 1}, "a copy");
    case_free(&search);
}
END_TEST

START_TEST(invalid_pixels_may_lie_only_under_wildcards)
{
    rng random = rng_start(0);
    search_case search;
    pose at = {80, 70, 33, 1};
    cht_template *chip = add_chip(&search, start_scene(&search, 160, 140, 1, &random), 60, 60, at);
    uint8_t *ring = malloc((size_t)60 * 60);
    for (int y = 0; y < 60; y++)
        for (int x = 0; x < 60; x++)
            ring[y * 60 + x] = fabs(hypot(x - 29.5, y - 29.5) - 20) < 10;
    chip->valid = ring;
    search.mask = memset(malloc((size_t)160 * 140), 1, (size_t)160 * 140);
    for (size_t y = 65; y < 75; y++)
        memset(search.mask + y * 160 + 75, 0, 10);
    assert_one_hit_at(&search, at);
    search.mask[70 * 160 + 100] = 0;
    assert_case_finds(&search, CHT_PLAN_AUTO, 1, &(hit_array){0}, "a hole");
    case_free(&search);
}
END_TEST

START_TEST(a_chip_is_found_across_the_edges_of_cells)
{
    rng random = rng_start(0);
    search_case search;
    pose at = {0, 0, -50, 1};
    uint64_t salt = start_scene(&search, 400, 400, 1, &random);
    /* The box is 56 wide, so its corner passes from one cell to the next at 256. */
    at.x = at.y = 282 + _i;
    add_chip(&search, salt, 40, 40, at);
    case_write(&search, 64, CHT_PREDICTOR_MED);
    assert_one_hit_at(&search, at);
    case_free(&search);
}
END_TEST

START_TEST(every_tier_and_thread_count_finds_the_same)
{
    rng random = rng_start(0);
    search_case search;
    add_chip(&search, start_scene(&search, 330, 120, 1, &random), 30, 30, (pose){60, 60, 10, 1.1});
    allow_scales(&search, (cht_fraction){1, 1}, (cht_fraction){5, 4});
    search.options.min_correlation = 0.6;
    case_write(&search, 64, CHT_PREDICTOR_MED);
    hit_array expected = case_hits(&search, 1);
    ck_assert_uint_gt(expected.count, 3);
    for (cht_simd_tier tier = CHT_SIMD_PORTABLE; tier <= cht_simd_best(); tier++) {
        cht_simd_limit(tier);
        assert_case_finds(&search, CHT_PLAN_AUTO, 3 - tier, &expected, "another tier");
    }
    free(expected.items);
    case_free(&search);
}
END_TEST

START_TEST(thin_and_tiny_templates_give_sound_hits)
{
    static const uint32_t sizes[][2] = {{40, 1}, {1, 17}, {4, 4}, {2, 9}, {60, 3}, {60, 50}};
    rng random = rng_start(_i);
    search_case search;
    start_scene(&search, 60, 50, 1, &random);
    case_cut(&search, (cht_rect){0, 0, sizes[_i][0], sizes[_i][1]});
    search.options.min_correlation = _i % 2 ? -1 : 0.9;
    hit_array hits = case_hits(&search, 1);
    ck_assert_uint_gt(hits.count, 0);
    for (const cht_hit *hit = hits.items; hit < hits.items + hits.count; hit++)
        ck_assert(hit->x + hit->width <= 60 && hit->y + hit->height <= 50 && hit->score <= 1 &&
                  hit->score >= search.options.min_correlation);
    allow_scales(&search, (cht_fraction){1, 20}, (cht_fraction){1, 1});
    assert_case_refused(&search, "at least 16 pixels");
    free(hits.items);
    case_free(&search);
}
END_TEST

START_TEST(a_very_thin_template_is_refused)
{
    rng random = rng_start(0);
    search_case search;
    start_scene(&search, 300, 4, 1, &random);
    case_cut(&search, (cht_rect){0, 0, 257, 1});
    assert_case_refused(&search, "256 times as long");
    case_free(&search);
}
END_TEST

START_TEST(a_chequered_mask_is_refused_for_a_wide_range)
{
    enum {
        SIDE = 256
    };
    rng random = rng_start(0);
    search_case search;
    start_scene(&search, SIDE, SIDE, 1, &random);
    uint8_t *valid = malloc((size_t)SIDE * SIDE);
    for (uint32_t i = 0; i < SIDE * SIDE; i++)
        valid[i] = (i + i / SIDE) % 2;
    case_cut(&search, search.window)->valid = valid;
    allow_scales(&search, (cht_fraction){7, 10}, (cht_fraction){3, 2});
    assert_case_refused(&search, "chip.tif: the template is so thin, or its mask so patchy");
    case_free(&search);
}
END_TEST

START_TEST(the_best_need_no_threshold)
{
    rng random = rng_start(_i);
    search_case search;
    case_start_painted(&search, CHT_UINT16, 900, 70, 1, TEXTURE_SMOOTH, &random);
    case_cut(&search, (cht_rect){100 + 700 * (uint32_t)_i, 20, 32, 32});
    search.options = (cht_search_options){.best = 3,
                                          .has_rotation = true,
                                          .min_angle = -30,
                                          .max_angle = 30,
                                          .has_overlap = true,
                                          .max_overlap = 0.3};
    hit_array hits = case_hits(&search, 1);
    ck_assert_uint_eq(hits.count, 3);
    ck_assert(hit_at(&hits, 100 + 700 * (uint32_t)_i, 20) == hits.items &&
              hits.items->score > 0.999);
    ck_assert(hits.items[1].score >= hits.items[2].score);
    cht_simd_limit(CHT_SIMD_PORTABLE);
    assert_case_finds(&search, CHT_PLAN_AUTO, 3, &hits, "more threads");
    free(hits.items);
    case_free(&search);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, the_best_need_no_threshold, 0, 2);
    tcase_add_test(tests, a_chequered_mask_is_refused_for_a_wide_range);
    tcase_add_test(tests, a_very_thin_template_is_refused);
    tcase_add_loop_test(tests, a_chip_is_found_at_any_angle_and_scale, 0, 24);
    tcase_add_test(tests, hits_keep_to_the_ranges);
    tcase_add_loop_test(tests, scale_alone_never_turns, 0, 2);
    tcase_add_loop_test(tests, a_copy_scores_one_even_in_a_corner, 0, 4);
    tcase_add_test(tests, invalid_pixels_may_lie_only_under_wildcards);
    tcase_add_loop_test(tests, a_chip_is_found_across_the_edges_of_cells, 0, 5);
    tcase_add_test(tests, every_tier_and_thread_count_finds_the_same);
    tcase_add_loop_test(tests, thin_and_tiny_templates_give_sound_hits, 0, 6);
}
