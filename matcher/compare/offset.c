/*
 * Comparing up to one added constant for each band. Nothing wraps around: a pixel's gap is the
 * raster's value less the template's, and the constants are those that leave the fewest mismatches.
 */
#include <math.h>
#include <stdlib.h>

#include "driver/base/error.h"
#include "matcher/base/key_counter.h"
#include "matcher/compare/comparers.h"
#include "matcher/compare/pixel_comparer.h"

typedef struct extreme {
    uint32_t x, y;
    uint64_t value;
} extreme;

typedef struct extremes {
    extreme lowest, highest;
} extremes;

typedef struct offsets {
    cht_pixel_comparer base;
    cht_sample_bounds bounds;
    uint64_t sign;     /* flipping this orders samples as unsigned numbers */
    uint64_t compared; /* pixels */
    uint64_t spare;    /* how many of those may differ */
    cht_wide spread; /* gaps that differ by no more than this are within tolerance of a constant */
    bool in_range;   /* the pattern's samples hold every compared pixel */
    bool has_extremes;
    cht_mismatch_counter *count_fully; /* NULL where the extremes always decide */
    extremes bands[];
} offsets;

static bool is_compared(const cht_pattern *pattern, size_t pixel)
{
    return cht_template_role(&pattern->oriented, pixel) == CHT_ROLE_VALUE;
}

/* Up to a constant for the band. */
static cht_wide wanted_value(const offsets *state, size_t band, size_t pixel)
{
    const cht_pattern *pattern = state->base.pattern;
    size_t index = band * cht_pattern_pixel_count(pattern) + pixel;
    if (!state->in_range)
        return cht_pattern_whole_value(pattern, index);
    return cht_load_sample(pattern->samples, index, state->bounds.sample_size) ^ state->sign;
}

/* The pattern laid on a window, and a position in it. */
typedef struct overlay {
    const offsets *state;
    const cht_window *window;
    size_t x, y;
    size_t column, row, next_pixel;
    uint64_t invalid; /* compared pixels passed over as invalid in the raster */
} overlay;

/* Moves to the next compared pixel that is valid in the raster. */
static bool advance(overlay *at)
{
    const cht_pattern *pattern = at->state->base.pattern;
    while (at->next_pixel < cht_pattern_pixel_count(pattern) && at->invalid <= at->state->spare) {
        if (at->next_pixel++ > 0 && ++at->column == pattern->width) {
            at->column = 0;
            at->row++;
        }
        if (!is_compared(pattern, at->next_pixel - 1))
            continue;
        if (cht_window_all_valid(at->window, at->x + at->column, at->y + at->row, 1))
            return true;
        at->invalid++;
    }
    return false;
}

static uint64_t seen_value(const offsets *state, const cht_window *window, size_t band, size_t x,
                           size_t y)
{
    size_t size = state->bounds.sample_size;
    return cht_load_sample(cht_window_sample(window, band, x, y, size), 0, size) ^ state->sign;
}

static cht_wide gap(const overlay *at, size_t band)
{
    return seen_value(at->state, at->window, band, at->x + at->column, at->y + at->row) -
           wanted_value(at->state, band, at->next_pixel - 1);
}

/*
 * The compared pixels that miss the constants which suit each band's extremes; any number above
 * `spare` if there are no such constants. Between extremes that fit nothing can wrap around, so the
 * kernel's modular arithmetic is exact.
 */
static uint64_t count_at_extremes(const offsets *state, const cht_window *window, uint32_t x,
                                  uint32_t y, uint64_t *shifts)
{
    for (size_t band = 0; band < window->plane_count; band++) {
        extreme low = state->bands[band].lowest, high = state->bands[band].highest;
        cht_wide constant =
            (cht_wide)seen_value(state, window, band, x + low.x, y + low.y) - low.value;
        if (seen_value(state, window, band, x + high.x, y + high.y) != high.value + constant)
            return UINT64_MAX;
        shifts[band] = (uint64_t)constant;
    }
    return state->base.kernels->count(&state->bounds, shifts, window, x, y, state->spare);
}

static uint64_t count_mismatches(const cht_pixel_comparer *base, const cht_window *window,
                                 uint32_t x, uint32_t y, void *scratch)
{
    const offsets *state = (const offsets *)base;
    uint64_t misses =
        state->has_extremes ? count_at_extremes(state, window, x, y, scratch) : UINT64_MAX;
    /* No other constants can beat those that suit every pixel, or exactly most. */
    if (misses == 0 || (state->spread == 0 && misses <= CHT_MIN(state->spare, state->compared / 2)))
        return base->unmatchable + misses;
    return state->count_fully ? state->count_fully(base, window, x, y, scratch) : UINT64_MAX;
}

static uint64_t count_within_spread(const cht_pixel_comparer *base, const cht_window *window,
                                    uint32_t x, uint32_t y, void *scratch)
{
    const offsets *state = (const offsets *)base;
    (void)scratch;
    for (size_t band = 0; band < window->plane_count; band++) {
        overlay at = {.state = state, .window = window, .x = x, .y = y};
        cht_wide low = advance(&at) ? gap(&at, band) : 0, high = low;
        while (high - low <= state->spread && advance(&at)) {
            cht_wide next = gap(&at, band);
            low = CHT_MIN(low, next);
            high = CHT_MAX(high, next);
        }
        if (high - low > state->spread || at.invalid > 0)
            return UINT64_MAX;
    }
    return base->unmatchable;
}

/* The commonest gaps are the best constants. */
static uint64_t count_by_vote(const cht_pixel_comparer *base, const cht_window *window, uint32_t x,
                              uint32_t y, void *scratch)
{
    const offsets *state = (const offsets *)base;
    cht_wide *gaps = scratch;
    cht_key_counter votes = cht_key_counter_start(gaps + window->plane_count, state->spare + 2,
                                                  window->plane_count * sizeof *gaps);
    overlay at = {.state = state, .window = window, .x = x, .y = y};
    uint64_t cast = 0, best = 0;
    while (at.invalid + cast - best <= state->spare && advance(&at)) {
        for (size_t band = 0; band < window->plane_count; band++)
            gaps[band] = gap(&at, band);
        uint32_t number = cht_key_counter_add(&votes, gaps);
        best = CHT_MAX(best, votes.counts[number]);
        cast++;
    }
    return base->unmatchable + state->compared - best;
}

static int compare_gaps(const void *left, const void *right)
{
    cht_wide a = *(const cht_wide *)left, b = *(const cht_wide *)right;
    return (a > b) - (a < b);
}

/* One band: the best constant is where most gaps lie within the spread. */
static uint64_t count_by_sorting(const cht_pixel_comparer *base, const cht_window *window,
                                 uint32_t x, uint32_t y, void *scratch)
{
    const offsets *state = (const offsets *)base;
    overlay at = {.state = state, .window = window, .x = x, .y = y};
    cht_wide *gaps = scratch;
    size_t count = 0, best = 0;
    while (advance(&at))
        gaps[count++] = gap(&at, 0);
    qsort(gaps, count, sizeof *gaps, compare_gaps);
    for (size_t first = 0, last = 0; last < count; last++) {
        while (gaps[last] - gaps[first] > state->spread)
            first++;
        best = CHT_MAX(best, last - first + 1);
    }
    return base->unmatchable + state->compared - best;
}

static void offer_pair(const offsets *state, size_t pixel, size_t other,
                       cht_prefilter_builder *builder)
{
    const cht_pattern *pattern = state->base.pattern;
    size_t step = state->spare > 0 ? pattern->band_count : 1;
    for (size_t band = pixel % step; band < pattern->band_count; band += step) {
        cht_wide low =
            wanted_value(state, band, pixel) - wanted_value(state, band, other) - state->spread;
        cht_key_range interval = {(uint64_t)low & cht_sample_mask(state->bounds.sample_size),
                                  (uint64_t)(2 * state->spread)};
        cht_prefilter_offer(builder, band, pixel, other, interval);
    }
}

/* The compared pixel that has `skipped` others between `pixel` and itself; there must be one. */
static size_t skip_compared(const cht_pattern *pattern, size_t pixel, uint64_t skipped)
{
    while (!is_compared(pattern, pixel) || skipped-- > 0)
        pixel++;
    return pixel;
}

/*
 * Pairs each pixel of the first half with its own one of the second, as distant pixels differ most.
 * The second half is rotated, so that a symmetric template does not pair equal pixels.
 */
static void list_tests(const void *context, cht_prefilter_builder *builder)
{
    const offsets *state = context;
    const cht_pattern *pattern = state->base.pattern;
    uint64_t half = state->compared / 2;
    if (half == 0 || 2 * state->spread >= cht_sample_mask(state->bounds.sample_size))
        return;
    uint64_t rotation = (pattern->width / 3 + 1) % half;
    size_t middle = skip_compared(pattern, 0, half),
           other = skip_compared(pattern, middle, rotation);
    for (size_t pair = 0, pixel = 0; pair < half; pair++, pixel++, other++) {
        pixel = skip_compared(pattern, pixel, 0);
        other = skip_compared(pattern, pair + rotation == half ? middle : other, 0);
        offer_pair(state, pixel, other, builder);
    }
}

static extremes find_extremes(const offsets *state, size_t band)
{
    const cht_pattern *pattern = state->base.pattern;
    extremes ends = {.lowest = {.value = UINT64_MAX}};
    size_t pixel = 0;
    for (uint32_t y = 0; y < pattern->height; y++)
        for (uint32_t x = 0; x < pattern->width; x++, pixel++) {
            if (pattern->roles[pixel] != CHT_ROLE_VALUE)
                continue;
            extreme here = {x, y, (uint64_t)wanted_value(state, band, pixel)};
            if (here.value <= ends.lowest.value)
                ends.lowest = here;
            if (here.value >= ends.highest.value)
                ends.highest = here;
        }
    return ends;
}

static void choose_counter(offsets *state)
{
    size_t band_count = state->base.pattern->band_count, gaps_size = band_count * sizeof(cht_wide);
    state->has_extremes = state->in_range && state->compared > 0;
    for (size_t band = 0; state->has_extremes && band < band_count; band++)
        state->bands[band] = find_extremes(state, band);

    state->base.count_mismatches = count_mismatches;
    state->base.scratch_size = gaps_size;
    if (state->spare > 0 && state->spread > 0) {
        state->count_fully = count_by_sorting;
        state->base.scratch_size += state->compared * sizeof(cht_wide);
    } else if (state->spare > 0) {
        state->count_fully = count_by_vote;
        state->base.scratch_size += cht_key_counter_size(state->spare + 2, gaps_size);
    } else if (state->spread > 0 || !state->has_extremes) {
        state->count_fully = count_within_spread;
    }
}

static cht_status prepare(const cht_pattern *pattern, const cht_search_options *options,
                          void **prepared, cht_reach *reach, cht_error *error)
{
    offsets *state = *prepared = cht_pixel_comparer_create(
        sizeof *state + pattern->band_count * sizeof(extremes), pattern, reach);
    if (!state)
        return CHT_FAIL_MEMORY(error);
    cht_pixel_comparer *base = &state->base;
    for (size_t pixel = 0; pixel < cht_pattern_pixel_count(pattern); pixel++)
        state->compared += is_compared(pattern, pixel);
    base->unmatchable = pattern->valid_count - state->compared;
    base->test_kind = CHT_SAMPLE_TEST_DIFFERENCE;
    base->list_tests = list_tests;
    state->bounds = cht_exact_bounds(pattern);
    state->sign = (uint64_t)-cht_integer_min(pattern->raster_type);
    state->spare = pattern->max_mismatches - CHT_MIN(base->unmatchable, pattern->max_mismatches);
    state->spread = options->has_tolerance ? (cht_wide)fmin(2 * options->tolerance, 0x1p70) : 0;
    state->in_range = cht_count_unmatchable(pattern, pattern->roles) == base->unmatchable;
    choose_counter(state);
    return CHT_OK;
}

const cht_comparer cht_offset_comparer = {
    .prepare = prepare, .scan = cht_pixel_comparer_scan, .release = cht_pixel_comparer_free};
