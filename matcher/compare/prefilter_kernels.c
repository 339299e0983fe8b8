/*
 * Applying a prefilter to many placements at once. A lane is a placement, and neighbouring
 * placements see neighbouring samples, so one unaligned load serves a test for a whole vector of
 * them:
 *
 *     raster row             7 3 9 3 9 1
 *     test "x + 1 is 9"      0 1 0 1 0      a 1 for each placement that passes
 *     test "x + 2 is 3"      0 1 0 0
 *     passes                 0 2 0 1        with no failure allowed, only x = 1 is left
 *
 * A block of placements is dropped as soon as even its best has failed too many tests. That takes
 * two or three tests on most ground.
 */
#include "matcher/compare/sample_lanes.h"

/* Placements are tested this many vectors at a time. */
#define BLOCK_VECTORS 4
#define BLOCK_BYTES ((size_t)BLOCK_VECTORS * CHT_VECTOR_BYTES)
/* Failures are first counted in lanes of a sample's width. */
#define MAX_ROUND UINT8_MAX
#define MIN_ROUND 8

_Static_assert(BLOCK_BYTES <= CHT_WINDOW_PADDING, "a block may start at a window's last sample");

/* Adds 1 to each lane of `passes` whose placement passes the test. */
CHT_INLINE void apply_test(const cht_sample_test *test, const cht_window *window,
                           const uint8_t *corner, vector *passes, cht_sample_test_kind kind,
                           size_t size)
{
    const uint8_t *plane = corner + test->plane * window->plane_stride;
    const uint8_t *own = plane + test->y * window->row_stride + test->x * size;
    const uint8_t *other = plane + test->other_y * window->row_stride + test->other_x * size;
    WITH_LANES(size, {
        sample low = (sample)test->interval.low, span = (sample)test->interval.span;
        for (size_t i = 0; i < BLOCK_VECTORS; i++) {
            lanes key = (lanes)load_vector(own + i * CHT_VECTOR_BYTES);
            if (kind == CHT_SAMPLE_TEST_FLOAT)
                key = FLOAT_KEYS(key);
            if (kind == CHT_SAMPLE_TEST_DIFFERENCE)
                key -= (lanes)load_vector(other + i * CHT_VECTOR_BYTES);
            passes[i] = (vector)((lanes)passes[i] - (lanes)(key - low <= span));
        }
    });
}

/* Whether some lane has reached `least`. */
CHT_INLINE bool any_reaches(const vector *passes, size_t least, size_t size)
{
    vector reached = {0};
    WITH_LANES(size, {
        for (size_t i = 0; i < BLOCK_VECTORS; i++)
            reached |= (vector)((lanes)passes[i] >= (sample)least);
    });
    uint64_t any = 0;
    for (size_t i = 0; i < CHT_VECTOR_BYTES / sizeof any; i++)
        any |= reached[i];
    return any != 0;
}

/*
 * Counts the tests that each placement of a block passes. Returns false as soon as all have failed
 * too many.
 */
CHT_INLINE bool test_block(const cht_prefilter *prefilter, const cht_window *window,
                           const uint8_t *corner, uint32_t *totals, cht_sample_test_kind kind,
                           size_t size)
{
    size_t allowed = prefilter->max_failures, next = 0;
    uint32_t best = 0;
    do {
        vector passes[BLOCK_VECTORS] = {0};
        size_t first = next, end = CHT_MIN(first + MAX_ROUND, prefilter->test_count);
        while (next < end) {
            /* No placement can be ruled out before the first stop. */
            size_t step = allowed == 0 ? 2 : MIN_ROUND;
            for (size_t stop = CHT_MIN(CHT_MAX(next, allowed) + step, end); next < stop; next++)
                apply_test(&prefilter->tests[next], window, corner, passes, kind, size);
            if (next > allowed + best && !any_reaches(passes, next - allowed - best, size))
                return false;
        }
        uint8_t counts[BLOCK_BYTES];
        memcpy(counts, passes, sizeof counts);
        for (size_t i = 0; i < BLOCK_BYTES / size; i++) {
            totals[i] = (first ? totals[i] : 0) + (uint32_t)cht_load_sample(counts, i, size);
            best = CHT_MAX(best, totals[i]);
        }
        if (next > allowed + best)
            return false;
    } while (next < prefilter->test_count);
    return true;
}

CHT_INLINE size_t test_row(const cht_prefilter *prefilter, const cht_window *window,
                           const uint8_t *corner, uint32_t count, uint32_t *passed,
                           cht_sample_test_kind kind, size_t size)
{
    size_t passed_count = 0, lanes = BLOCK_BYTES / size;
    for (size_t first = 0; first < count; first += lanes) {
        uint32_t totals[BLOCK_BYTES];
        if (!test_block(prefilter, window, corner + first * size, totals, kind, size))
            continue;
        for (size_t i = 0; i < CHT_MIN(lanes, count - first); i++) {
            passed[passed_count] = (uint32_t)(first + i);
            passed_count += prefilter->test_count - totals[i] <= prefilter->max_failures;
        }
    }
    return passed_count;
}

static size_t apply(const cht_prefilter *prefilter, const cht_window *window, uint32_t x,
                    uint32_t y, uint32_t count, uint32_t *passed)
{
    size_t size = cht_type_size(window->sample_type);
    const uint8_t *corner = window->samples + y * window->row_stride + x * size;
    if (prefilter->kind == CHT_SAMPLE_TEST_BITS)
        return BY_SIZE(size, test_row, prefilter, window, corner, count, passed,
                       CHT_SAMPLE_TEST_BITS);
    if (prefilter->kind == CHT_SAMPLE_TEST_FLOAT)
        return BY_SIZE(size, test_row, prefilter, window, corner, count, passed,
                       CHT_SAMPLE_TEST_FLOAT);
    return BY_SIZE(size, test_row, prefilter, window, corner, count, passed,
                   CHT_SAMPLE_TEST_DIFFERENCE);
}

const cht_prefilter_kernels CHT_TIERED(cht_prefilter_kernels) = {apply};
