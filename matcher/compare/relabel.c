/* Comparing up to a one-to-one renaming of values: Baker's parameterized matching, in 2-D. */
#include "driver/base/error.h"
#include "matcher/base/key_counter.h"
#include "matcher/compare/comparers.h"
#include "matcher/compare/pixel_comparer.h"

/* Pixels of one label, side by side. */
typedef struct label_run {
    uint32_t x, y, length, label;
} label_run;

typedef struct labels {
    cht_pixel_comparer base;
    size_t sample_size, label_count, run_count;
    label_run runs[]; /* in reading order, in which labels are numbered too */
} labels;

static uint32_t label_of(const cht_pattern *pattern, size_t pixel, size_t size)
{
    return (uint32_t)cht_load_sample(pattern->samples, pixel, size);
}

/* Returns the number of runs, and stores them unless `runs` is NULL. */
static size_t list_runs(const cht_pattern *pattern, label_run *runs)
{
    size_t count = 0, pixel = 0, size = cht_pattern_sample_size(pattern);
    for (uint32_t y = 0; y < pattern->height; y++)
        for (uint32_t x = 0; x < pattern->width; x++, pixel++) {
            if (pattern->roles[pixel] != CHT_ROLE_VALUE)
                continue;
            uint32_t label = label_of(pattern, pixel, size);
            bool continues = x > 0 && pattern->roles[pixel - 1] == CHT_ROLE_VALUE &&
                             label_of(pattern, pixel - 1, size) == label;
            count += !continues;
            if (runs && continues)
                runs[count - 1].length++;
            else if (runs)
                runs[count - 1] = (label_run){x, y, 1, label};
        }
    return count;
}

/* Numbering the raster's values in the same order must give the same labels. */
static uint64_t count_mismatches(const cht_pixel_comparer *base, const cht_window *window,
                                 uint32_t x, uint32_t y, void *scratch)
{
    const labels *state = (const labels *)base;
    size_t size = state->sample_size;
    cht_key_counter values = cht_key_counter_start(scratch, state->label_count, sizeof(uint64_t));
    for (const label_run *run = state->runs; run < state->runs + state->run_count; run++) {
        const uint8_t *seen = cht_window_sample(window, 0, x + run->x, y + run->y, size);
        uint64_t value = cht_load_sample(seen, 0, size);
        if (run->label < values.distinct
                ? value != cht_load_sample(values.keys, run->label, sizeof value)
                : cht_key_counter_add(&values, &value) != run->label)
            return 1;
        if (run->length > 1 && memcmp(seen, seen + size, (run->length - 1) * size) != 0)
            return 1;
        if (!cht_window_all_valid(window, x + run->x, y + run->y, run->length))
            return 1;
    }
    return 0;
}

static void offer_pair(const labels *state, size_t pixel, size_t other,
                       cht_prefilter_builder *builder)
{
    const cht_pattern *pattern = state->base.pattern;
    size_t size = state->sample_size;
    cht_key_range equal = {0, 0}, unequal = {1, cht_sample_mask(size) - 1};
    bool same = label_of(pattern, pixel, size) == label_of(pattern, other, size);
    cht_prefilter_offer(builder, 0, pixel, other, same ? equal : unequal);
}

/* Two pixels are equal in the raster just when they are in the pattern. */
static void list_tests(const void *context, cht_prefilter_builder *builder)
{
    const labels *state = context;
    const cht_pattern *pattern = state->base.pattern;
    for (size_t pixel = 0, previous = SIZE_MAX; pixel < cht_pattern_pixel_count(pattern); pixel++) {
        if (pattern->roles[pixel] != CHT_ROLE_VALUE)
            continue;
        if (previous != SIZE_MAX)
            offer_pair(state, pixel, previous, builder);
        if (pixel >= pattern->width && pattern->roles[pixel - pattern->width] == CHT_ROLE_VALUE)
            offer_pair(state, pixel, pixel - pattern->width, builder);
        previous = pixel;
    }
}

static cht_status prepare(const cht_pattern *pattern, const cht_search_options *options,
                          void **prepared, cht_reach *reach, cht_error *error)
{
    (void)options;
    labels *state = *prepared = cht_pixel_comparer_create(
        sizeof *state + list_runs(pattern, NULL) * sizeof(label_run), pattern, reach);
    if (!state)
        return CHT_FAIL_MEMORY(error);
    state->sample_size = cht_pattern_sample_size(pattern);
    state->run_count = list_runs(pattern, state->runs);
    for (size_t i = 0; i < state->run_count; i++)
        state->label_count += state->runs[i].label == state->label_count;
    state->base.unmatchable = cht_count_unmatchable(pattern, pattern->roles);
    state->base.count_mismatches = count_mismatches;
    state->base.scratch_size = cht_key_counter_size(state->label_count, sizeof(uint64_t));
    state->base.test_kind = CHT_SAMPLE_TEST_DIFFERENCE;
    state->base.list_tests = list_tests;
    return CHT_OK;
}

static size_t state_size(const cht_template *source, uint32_t band_count,
                         const cht_search_options *options)
{
    (void)band_count;
    (void)options;
    return cht_template_area(source) * (sizeof(label_run) + sizeof(uint32_t));
}

const cht_comparer cht_relabel_comparer = {.prepare = prepare,
                                           .scan = cht_pixel_comparer_scan,
                                           .release = cht_pixel_comparer_free,
                                           .state_size = state_size};
