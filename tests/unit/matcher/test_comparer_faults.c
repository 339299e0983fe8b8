/* Fails each allocation in turn, in searches by scale and by correlation. ASan sees the leaks. */
#include "tests/unit/support/allocation.h"
#include "tests/unit/support/search_case.h"
#include "tests/unit/support/search_scene.h"

const char test_suite_name[] = "comparer faults";

static const struct {
    cht_search_options options;
    uint32_t raster_side, template_side;
} searches[] = {
    {{.has_scale = true, .min_scale = {1, 1}, .max_scale = {3, 1}}, 40, 6},
    {{.has_scale = true, .min_scale = {1, 1}, .max_scale = {3, 1}, .relabel = true}, 40, 6},
    {{.has_correlation = true, .min_correlation = 0.8, .has_overlap = true}, 60, 16},
    {{.has_correlation = true, .min_correlation = 0.6}, 200, 80},
    {{.has_correlation = true, .min_correlation = 0.9, .has_rotation = true, .max_angle = 20},
     70,
     36},
    {{.has_correlation = true, .min_correlation = -1, .has_overlap = true}, 150, 40},
    {{.best = 3, .has_overlap = true, .max_overlap = 0.3}, 150, 40},
    {{.best = 2, .has_rotation = true, .max_angle = 20}, 70, 36},
};

static bool count_hit(void *context, const cht_hit *hit)
{
    (void)hit;
    ++*(size_t *)context;
    return true;
}

static cht_status count_hits(search_case *search, size_t *count)
{
    cht_search_stats stats;
    cht_error error;
    *count = 0;
    return case_run(search, &(cht_hit_sink){.on_hit = count_hit, .context = count}, 1, &stats,
                    &error);
}

START_TEST(a_failed_allocation_is_an_error)
{
    rng random = rng_start(_i);
    uint32_t side = searches[_i].template_side;
    search_case search;
    case_start_painted(&search, CHT_UINT16, searches[_i].raster_side, searches[_i].raster_side, 1,
                       TEXTURE_NOISE, &random);
    case_cut(&search, (cht_rect){9, 7, side, side});
    search.options = searches[_i].options;

    size_t expected, count, failures = 0;
    ck_assert_int_eq(count_hits(&search, &expected), CHT_OK);
    for (;; failures++) {
        fail_allocation(failures + 1);
        cht_status status = count_hits(&search, &count);
        bool has_failed = allocation_failed();
        ck_assert_int_eq(status, has_failed ? CHT_ERROR_MEMORY : CHT_OK);
        if (!has_failed)
            break;
    }
    ck_assert_uint_gt(failures, 10);
    ck_assert(count > 0 && count == expected);
    case_free(&search);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_failed_allocation_is_an_error, 0, CHT_COUNT_OF(searches));
}
