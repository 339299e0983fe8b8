/* The estimates of -ncc, against exact scores. */
#include <stdlib.h>

#include "driver/base/simd.h"
#include "matcher/correlate/fourier.h"
#include "tests/unit/support/harness.h"

const char test_suite_name[] = "fourier";

/* The sides are padded to every mix of stages: of two, of three and of four. */
static const struct {
    uint32_t width, height, bands, template_width, template_height;
} CASES[] = {{16, 32, 1, 5, 7},   {48, 90, 2, 17, 3},  {140, 33, 3, 20, 33}, {1, 430, 1, 1, 40},
             {280, 1, 4, 100, 1}, {65, 129, 5, 9, 16}, {2100, 3, 1, 30, 2}};

static uint8_t *random_bytes(rng *random, size_t count)
{
    uint8_t *bytes = calloc(count + CHT_WINDOW_PADDING, 1);
    ck_assert_ptr_nonnull(bytes);
    for (size_t i = 0; i < count; i++)
        bytes[i] = (uint8_t)rng_next(random);
    return bytes;
}

static void check_estimates(const cht_template *source, const cht_window *window)
{
    cht_error error;
    cht_correlator correlator;
    cht_outline outline = {0};
    cht_buffer scratch = {0};
    cht_chunk chunk;
    cht_score_ranges ranges;
    cht_rect all = cht_rect_placements(window->area, source->width, source->height);
    assert_ok(cht_correlator_init(&correlator, source, window->plane_count, &error), &error);
    assert_ok(cht_outline_trace(&outline, source, &error), &error);
    assert_ok(cht_chunk_load(&chunk, &correlator, window, all, &scratch, &error), &error);
    assert_ok(cht_fourier_filter(&outline, &chunk, &ranges, &error), &error);
    for (uint32_t y = 0; y < all.height; y++)
        for (uint32_t x = 0; x < all.width; x++) {
            cht_score_range range = cht_score_range_at(&ranges, x, y);
            double score = cht_correlator_score(&correlator, window, x, y, chunk.spare);
            ck_assert(range.least < score && score < range.most && range.most - range.least < 0.01);
        }
    free(ranges.ranges);
    cht_buffer_free(&scratch);
    free(outline.corners);
    cht_correlator_free(&correlator);
}

START_TEST(every_score_lies_within_its_estimate)
{
    cht_simd_limit((cht_simd_tier)(_i % 3));
    rng random = rng_start(_i);
    uint32_t width = CASES[_i / 3].width, height = CASES[_i / 3].height,
             bands = CASES[_i / 3].bands;
    uint8_t *samples = random_bytes(&random, (size_t)width * height * bands),
            *pixels = random_bytes(&random, (size_t)width * height * bands);
    check_estimates(&(cht_template){.width = CASES[_i / 3].template_width,
                                    .height = CASES[_i / 3].template_height,
                                    .type = CHT_UINT8,
                                    .pixels = pixels},
                    &(cht_window){.area = {0, 0, width, height},
                                  .sample_type = CHT_UINT8,
                                  .plane_count = bands,
                                  .samples = samples,
                                  .row_stride = width,
                                  .plane_stride = (size_t)width * height});
    free(samples);
    free(pixels);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, every_score_lies_within_its_estimate, 0, 3 * CHT_COUNT_OF(CASES));
}
