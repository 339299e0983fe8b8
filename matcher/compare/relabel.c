/* Comparing up to a one-to-one renaming of values: Baker's parameterized matching, in 2-D. */
#include "driver/base/error.h"
#include "matcher/base/key_counter.h"
#include "matcher/compare/pixel_comparer.h"

/* Pixels of one label, side by side. */
typedef struct label_run {
    uint32_t x, y, length, label;
} label_run;

typedef struct labels {
    cht_crisp crisp;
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
            if (pattern->cells[pixel] != CHT_CELL_VALUE)
                continue;
            uint32_t label = label_of(pattern, pixel, size);
            bool continues = x > 0 && pattern->cells[pixel - 1] == CHT_CELL_VALUE &&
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
static uint64_t judge(const cht_crisp *crisp, const cht_window *window, uint32_t x, uint32_t y,
                      void *scratch)
{
    const labels *state = (const labels *)crisp;
    size_t size = state->sample_size;
    cht_tally values = cht_tally_start(scratch, state->label_count, sizeof(uint64_t));
    for (const label_run *run = state->runs; run < state->runs + state->run_count; run++) {
        const uint8_t *seen = cht_window_at(window, 0, x + run->x, y + run->y, size);
        uint64_t value = cht_load_sample(seen, 0, size);
        if (run->label < values.distinct
                ? value != cht_load_sample(values.keys, run->label, sizeof value)
                : cht_tally_add(&values, &value) != run->label)
            return 1;
        if (run->length > 1 && memcmp(seen, seen + size, (run->length - 1) * size) != 0)
            return 1;
        if (!cht_window_all_valid(window, x + run->x, y + run->y, run->length))
            return 1;
    }
    return 0;
}

static void offer_pair(const labels *state, size_t pixel, size_t other, cht_sieve_builder *builder)
{
    const cht_pattern *pattern = state->crisp.pattern;
    size_t size = state->sample_size;
    cht_key_range equal = {0, 0}, unequal = {1, cht_sample_mask(size) - 1};
    bool same = label_of(pattern, pixel, size) == label_of(pattern, other, size);
    cht_sieve_offer(builder, 0, pixel, other, same ? equal : unequal);
}

/* Two pixels are equal in the raster just when they are in the pattern. */
static void list_probes(const void *context, cht_sieve_builder *builder)
{
    const labels *state = context;
    const cht_pattern *pattern = state->crisp.pattern;
    for (size_t pixel = 0, previous = SIZE_MAX; pixel < cht_pattern_pixel_count(pattern); pixel++) {
        if (pattern->cells[pixel] != CHT_CELL_VALUE)
            continue;
        if (previous != SIZE_MAX)
            offer_pair(state, pixel, previous, builder);
        if (pixel >= pattern->width && pattern->cells[pixel - pattern->width] == CHT_CELL_VALUE)
            offer_pair(state, pixel, pixel - pattern->width, builder);
        previous = pixel;
    }
}

static cht_status prepare(const cht_pattern *pattern, const cht_search_options *options,
                          void **prepared, cht_reach *reach, cht_error *error)
{
    (void)options;
    labels *state = *prepared = cht_crisp_create(
        sizeof *state + list_runs(pattern, NULL) * sizeof(label_run), pattern, reach);
    if (!state)
        return CHT_FAIL_MEMORY(error);
    state->sample_size = cht_pattern_sample_size(pattern);
    state->run_count = list_runs(pattern, state->runs);
    for (size_t i = 0; i < state->run_count; i++)
        state->label_count += state->runs[i].label == state->label_count;
    state->crisp.lost = cht_crisp_count_lost(pattern, pattern->cells);
    state->crisp.judge = judge;
    state->crisp.scratch_size = cht_tally_size(state->label_count, sizeof(uint64_t));
    state->crisp.probe_kind = CHT_PROBE_DIFFERENCE;
    state->crisp.list_probes = list_probes;
    return CHT_OK;
}

const cht_comparer cht_relabel_comparer = {NULL, prepare, cht_crisp_scan, cht_crisp_free};
