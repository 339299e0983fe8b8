/* -best, thinning by estimates and the map of scores, against scoring every placement. */
#include <math.h>
#include <stdlib.h>

#include "driver/base/rect.h"
#include "driver/base/simd.h"
#include "matcher/correlate/score_map.h"
#include "matcher/pipeline/score_rows.h"
#include "tests/unit/support/search_oracle.h"
#include "tests/unit/support/search_result.h"
#include "tests/unit/support/search_scene.h"

const char test_suite_name[] = "best";

static const cht_type TYPES[] = {CHT_UINT8, CHT_UINT16, CHT_INT32, CHT_FLOAT32, CHT_FLOAT64};
static const texture GROUNDS[] = {TEXTURE_SMOOTH, TEXTURE_RAMP, TEXTURE_PERIODIC, TEXTURE_LABELS};
static const double OVERLAPS[] = {0.3, 0, 0.8, 1};

/* Invalid in a corner and along the top, so that its box can reach outside. */
static uint8_t *cut_mask(uint32_t width, uint32_t height)
{
    uint8_t *mask = malloc((size_t)width * height);
    for (uint32_t i = 0; i < width * height; i++)
        mask[i] = i >= 2 * width && i % width + i / width > width / 2;
    return mask;
}

static void add_chip(search_case *search, rng *random, uint32_t side)
{
    cht_rect area = random_rect(random, search->window, side + rng_below(random, side / 2), side);
    paint(search, (cht_rect){area.x + area.width - 3, area.y + area.height - 3, 3, 3},
          TEXTURE_SMOOTH, random);
    cht_template *chip = case_cut(search, area);
    if (rng_below(random, 3) == 0)
        chip->valid = cut_mask(area.width, area.height);
}

static void start_case(search_case *search, rng *random, int number)
{
    uint32_t side = number % 3 ? 30 + rng_below(random, 10) : 5 + rng_below(random, 12);
    bool is_turned = rng_below(random, 4) == 0;
    uint32_t width = is_turned ? 150 : 330, height = is_turned ? 100 : 130;
    case_start_painted(search, TYPES[number % 5], number % 2 ? width : height,
                       number % 2 ? height : width, 1 + rng_below(random, 2),
                       GROUNDS[rng_below(random, CHT_COUNT_OF(GROUNDS))], random);
    for (int i = 0; i < 6; i++)
        paint(search, random_rect(random, search->window, 9, 7), TEXTURE_SMOOTH, random);
    for (uint32_t count = 1 + (rng_below(random, 4) == 0); count > 0; count--)
        add_chip(search, random, side);
    if (rng_below(random, 2))
        paint(search, random_rect(random, search->window, 2 * side, 2 * side), TEXTURE_CONSTANT,
              random);
    if (rng_below(random, 3) == 0) {
        size_t count = (size_t)width * height;
        search->mask = memset(malloc(count), 1, count);
        for (int i = 0; i < 3; i++)
            search->mask[rng_below(random, (uint32_t)count)] = 0;
    }
    if (rng_below(random, 2))
        case_write(search, 64, CHT_PREDICTOR_AUTO);
    search->options = (cht_search_options){.has_correlation = true,
                                           .min_correlation = -1,
                                           .orientations = is_turned,
                                           .notes_unscored = rng_below(random, 4) == 0};
}

static int compare_places(const void *left, const void *right)
{
    return cht_hit_precedes(right, left) - cht_hit_precedes(left, right);
}

static int compare_ranks(const void *left, const void *right)
{
    const cht_hit *a = left, *b = right;
    if (a->template_index != b->template_index)
        return a->template_index < b->template_index ? -1 : 1;
    return a->score != b->score ? (a->score < b->score) - (a->score > b->score)
                                : compare_places(a, b);
}

static double overlap_of(const cht_hit *a, const cht_hit *b)
{
    int64_t width = CHT_MIN(a->x + a->width, b->x + b->width) - CHT_MAX(a->x, b->x);
    int64_t height = CHT_MIN(a->y + a->height, b->y + b->height) - CHT_MAX(a->y, b->y);
    double shared = (double)(CHT_MAX(width, 0) * CHT_MAX(height, 0));
    return shared / ((double)a->width * a->height + (double)b->width * b->height - shared);
}

/* From the best down, what overlaps no kept hit too much. */
static hit_array expected_from(const hit_array *ranked, const cht_search_options *options)
{
    hit_array kept = {0};
    size_t first = 0;
    for (size_t i = 0; i < ranked->count; i++) {
        const cht_hit *hit = &ranked->items[i];
        if (i > 0 && hit->template_index != hit[-1].template_index)
            first = kept.count;
        bool is_kept = hit->score >= cht_options_threshold(options) &&
                       (!options->best || kept.count - first < options->best);
        for (size_t k = kept.count; is_kept && options->max_overlap < 1 && k-- > first;)
            is_kept = overlap_of(hit, &kept.items[k]) <= options->max_overlap;
        if (is_kept)
            collect_hit(&kept, hit);
    }
    if (!options->best && kept.count > 0)
        qsort(kept.items, kept.count, sizeof(cht_hit), compare_places);
    return kept;
}

static void assert_finds(search_case *search, const hit_array *ranked, unsigned round)
{
    hit_array expected = expected_from(ranked, &search->options);
    cht_simd_limit((cht_simd_tier)(round % (cht_simd_best() + 1)));
    hit_array found = case_hits(search, 1 + round % 4);
    ck_assert_uint_eq(found.count, expected.count);
    for (size_t i = 0; i < found.count; i++) {
        const cht_hit *a = &found.items[i], *b = &expected.items[i];
        if (compare_ranks(a, b) != 0 || a->is_beside_unscored != b->is_beside_unscored ||
            a->estimates)
            ck_abort_msg("round %u, hit %zu: %.17g at (%d, %d), not %.17g at (%d, %d)", round, i,
                         a->score, (int)a->x, (int)a->y, b->score, (int)b->x, (int)b->y);
    }
    free(found.items);
    free(expected.items);
}

/* With no threshold and no thinning, every placement is scored exactly. */
static hit_array rank_all(search_case *search)
{
    hit_array all = case_hits(search, 1);
    ck_assert_uint_gt(all.count, 0);
    qsort(all.items, all.count, sizeof(cht_hit), compare_ranks);
    search->options.has_overlap = true;
    return all;
}

START_TEST(thinning_by_estimates_keeps_the_same_hits)
{
    rng random = rng_start(_i);
    search_case search;
    start_case(&search, &random, _i);
    hit_array all = rank_all(&search);
    for (unsigned round = 0; round < 4; round++) {
        search.options.max_overlap = OVERLAPS[rng_below(&random, _i % 3 ? 3 : 2)];
        search.options.min_correlation = all.items[(all.count - 1) >> round].score;
        assert_finds(&search, &all, round);
    }
    free(all.items);
    case_free(&search);
}
END_TEST

START_TEST(the_best_are_the_top_of_the_whole_ranking)
{
    static const uint64_t COUNTS[] = {1, 2, 3, 7, 40, 300};
    rng random = rng_start(100 + _i);
    search_case search;
    start_case(&search, &random, _i);
    hit_array all = rank_all(&search);
    for (unsigned round = 0; round < CHT_COUNT_OF(COUNTS); round++) {
        search.options.best = COUNTS[round];
        search.options.max_overlap = OVERLAPS[rng_below(&random, CHT_COUNT_OF(OVERLAPS))];
        search.options.has_correlation = rng_below(&random, 4) == 0;
        search.options.min_correlation = all.items[all.count / 50].score;
        assert_finds(&search, &all, round);
    }
    free(all.items);
    case_free(&search);
}
END_TEST

static cht_status keep_rows(void *context, cht_rect placements, const float *scores,
                            cht_error *error)
{
    return cht_buffer_append(context, scores, cht_rect_area(placements) * sizeof *scores, error);
}

static cht_buffer map_of(search_case *search, unsigned thread_count)
{
    cht_buffer map = {0};
    cht_raster raster = case_raster(search);
    cht_score_request request = {search->templates, search->band_count, &raster,
                                 search->window,    keep_rows,          &map};
    cht_pool *pool;
    cht_error error;
    assert_ok(cht_pool_create(thread_count, &pool, &error), &error);
    assert_ok(cht_score_rows(&request, pool, &error), &error);
    cht_pool_free(pool);
    return map;
}

START_TEST(the_map_has_every_score_and_no_other)
{
    rng random = rng_start(200 + _i);
    search_case search;
    start_case(&search, &random, _i);
    search.options.orientations = false;
    search.options.keeps_box_inside = true;
    cht_buffer map = map_of(&search, 1);
    size_t columns = search.layer.width - search.templates->width + 1, scored = 0;
    size_t count = columns * (search.layer.height - search.templates->height + 1);
    ck_assert_uint_eq(map.size, count * sizeof(float));
    const float *scores = (const float *)map.data;
    for (size_t i = 0; i < count; i++)
        scored += !isnan(scores[i]);
    hit_array all = case_hits(&search, 1);
    for (const cht_hit *hit = all.items; hit < all.items + all.count; hit++) {
        double score = hit->template_index ? 0 : scores[hit->y * (int64_t)columns + hit->x];
        if (!hit->template_index &&
            !(fabs(score - hit->score) <= (hit->score < 1 ? CHT_SCORE_MAP_ERROR : 0)))
            ck_abort_msg("%g at (%d, %d), not %g", score, (int)hit->x, (int)hit->y, hit->score);
        scored -= !hit->template_index;
    }
    ck_assert_uint_eq(scored, 0);
    cht_simd_limit((cht_simd_tier)(_i % 2));
    cht_buffer again = map_of(&search, 3);
    ck_assert(memcmp(map.data, again.data, map.size) == 0);
    cht_buffer_free(&again);
    cht_buffer_free(&map);
    free(all.items);
    case_free(&search);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, thinning_by_estimates_keeps_the_same_hits, 0, 20);
    tcase_add_loop_test(tests, the_best_are_the_top_of_the_whole_ranking, 0, 20);
    tcase_add_loop_test(tests, the_map_has_every_score_and_no_other, 0, 10);
}
