/* Comparing stored values: exactly, or within -tolerance, with -mismatches and wildcards. */
#include <stdlib.h>

#include "driver/base/error.h"
#include "driver/base/rect.h"
#include "matcher/compare/baker_bird.h"
#include "matcher/compare/comparers.h"
#include "matcher/compare/pixel_comparer.h"

/* Costs in units of one byte compared by memcmp(): of a call to it, and of an automaton's step. */
#define ROW_COST 128
#define STEP_COST 256

typedef struct values {
    cht_pixel_comparer base;
    cht_sample_bounds bounds;
    bool plain;                /* every pixel must be equal */
    _Atomic(void *) automaton; /* for a plain pattern, made on first use */
    uint8_t intervals[];       /* under -tolerance, the bounds's roles, lows and spans */
} values;

static uint64_t count_plain(const cht_pixel_comparer *base, const cht_window *window, uint32_t x,
                            uint32_t y, void *scratch)
{
    const cht_pattern *pattern = base->pattern;
    size_t size = ((const values *)base)->bounds.sample_size, row_size = pattern->width * size;
    const uint8_t *wanted = pattern->samples;
    (void)scratch;
    for (size_t plane = 0; plane < window->plane_count; plane++)
        for (size_t row = 0; row < pattern->height; row++, wanted += row_size)
            if (memcmp(cht_window_sample(window, plane, x, y + row, size), wanted, row_size) != 0)
                return 1;
    for (size_t row = 0; window->valid && row < pattern->height; row++)
        if (!cht_window_all_valid(window, x, y + row, pattern->width))
            return 1;
    return 0;
}

static uint64_t count_with_kernel(const cht_pixel_comparer *base, const cht_window *window,
                                  uint32_t x, uint32_t y, void *scratch)
{
    uint64_t limit = base->pattern->max_mismatches - base->unmatchable;
    (void)scratch;
    return base->unmatchable +
           base->kernels->count(&((const values *)base)->bounds, NULL, window, x, y, limit);
}

static void list_tests(const void *context, cht_prefilter_builder *builder)
{
    const values *state = context;
    const cht_pattern *pattern = state->base.pattern;
    const cht_sample_bounds *bounds = &state->bounds;
    size_t count = cht_pattern_pixel_count(pattern), plane_count = cht_pattern_plane_count(pattern);
    /* Where pixels may differ, each is tested in one plane only, so that it fails once. */
    size_t step = pattern->max_mismatches > state->base.unmatchable ? plane_count : 1,
           size = bounds->sample_size;
    for (size_t plane = 0; plane < plane_count; plane++)
        for (size_t pixel = plane % step; pixel < count; pixel += step) {
            size_t index = plane * count + pixel;
            uint64_t span = bounds->spans ? cht_load_sample(bounds->spans, index, size) : 0;
            cht_key_range interval = {cht_load_sample(bounds->lows, index, size), span};
            if (bounds->roles[pixel] == CHT_ROLE_VALUE)
                cht_prefilter_offer(builder, plane, pixel, 0, interval);
        }
}

static void bound_within(values *state, double tolerance)
{
    const cht_pattern *pattern = state->base.pattern;
    const cht_template *source = &pattern->oriented;
    size_t count = cht_pattern_pixel_count(pattern), size = state->bounds.sample_size;
    uint8_t *roles = state->intervals, *lows = roles + count;
    uint8_t *spans = lows + count * pattern->band_count * size;
    for (size_t pixel = 0; pixel < count; pixel++) {
        roles[pixel] = (uint8_t)cht_template_role(source, pixel);
        for (size_t band = 0; band < pattern->band_count && roles[pixel] == CHT_ROLE_VALUE;
             band++) {
            size_t index = band * count + pixel;
            uint64_t bits = cht_load_sample(source->pixels, index, cht_type_size(source->type));
            cht_key_range interval = {0};
            if (!cht_key_range_around(source->type, bits, tolerance, pattern->raster_type,
                                      &interval))
                roles[pixel] = CHT_ROLE_NO_VALUE;
            cht_store_sample(lows, index, size, interval.low);
            cht_store_sample(spans, index, size, interval.span);
        }
    }
    state->bounds.roles = roles;
    state->bounds.whole = pattern->valid_count == count && !memchr(roles, CHT_ROLE_NO_VALUE, count);
    state->bounds.lows = lows;
    state->bounds.spans = spans;
    state->bounds.floats = cht_type_is_float(pattern->raster_type);
}

static cht_status prepare(const cht_pattern *pattern, const cht_search_options *options,
                          void **prepared, cht_reach *reach, cht_error *error)
{
    size_t count = cht_pattern_pixel_count(pattern), size = cht_pattern_sample_size(pattern);
    size_t intervals_size =
        options->has_tolerance ? count * (1 + 2 * size * pattern->band_count) : 0;
    values *state = *prepared =
        cht_pixel_comparer_create(sizeof *state + intervals_size, pattern, reach);
    if (!state)
        return CHT_FAIL_MEMORY(error);
    state->bounds = cht_exact_bounds(pattern);
    if (options->has_tolerance)
        bound_within(state, options->tolerance);
    state->plain =
        !options->has_tolerance && pattern->max_mismatches == 0 && pattern->valid_count == count;
    state->base.unmatchable = cht_count_unmatchable(pattern, state->bounds.roles);
    state->base.count_mismatches = state->plain ? count_plain : count_with_kernel;
    state->base.test_kind = state->bounds.floats ? CHT_SAMPLE_TEST_FLOAT : CHT_SAMPLE_TEST_BITS;
    state->base.list_tests = list_tests;
    return CHT_OK;
}

/* How many placements can be compared in the time that the automaton takes for all. */
static uint64_t break_even(const values *state, cht_rect placements)
{
    const cht_pattern *pattern = state->base.pattern;
    uint64_t steps = ((uint64_t)placements.width + pattern->width) *
                     ((uint64_t)placements.height + pattern->height);
    return steps * STEP_COST /
           (pattern->height * (pattern->width * state->bounds.sample_size + ROW_COST));
}

static cht_status scan(const void *prepared, const cht_window *window, cht_rect placements,
                       cht_buffer *scratch, cht_hit_list *hits, cht_error *error)
{
    const values *state = prepared;
    uint64_t max_compared = state->plain ? break_even(state, placements) : UINT64_MAX;
    CHT_TRY(cht_pixel_comparer_scan_within(&state->base, window, &placements, max_compared, scratch,
                                           hits, error));
    if (cht_rect_area(placements) == 0)
        return CHT_OK;
    const cht_baker_bird *automaton = atomic_load(&state->automaton);
    if (!automaton)
        automaton = cht_publish_once(&state->automaton, cht_baker_bird_build(state->base.pattern));
    if (!automaton)
        return CHT_FAIL_MEMORY(error);
    return cht_baker_bird_scan(automaton, window, placements, scratch, hits, error);
}

static void release(void *prepared)
{
    values *state = prepared;
    free(atomic_load(&state->automaton));
    cht_pixel_comparer_free(state);
}

static size_t state_size(const cht_template *source, uint32_t band_count,
                         const cht_search_options *options)
{
    size_t bounds_size = 1 + 2 * cht_type_size(source->type) * band_count;
    return options->has_tolerance ? cht_template_area(source) * bounds_size : 0;
}

const cht_comparer cht_value_comparer = {
    .prepare = prepare, .scan = scan, .release = release, .state_size = state_size};
