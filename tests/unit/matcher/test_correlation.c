#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "driver/base/simd.h"
#include "tests/unit/support/search_oracle.h"
#include "tests/unit/support/search_result.h"
#include "tests/unit/support/search_scene.h"

const char test_suite_name[] = "correlation";

#define TOLERANCE 1e-11

static long double value_at(cht_type type, const void *samples, size_t index)
{
    return oracle_value(type, cht_load_sample(samples, index, cht_type_size(type)));
}

static void set_pixel(search_case *search, uint32_t band, uint32_t x, uint32_t y, long double value)
{
    cht_type type = search->layer.type;
    cht_store_sample(case_pixel(search, band, x, y), 0, cht_type_size(type),
                     sample_near(type, value));
}

/* A band's pairs of valid samples, less the first pair. Returns 0 if the raster's are not all
 * valid. */
static size_t list_pairs(const search_case *search, uint32_t band, uint32_t x, uint32_t y,
                         long double (*pairs)[2])
{
    const cht_template *chip = search->templates;
    size_t area = (size_t)chip->width * chip->height, count = 0;
    for (size_t i = 0; i < area; i++) {
        uint32_t u = x + (uint32_t)(i % chip->width), v = y + (uint32_t)(i / chip->width);
        if (chip->valid && !chip->valid[i])
            continue;
        if (search->mask && !search->mask[(size_t)v * search->layer.width + u])
            return 0;
        pairs[count][0] = value_at(search->layer.type, case_pixel(search, band, u, v), 0);
        pairs[count++][1] = value_at(chip->type, chip->pixels, band * area + i);
    }
    for (size_t i = count; i-- > 0;) {
        pairs[i][0] -= pairs[0][0];
        pairs[i][1] -= pairs[0][1];
    }
    return count;
}

/* The definition. NaN where there is no score. */
static double plain_score(const search_case *search, uint32_t x, uint32_t y)
{
    long double(*pairs)[2] =
        malloc((size_t)search->templates->width * search->templates->height * sizeof *pairs);
    long double products = 0, raster_squares = 0, template_squares = 0;
    for (uint32_t band = 0; band < search->band_count; band++) {
        size_t count = list_pairs(search, band, x, y, pairs);
        long double raster_sum = 0, template_sum = 0;
        for (size_t i = 0; i < count; i++) {
            raster_sum += pairs[i][0];
            template_sum += pairs[i][1];
        }
        for (size_t i = 0; i < count; i++) {
            long double a = pairs[i][0] - raster_sum / count,
                        t = pairs[i][1] - template_sum / count;
            products += a * t;
            raster_squares += a * a;
            template_squares += t * t;
        }
    }
    free(pairs);
    return (double)(products / sqrtl(raster_squares) / sqrtl(template_squares));
}

static hit_array hits_from(search_case *search, double threshold, unsigned thread_count)
{
    search->options.has_correlation = search->options.keeps_box_inside = true;
    search->options.min_correlation = threshold;
    return case_hits(search, thread_count);
}

static void assert_scores_as_defined(const search_case *search, const hit_array *all, uint32_t step)
{
    const cht_hit *next = all->items, *end = all->count ? next + all->count : next;
    size_t placement = 0;
    for (uint32_t y = 0; y + search->templates->height <= search->layer.height; y++) {
        for (uint32_t x = 0; x + search->templates->width <= search->layer.width; x++) {
            double score = next != end && next->x == x && next->y == y ? next++->score : NAN;
            double plain = placement++ % step ? score : plain_score(search, x, y);
            if (isnan(score) != isnan(plain) || fabs(score - plain) > TOLERANCE || fabs(score) > 1)
                ck_abort_msg("type %d at (%u, %u): %.17g, not %.17g", search->layer.type, x, y,
                             score, plain);
        }
    }
    ck_assert_ptr_eq(next, end);
}

static int compare_scores(const void *left, const void *right)
{
    double a = ((const cht_hit *)left)->score, b = ((const cht_hit *)right)->score;
    return (a < b) - (a > b);
}

/* A threshold of -1 leaves the filters nothing to do, so they must agree with it at any other. */
static void assert_filters_lose_nothing(search_case *search, const hit_array *all, double threshold)
{
    hit_array expected = {0};
    for (size_t i = 0; i < all->count; i++)
        if (all->items[i].score >= threshold)
            collect_hit(&expected, &all->items[i]);
    search->options.min_correlation = threshold;
    for (cht_simd_tier tier = CHT_SIMD_PORTABLE; tier <= cht_simd_best(); tier++) {
        cht_simd_limit(tier);
        assert_case_finds(search, CHT_PLAN_AUTO, 1 + tier, &expected, "a threshold");
    }
    free(expected.items);
}

/* Thresholds that equal some placement's score leave the bounds no room. */
static void check_case(search_case *search, uint32_t step)
{
    hit_array all = hits_from(search, -1, 1), ranked = {0};
    assert_scores_as_defined(search, &all, step);
    for (size_t i = 0; i < all.count; i++)
        collect_hit(&ranked, &all.items[i]);
    if (ranked.count)
        qsort(ranked.items, ranked.count, sizeof(cht_hit), compare_scores);
    for (size_t rank = 0; rank < ranked.count / 2; rank = 3 * rank + 1)
        assert_filters_lose_nothing(search, &all, ranked.items[rank].score);
    free(all.items);
    free(ranked.items);
}

static uint8_t *round_mask(uint32_t width, uint32_t height)
{
    uint8_t *mask = malloc((size_t)width * height);
    for (uint32_t y = 0; y < height; y++)
        for (uint32_t x = 0; x < width; x++)
            mask[(size_t)y * width + x] =
                hypot((x + 0.5) / width - 0.5, (y + 0.5) / height - 0.5) < 0.5;
    return mask;
}

/* Copies of the area that are less and less alike. */
static void scatter_near_copies(search_case *search, cht_rect area, rng *random)
{
    for (uint32_t damage = 0; damage < 6; damage++) {
        cht_rect to = random_rect(random, search->window, area.width, area.height);
        for (uint32_t band = 0; band < search->band_count; band++)
            for (uint32_t i = 0; i < area.width * area.height; i++)
                set_pixel(search, band, to.x + i % area.width, to.y + i / area.width,
                          value_at(search->layer.type, search->templates->pixels,
                                   (size_t)band * area.width * area.height + i) +
                              rng_below(random, 1 + damage * damage));
    }
}

static void start_random_case(search_case *search, rng *random, cht_type type, uint32_t side,
                              uint32_t chip_side)
{
    case_start(search, type, side + rng_below(random, 20), side, 1 + rng_below(random, 3));
    paint(search, search->window, TEXTURE_SMOOTH, random);
    uint32_t width = chip_side + rng_below(random, chip_side);
    cht_rect area = random_rect(random, search->window, width, chip_side);
    if (rng_below(random, 4) == 0)
        paint(search, area, TEXTURE_NOISE, random);
    cht_template *chip = case_cut(search, area);
    if (rng_below(random, 2))
        chip->valid = round_mask(area.width, area.height);
    paint(search, random_rect(random, search->window, 2 * chip_side, 2 * chip_side),
          TEXTURE_CONSTANT, random);
    paint(search, random_rect(random, search->window, side / 4, side / 4),
          rng_below(random, TEXTURE_COUNT), random);
    scatter_near_copies(search, area, random);
    if (rng_below(random, 3) == 0) {
        size_t count = (size_t)search->layer.width * side;
        search->mask = memset(malloc(count), 1, count);
        for (int i = 0; i < 3; i++)
            search->mask[rng_below(random, (uint32_t)count)] = 0;
    }
}

START_TEST(small_templates_of_every_type)
{
    rng random = rng_start(_i);
    search_case search;
    start_random_case(&search, &random, 1 + _i % CHT_FLOAT64, 50, 3 + rng_below(&random, 12));
    check_case(&search, 7);
    case_free(&search);
}
END_TEST

START_TEST(large_templates_by_blocks_and_by_fft)
{
    static const cht_type types[] = {CHT_UINT8, CHT_UINT16, CHT_INT32, CHT_FLOAT32, CHT_FLOAT64};
    rng random = rng_start(100 + _i);
    search_case search;
    start_random_case(&search, &random, types[_i % CHT_COUNT_OF(types)], 170, 66);
    check_case(&search, 499);
    case_free(&search);
}
END_TEST

START_TEST(a_raster_of_several_tiles)
{
    rng random = rng_start(200);
    search_case search;
    start_random_case(&search, &random, CHT_INT16, 300, 9);
    case_write(&search, _i ? 512 : 32, CHT_PREDICTOR_AUTO);
    check_case(&search, 31);
    case_free(&search);
}
END_TEST

/* Each pixel is offset + step * (a number below 8). */
static const struct {
    cht_type type;
    long double offset, step;
} hard_ranges[] = {
    {CHT_UINT16, 65528, 1},         {CHT_UINT32, 4294967288.0L, 1}, {CHT_INT64, -0x1p63L, 1},
    {CHT_UINT64, 0x1p64L - 8, 1},   {CHT_UINT64, 0, 0x1p61L},       {CHT_FLOAT32, 1e6, 0x1p-4},
    {CHT_FLOAT32, -FLT_MAX, 9e37},  {CHT_FLOAT32, 0, FLT_TRUE_MIN}, {CHT_FLOAT64, 1e15, 0.125},
    {CHT_FLOAT64, -DBL_MAX, 5e307}, {CHT_FLOAT64, 0, DBL_TRUE_MIN}, {CHT_FLOAT64, 1e-200, 1e-210},
};

START_TEST(huge_and_tiny_values_and_large_offsets)
{
    rng random = rng_start(_i);
    search_case search;
    case_start(&search, hard_ranges[_i].type, 60, 50, 1);
    for (uint32_t i = 0; i < 60 * 50; i++)
        set_pixel(&search, 0, i % 60, i / 60,
                  hard_ranges[_i].offset +
                      hard_ranges[_i].step * (i / 5 % 4 + rng_below(&random, 5)));
    case_cut(&search, (cht_rect){21, 13, 17, 12});
    check_case(&search, 3);
    hit_array hits = hits_from(&search, 1, 1);
    ck_assert(hits.count == 1 && hit_at(&hits, 21, 13) && hits.items->score == 1);
    free(hits.items);
    case_free(&search);
}
END_TEST

START_TEST(a_faint_copy_beside_far_larger_values_is_found)
{
    static const double outliers[] = {-9999, 1e7, 1e12, -FLT_MAX};
    rng random = rng_start(0);
    uint32_t side = _i % 2 ? 70 : 12;
    search_case search;
    case_start(&search, CHT_FLOAT32, 3 * side, 2 * side, 1);
    for (uint32_t y = 0; y < 2 * side; y++)
        for (uint32_t x = 0; x < 3 * side; x++)
            set_pixel(&search, 0, x, y,
                      x < 4 * side / 3 + _i % 3 * side / 5 ? outliers[_i / 2]
                                                           : rng_below(&random, 99) * 1e-4);
    case_cut(&search, (cht_rect){2 * side - 1, 3, side, side});
    check_case(&search, 97);
    case_free(&search);
}
END_TEST

START_TEST(a_stretched_copy_of_another_type_scores_one)
{
    rng random = rng_start(_i);
    search_case search;
    case_start_painted(&search, CHT_UINT16, 80, 70, 2, TEXTURE_SMOOTH, &random);
    cht_template *chip = case_cut(&search, (cht_rect){30, 20, 23, 19});
    size_t count = (size_t)2 * 23 * 19;
    double *stretched = malloc(count * sizeof *stretched);
    for (size_t i = 0; i < count; i++)
        stretched[i] = (3 + 2 * _i) * (double)value_at(CHT_UINT16, chip->pixels, i) +
                       (i < count / 2 ? 1e6 : -7);
    free((void *)chip->pixels);
    chip->pixels = stretched;
    chip->type = CHT_FLOAT64;
    hit_array hits = hits_from(&search, 1, 1);
    ck_assert(hits.count == 1 && hit_at(&hits, 30, 20));
    free(hits.items);
    case_free(&search);
}
END_TEST

START_TEST(only_a_valid_template_pixel_minds_a_bad_raster_pixel)
{
    rng random = rng_start(0);
    search_case search;
    case_start_painted(&search, _i % 2 ? CHT_FLOAT32 : CHT_FLOAT64, 40, 40, 1, TEXTURE_SMOOTH,
                       &random);
    set_pixel(&search, 0, 21, 10, _i / 2 ? INFINITY : NAN);
    case_cut(&search, (cht_rect){10, 10, 12, 12})->valid = round_mask(12, 12);
    hit_array hits = hits_from(&search, -1, 1);
    ck_assert_double_eq(hit_at(&hits, 10, 10)->score, 1);
    ck_assert_ptr_null(hit_at(&hits, 15, 5));
    check_case(&search, 1);
    free(hits.items);
    case_free(&search);
}
END_TEST

START_TEST(one_object_is_reported_once)
{
    search_case search;
    case_start(&search, CHT_FLOAT32, 90, 80, 1);
    for (uint32_t y = 0; y < 80; y++)
        for (uint32_t x = 0; x < 90; x++)
            set_pixel(&search, 0, x, y, fmax(0, 9 - hypot(x - 40.0, y - 35.0)));
    case_cut(&search, (cht_rect){28, 23, 25, 25});
    hit_array cluster = hits_from(&search, 0.6, 1);
    search.options.has_overlap = true;
    search.options.max_overlap = 0.3;
    hit_array hits = hits_from(&search, 0.6, 1);
    ck_assert(cluster.count > 20 && hits.count == 1 && hit_at(&hits, 28, 23));
    free(cluster.items);
    free(hits.items);
    case_free(&search);
}
END_TEST

START_TEST(templates_that_have_no_score_are_refused)
{
    search_case search;
    case_start(&search, CHT_FLOAT32, 9, 9, 2);
    for (uint32_t i = 0; i < 81; i++)
        set_pixel(&search, 1, i % 9, i / 9, 0.1);
    /* The mask hides the corner, so that what is left is flat in each band. */
    set_pixel(&search, 0, 0, 0, 5);
    if (_i)
        set_pixel(&search, 0, 4, 4, NAN);
    case_cut(&search, search.window)->valid = round_mask(9, 9);
    search.options = (cht_search_options){.has_correlation = true, .min_correlation = 0.5};
    assert_case_refused(&search, _i ? "NaN" : "flat");
    case_free(&search);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, small_templates_of_every_type, 0, 44);
    tcase_add_loop_test(tests, large_templates_by_blocks_and_by_fft, 0, 5);
    tcase_add_loop_test(tests, a_raster_of_several_tiles, 0, 2);
    tcase_add_loop_test(tests, huge_and_tiny_values_and_large_offsets, 0,
                        CHT_COUNT_OF(hard_ranges));
    tcase_add_loop_test(tests, a_faint_copy_beside_far_larger_values_is_found, 0, 8);
    tcase_add_loop_test(tests, a_stretched_copy_of_another_type_scores_one, 0, 10);
    tcase_add_loop_test(tests, only_a_valid_template_pixel_minds_a_bad_raster_pixel, 0, 4);
    tcase_add_test(tests, one_object_is_reported_once);
    tcase_add_loop_test(tests, templates_that_have_no_score_are_refused, 0, 2);
}
