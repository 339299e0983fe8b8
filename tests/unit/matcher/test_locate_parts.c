/* The parts of -locate, each against its definition. */
#include <math.h>
#include <stdlib.h>

#include "driver/base/simd.h"
#include "matcher/align/tie_fit.h"
#include "matcher/features/feature_index.h"
#include "matcher/imaging/spectrum.h"
#include "tests/unit/support/harness.h"

const char test_suite_name[] = "locate_parts";

static cht_image random_image(rng *random, uint32_t side, uint32_t plane_count)
{
    cht_image image = {0};
    ck_assert_int_eq(cht_image_reserve(&image, side, side, plane_count, NULL), CHT_OK);
    for (size_t i = 0; i < image.plane_stride * plane_count; i++)
        image.values[i] = (float)rng_below(random, 256) / 128 - 1;
    return image;
}

static double real_correlation(const cht_image *a, const cht_image *b, uint32_t x, uint32_t y)
{
    double sum = 0;
    for (uint32_t plane = 0; plane < 2; plane++)
        for (uint32_t v = 0; v < a->height; v++)
            for (uint32_t u = 0; u < a->width; u++)
                sum += cht_image_row(a, plane, (y + v) % a->height)[(x + u) % a->width] *
                       cht_image_row(b, plane, v)[u];
    return sum;
}

START_TEST(spectra_give_the_cyclic_correlation)
{
    enum {
        A,
        B,
        A_COPY,
        B_COPY,
        A_SPECTRUM,
        B_SPECTRUM,
        SUMS,
        COUNT
    };
    uint32_t side = CHT_MIN_FFT_SIDE << _i / 3;
    cht_simd_limit((cht_simd_tier)(_i % 3));
    rng random = rng_start(_i), again = random;
    cht_image images[COUNT] = {0};
    for (size_t i = A; i <= B_COPY; i++)
        images[i] = random_image(i < A_COPY ? &random : &again, side, 2);
    ck_assert_int_eq(cht_fft_forward(&images[A_COPY], &images[A_SPECTRUM], NULL), CHT_OK);
    ck_assert_int_eq(cht_fft_forward(&images[B_COPY], &images[B_SPECTRUM], NULL), CHT_OK);
    ck_assert_int_eq(cht_fft_correlate(&images[A_SPECTRUM], &images[B_SPECTRUM], &images[A_COPY],
                                       &images[SUMS], NULL),
                     CHT_OK);
    for (int trial = 0; trial < 20; trial++) {
        uint32_t x = rng_below(&random, side), y = rng_below(&random, side);
        ck_assert_double_eq_tol(cht_image_row(&images[SUMS], 0, y)[x],
                                real_correlation(&images[A], &images[B], x, y), 1e-3);
    }
    for (size_t i = 0; i < COUNT; i++)
        cht_image_free(&images[i]);
}
END_TEST

static cht_feature_list features_of(const cht_image *plane)
{
    cht_feature_finder finder = {0};
    cht_feature_list list = {0};
    cht_feature_request request = {
        .plane = plane, .size = 1, .area = {0, 0, plane->width, plane->height}};
    ck_assert_int_eq(cht_find_features(&finder, &request, &list, NULL), CHT_OK);
    cht_feature_finder_release(&finder);
    return list;
}

START_TEST(features_survive_flips_turns_and_brightness)
{
    enum {
        SIDE = 80
    };
    rng random = rng_start(_i);
    cht_image plane = random_image(&random, SIDE, 1), turned = random_image(&random, SIDE, 1);
    cht_homography map = cht_orientation_map((unsigned)_i, SIDE, SIDE);
    for (uint32_t y = 0; y < SIDE; y++)
        for (uint32_t x = 0; x < SIDE; x++) {
            cht_xy to = cht_map_point(&map, (cht_xy){x + 0.5, y + 0.5});
            cht_image_row(&turned, 0, (size_t)to.y)[(size_t)to.x] =
                9000 + 70 * cht_image_row(&plane, 0, y)[x];
        }
    cht_feature_list before = features_of(&plane), after = features_of(&turned);
    cht_feature_index index = {0};
    cht_neighbour_list near = {0};
    ck_assert_int_eq(cht_feature_index_build(&index, after.items, after.count, NULL), CHT_OK);
    size_t found = 0;
    for (const cht_feature *own = before.items; own < before.items + before.count; own++) {
        ck_assert_int_eq(cht_feature_index_find(&index, &own->descriptor, 30, &near, NULL), CHT_OK);
        if (near.count == 0)
            continue;
        const cht_feature *other = &after.items[near.items->entry];
        ck_assert(cht_squared_distance(cht_map_point(&map, (cht_xy){own->x, own->y}),
                                       (cht_xy){other->x, other->y}) < 1e-3);
        ck_assert(near.items->is_mirrored == (_i >= 4));
        found++;
    }
    ck_assert(before.count > 100 && found * 100 >= before.count * 97);
    cht_feature_index_release(&index);
    free(near.items);
    free(before.items);
    free(after.items);
    cht_image_free(&plane);
    cht_image_free(&turned);
}
END_TEST

START_TEST(a_fit_passes_over_wrong_ties)
{
    static const cht_homography MAPS[] = {{{{1, 0, 7.5}, {0, 1, -3}, {0, 0, 1}}},
                                          {{{0.8, 0.3, 40}, {-0.3, 0.8, 9}, {0, 0, 1}}},
                                          {{{1.1, 0.2, 0}, {0, 0.9, 5}, {0, 0, 1}}},
                                          {{{1, 0.1, 3}, {0, 1, 4}, {0.0005, 0.001, 1}}}};
    rng random = rng_start(_i);
    cht_tie ties[60];
    for (size_t i = 0; i < CHT_COUNT_OF(ties); i++) {
        ties[i].from.x = rng_below(&random, 200);
        ties[i].from.y = rng_below(&random, 200);
        ties[i].to = cht_map_point(&MAPS[_i], ties[i].from);
        ties[i].to.x += i % 3 ? 0 : 20 + rng_below(&random, 100);
    }
    cht_tie_fit fit =
        cht_fit_ties_robustly(ties, CHT_COUNT_OF(ties), cht_zoom(1, 0, 0), CHT_MOTION_SHIFT, 1);
    ck_assert_uint_eq(fit.agreeing, 40);
    ck_assert(cht_corner_distance(&fit.map, &MAPS[_i], 200, 200) < 1e-3);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, spectra_give_the_cyclic_correlation, 0, 12);
    tcase_add_loop_test(tests, features_survive_flips_turns_and_brightness, 0, 8);
    tcase_add_loop_test(tests, a_fit_passes_over_wrong_ties, 0, 4);
}
