/* Running a search: floods of hits, stopping, progress and sharing. */
#include <pthread.h>
#include <stdlib.h>

#include "tests/unit/support/container_cases.h"
#include "tests/unit/support/search_oracle.h"
#include "tests/unit/support/search_scene.h"

const char test_suite_name[] = "search run";

typedef struct watcher {
    uint64_t hits, max_hits;
    unsigned reports, max_reports;
    double done;
    pthread_t thread;
    cht_hit last;
    cht_search_stats stats;
    cht_error error;
} watcher;

static bool follows(const cht_hit *hit, const cht_hit *last)
{
    if (hit->y != last->y)
        return hit->y > last->y;
    return hit->x != last->x ? hit->x > last->x : hit->template_index > last->template_index;
}

static bool watch_hit(void *context, const cht_hit *hit)
{
    watcher *seen = context;
    if (!pthread_equal(seen->thread, pthread_self()) ||
        (seen->hits > 0 && !follows(hit, &seen->last)))
        ck_abort_msg("hit (%d, %d) is out of order or on another thread", (int)hit->x, (int)hit->y);
    seen->last = *hit;
    return ++seen->hits != seen->max_hits;
}

static bool watch_progress(void *context, double done)
{
    watcher *seen = context;
    if (!pthread_equal(seen->thread, pthread_self()) || done < seen->done || done > 1)
        ck_abort_msg("progress went from %g to %g, or came on another thread", seen->done, done);
    seen->done = done;
    return ++seen->reports != seen->max_reports;
}

static cht_status run_watched(search_case *search, watcher *seen, unsigned thread_count)
{
    seen->thread = pthread_self();
    cht_hit_sink sink = {.on_hit = watch_hit, .on_progress = watch_progress, .context = seen};
    return case_run(search, &sink, thread_count, &seen->stats, &seen->error);
}

/* Distinct hits that are as many as the placements are all of them. */
START_TEST(a_flood_of_hits_comes_whole_and_in_order)
{
    static const struct {
        uint32_t width, height, side, template_count;
    } floods[] = {{1500, 700, 128, 1}, {700, 300, 2, 3}, {7000, 2, 1, 40}};
    search_case search;
    uint32_t side = floods[_i / 2].side;
    case_start(&search, CHT_UINT8, floods[_i / 2].width, floods[_i / 2].height, 1);
    for (uint32_t i = 0; i < floods[_i / 2].template_count; i++)
        case_cut(&search, (cht_rect){0, 0, side, side});
    case_write(&search, 256, CHT_PREDICTOR_AUTO);

    watcher seen = {.error = {CHT_OK, "untouched"}};
    assert_ok(run_watched(&search, &seen, 1 + _i % 2 * 2), &seen.error);
    ck_assert_uint_eq(seen.hits, search.template_count * (search.layer.width - side + 1) *
                                     (search.layer.height - side + 1));
    ck_assert_uint_eq(seen.stats.tiles_decoded, seen.stats.tiles);
    ck_assert_double_eq(seen.done, 1);
    ck_assert_str_eq(seen.error.message, "untouched");
    case_free(&search);
}
END_TEST

/* A flat square amid busy pixels has candidates that wait while a batch is cut and tried again. */
START_TEST(a_flood_loses_no_filtered_hit)
{
    rng random = rng_start(0);
    search_case search;
    case_start_painted(&search, CHT_UINT16, 520, 400, 1, TEXTURE_SMOOTH, &random);
    paint(&search, (cht_rect){0, 100, 480, 220}, TEXTURE_CONSTANT, &random);
    for (uint32_t i = 0; i < 5; i++) {
        case_cut(&search, (cht_rect){0, 100, 1 + i % 2, 1});
        case_cut(&search, (cht_rect){485, 20 + 75 * i, 30, 30});
    }
    case_write(&search, 64, CHT_PREDICTOR_MED);
    ck_assert_uint_gt(assert_case_finds_as_oracle(&search, 2, "flood"), 500000);
    case_free(&search);
}
END_TEST

/* Rare specks in a repeating raster leave the sieve powerless, so the automaton takes over. */
START_TEST(repetitive_rasters_match_brute_force)
{
    rng random = rng_start(_i);
    search_case search;
    case_start_painted(&search, (cht_type)(1 + _i), 90, 70, 1 + _i % 2,
                       _i % 3 ? TEXTURE_PERIODIC : TEXTURE_CONSTANT, &random);
    for (uint32_t i = 0; i < 3; i++) {
        paint(&search, random_rect(&random, search.window, 1, 1), TEXTURE_SMOOTH, &random);
        case_cut(&search, random_rect(&random, search.window, 1 + rng_below(&random, 12),
                                      4 + rng_below(&random, 12)));
    }
    assert_case_finds_as_oracle(&search, 1, "repetitive");
    case_free(&search);
}
END_TEST

/* Byte lanes cannot count this many mismatches in one go. */
START_TEST(hundreds_of_mismatches_are_counted)
{
    rng random = rng_start(_i);
    search_case search;
    case_start(&search, CHT_UINT8, 100, 60, 1);
    for (uint32_t i = 0; i < 100 * 60; i++)
        search.pixels[i] = (uint8_t)rng_below(&random, 2);
    case_cut(&search, (cht_rect){31, 7, 20 + 10 * _i, 28});
    search.options.mismatch_share = (cht_fraction){47, 100};
    ck_assert_uint_gt(assert_case_finds_as_oracle(&search, 1, "half"), 1);
    case_free(&search);
}
END_TEST

static void start_tall_case(search_case *search)
{
    case_start(search, CHT_UINT8, 300, 9000, 1);
    case_cut(search, (cht_rect){0, 0, 2, 2});
}

START_TEST(a_sink_stops_the_search_early)
{
    search_case search;
    start_tall_case(&search);
    watcher seen = {.max_hits = 5};
    assert_ok(run_watched(&search, &seen, 1 + _i), &seen.error);
    ck_assert_uint_eq(seen.hits, 5);
    ck_assert_uint_eq(seen.stats.hits, 5);
    ck_assert_uint_lt(seen.stats.tiles_decoded, seen.stats.tiles / 2);
    case_free(&search);
}
END_TEST

START_TEST(progress_cancels_the_search)
{
    search_case search;
    start_tall_case(&search);
    watcher seen = {.max_reports = 3};
    ck_assert_int_eq(run_watched(&search, &seen, 1 + _i), CHT_ERROR_CANCELLED);
    ck_assert_uint_eq(seen.reports, 3);
    ck_assert_uint_lt(seen.stats.tiles_decoded, seen.stats.tiles / 2);
    case_free(&search);
}
END_TEST

#define SCALES .has_scale = true, .min_scale = {1, 1}, .max_scale = {2, 1}
static const cht_search_options slow_searches[] = {
    {0},
    {SCALES},
    {.has_correlation = true, .min_correlation = -1},
    {.has_correlation = true, .min_correlation = -1, SCALES}};

/* The raster is one cell, and its hits come after it, so only the comparer can ask this often. */
START_TEST(a_slow_cell_can_be_cancelled)
{
    rng random = rng_start(0);
    search_case search;
    case_start(&search, CHT_UINT8, 200, 200, 1);
    search.options = slow_searches[_i];
    if (search.options.has_correlation)
        paint(&search, search.window, TEXTURE_NOISE, &random);
    *(uint8_t *)case_cut(&search, (cht_rect){0, 0, 100, 100})->pixels = _i == 0;
    watcher seen = {.max_reports = _i == 0 ? 50 : 20};
    ck_assert_int_eq(run_watched(&search, &seen, 1), CHT_ERROR_CANCELLED);
    ck_assert_uint_eq(seen.hits, 0);
    case_free(&search);
}
END_TEST

/* Its billion tiles are all unwritten. */
START_TEST(planning_for_a_huge_file_can_be_cancelled)
{
    rng random = rng_start(0);
    search_case search;
    case_start_painted(&search, CHT_UINT8, 32, 32, 1, TEXTURE_SMOOTH, &random);
    case_cut(&search, search.window);
    search.layer = image_layer(1 << 19, 1 << 19, 1, CHT_UINT8, 16);
    search.window = (cht_rect){0, 0, 1 << 19, 1 << 19};
    finish_writer(create_writer(&search.memory, &search.layer));
    search.file = memory_file_open(&search.memory);
    watcher seen = {.max_reports = 2};
    ck_assert_int_eq(run_watched(&search, &seen, 1), CHT_ERROR_CANCELLED);
    ck_assert_msg(seen.stats.reason[0] == 0, "the plan was made: %s", seen.stats.reason);
    case_free(&search);
}
END_TEST

START_TEST(overlap_thins_the_hits_that_are_counted)
{
    search_case search;
    case_start(&search, CHT_UINT8, 40, 30, 1);
    case_cut(&search, (cht_rect){0, 0, 10, 10});
    search.options = (cht_search_options){.has_overlap = true, .max_overlap = 0};
    watcher seen = {0};
    assert_ok(run_watched(&search, &seen, 1), &seen.error);
    ck_assert_uint_eq(seen.hits, 12);
    ck_assert_uint_eq(seen.stats.hits, 12);
    case_free(&search);
}
END_TEST

START_TEST(a_template_larger_than_the_window_has_no_hit)
{
    search_case search;
    case_start(&search, CHT_UINT8, 40, 30, 1);
    case_cut(&search, (cht_rect){0, 0, 20, 20});
    case_write(&search, 16, CHT_PREDICTOR_AUTO);
    search.window = (cht_rect){5, 5, 30, 19};
    cht_search_stats stats = assert_case_finds(&search, (cht_plan)_i, 1, &(hit_array){0}, "large");
    ck_assert_uint_eq(stats.tiles_decoded, 0);
    ck_assert_ptr_nonnull(strstr(stats.reason, "fits"));
    case_free(&search);
}
END_TEST

/* Its tiles are too many for the cache, so that some are read twice. */
START_TEST(a_raster_wider_than_the_cache_is_searched)
{
    rng random = rng_start(0);
    search_case search;
    case_start(&search, CHT_CFLOAT64, 5200, 530, 2);
    search.block_width = _i ? 5200 : 0;
    search.block_height = _i ? 1 : 0;
    cht_rect area = {5110, 505, 20, 20};
    paint(&search, area, TEXTURE_SMOOTH, &random);
    case_cut(&search, area);
    cht_hit hit = {area.x, area.y, area.width, area.height, .score = 1, .scale = 1};
    cht_search_stats stats =
        assert_case_finds(&search, CHT_PLAN_AUTO, 2, &(hit_array){&hit, 1, 1}, "wide");
    ck_assert_uint_eq(stats.tiles_decoded, stats.tiles);
    case_free(&search);
}
END_TEST

typedef struct sharer {
    cht_search *compiled;
    search_case search;
    hit_array hits;
    cht_status status;
} sharer;

static void *run_shared(void *context)
{
    sharer *own = context;
    cht_raster raster = case_raster(&own->search);
    cht_hit_sink sink = {.on_hit = collect_hit, .context = &own->hits};
    cht_search_stats stats;
    own->status =
        cht_search_run(own->compiled, &raster, own->search.window, &sink, NULL, &stats, NULL);
    return NULL;
}

START_TEST(threads_share_one_search_across_raster_types)
{
    enum {
        THREADS = 4
    };
    sharer sharers[THREADS] = {0};
    for (size_t i = 0; i < THREADS; i++) {
        rng random = rng_start(0);
        search_case *search = &sharers[i].search;
        case_start_painted(search, i % 2 ? CHT_FLOAT32 : CHT_UINT8, 120, 90, 1, TEXTURE_SMOOTH,
                           &random);
        paint(search, (cht_rect){0, 0, 60, 50}, TEXTURE_CONSTANT, &random);
        for (size_t j = 0; j < 20; j++)
            case_cut(search, random_rect(&random, search->window, 9, 9));
    }
    search_case *first = &sharers[0].search;
    cht_search *compiled;
    cht_error error;
    assert_ok(cht_search_compile(first->templates, first->template_count, 1, &first->options,
                                 &compiled, &error),
              &error);
    pthread_t threads[THREADS];
    for (size_t i = 0; i < THREADS; i++) {
        sharers[i].compiled = compiled;
        ck_assert_int_eq(pthread_create(&threads[i], NULL, run_shared, &sharers[i]), 0);
    }
    for (size_t i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
    cht_search_free(compiled);
    hit_array expected = oracle_search(first);
    for (size_t i = 0; i < THREADS; i++) {
        ck_assert_int_eq(sharers[i].status, CHT_OK);
        ck_assert_uint_eq(sharers[i].hits.count, expected.count);
        ck_assert_mem_eq(sharers[i].hits.items, expected.items, expected.count * sizeof(cht_hit));
        free(sharers[i].hits.items);
        case_free(&sharers[i].search);
    }
    free(expected.items);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_flood_of_hits_comes_whole_and_in_order, 0, 6);
    tcase_add_test(tests, a_flood_loses_no_filtered_hit);
    tcase_add_loop_test(tests, repetitive_rasters_match_brute_force, 0, CHT_CFLOAT64);
    tcase_add_loop_test(tests, hundreds_of_mismatches_are_counted, 0, 4);
    tcase_add_loop_test(tests, a_sink_stops_the_search_early, 0, 2);
    tcase_add_loop_test(tests, progress_cancels_the_search, 0, 2);
    tcase_add_loop_test(tests, a_slow_cell_can_be_cancelled, 0, CHT_COUNT_OF(slow_searches));
    tcase_add_test(tests, planning_for_a_huge_file_can_be_cancelled);
    tcase_add_test(tests, overlap_thins_the_hits_that_are_counted);
    tcase_add_loop_test(tests, a_template_larger_than_the_window_has_no_hit, 0, CHT_PLAN_MIXED);
    tcase_add_loop_test(tests, a_raster_wider_than_the_cache_is_searched, 0, 2);
    tcase_add_test(tests, threads_share_one_search_across_raster_types);
}
