/* The comparer for -ncc and -best: chunk by chunk, the filters that pay, and then exact scores. */
#include <math.h>
#include <stdlib.h>

#include "driver/base/error.h"
#include "matcher/correlate/correlation.h"
#include "matcher/correlate/partial_bound.h"
#include "matcher/correlate/postpone.h"
#include "matcher/hits/floor.h"
#include "matcher/pattern/subwindow.h"

/* The taps of all the partial bounds, at most. */
#define BOUNDS_BYTES ((size_t)100 << 10)

/* Rough costs, in the time of one stencil tap on one vector of placements. */
#define INTEGER_COST_PER_SAMPLE 0.1
#define FLOAT_COST_PER_SAMPLE 0.4
#define EXACT_COST_PER_BAND 40.0
#define GATHER_COST_PER_SAMPLE 10.0
#define BLOCK_COST_PER_SAMPLE 0.15
#define BLANK_COST_PER_SAMPLE 5.0
#define OUTLINE_COST_PER_CORNER 0.3
#define FFT_COST_PER_SAMPLE 15.0
/* Of what the FFT cost. Fewer exact scores than that are not worth the memory of postponing. */
#define POSTPONING_SHARE 0.25
#define TRIAL_SCORES ((size_t)8)

typedef struct correlation {
    cht_hit_rule rule;
    bool is_ranked, is_thinned;
    cht_correlator correlator;
    cht_partial_bound_set bounds;
    cht_outline outline;
} correlation;

static cht_status check(const cht_template *source, uint32_t band_count,
                        const cht_search_options *options, cht_error *error)
{
    (void)options;
    cht_correlator correlator;
    cht_status status = cht_correlator_init(&correlator, source, band_count, error);
    cht_correlator_free(&correlator);
    return status;
}

static void release(void *opaque)
{
    correlation *state = opaque;
    cht_correlator_free(&state->correlator);
    cht_partial_bounds_free(&state->bounds);
    free(state->outline.corners);
    free(state);
}

static cht_status compile(correlation *state, cht_error *error)
{
    const cht_pattern *pattern = state->rule.pattern;
    CHT_TRY(
        cht_correlator_init(&state->correlator, &pattern->oriented, pattern->band_count, error));
    double highest = state->is_ranked ? 1 : state->rule.threshold;
    CHT_TRY(cht_partial_bounds_choose(&state->bounds, &state->correlator, highest, error));
    return cht_outline_trace(&state->outline, &pattern->oriented, error);
}

static cht_status prepare(const cht_pattern *pattern, const cht_search_options *options,
                          void **opaque, cht_reach *reach, cht_error *error)
{
    correlation *state = malloc(sizeof *state);
    if (!state)
        return CHT_FAIL_MEMORY(error);
    *state = (correlation){.rule = {pattern, &state->correlator, cht_options_threshold(options),
                                    options->notes_unscored},
                           .is_ranked = options->best > 0,
                           .is_thinned = cht_options_thin(options)};
    cht_status status = compile(state, error);
    if (status != CHT_OK) {
        release(state);
        return status;
    }
    *opaque = state;
    *reach = (cht_reach){pattern->width, pattern->height, pattern->width, pattern->height,
                         options->notes_unscored};
    return CHT_OK;
}

static double exact_cost(const cht_chunk *chunk)
{
    double placements = 0;
    for (size_t i = 0; i < chunk->group_count; i++)
        placements += __builtin_popcount(chunk->groups[i].alive);
    cht_type type = cht_chunk_exact_samples(chunk).sample_type;
    double per_sample = cht_scores_in_integers(chunk->correlator, type) ? INTEGER_COST_PER_SAMPLE
                        : cht_scores_in_place(chunk->correlator, type)  ? FLOAT_COST_PER_SAMPLE
                                                                        : GATHER_COST_PER_SAMPLE;
    return placements * chunk->correlator->band_count *
           (EXACT_COST_PER_BAND + per_sample * (double)chunk->correlator->valid_count);
}

static double sample_count(const cht_chunk *chunk)
{
    return (double)chunk->image.width * chunk->image.height * chunk->image.plane_count;
}

static double bound_cost(const cht_partial_bound *bound, const cht_chunk *chunk)
{
    return (double)chunk->group_count * (double)bound->stencil.count +
           sample_count(chunk) * bound->side_log2 * BLOCK_COST_PER_SAMPLE;
}

static double outline_cost(const correlation *state, const cht_chunk *chunk)
{
    return (double)chunk->columns * chunk->rows * (double)state->outline.count *
           OUTLINE_COST_PER_CORNER;
}

static double fourier_cost(const correlation *state, const cht_chunk *chunk)
{
    double bands = chunk->image.plane_count;
    bool has_use = chunk->threshold > CHT_SCORE_SLACK || state->is_ranked || state->is_thinned;
    if (!has_use || isinf(chunk->range.largest))
        return INFINITY;
    return sample_count(chunk) * (2 + 1 / bands) * FFT_COST_PER_SAMPLE +
           outline_cost(state, chunk) * (bands + 1);
}

/* Runs bounds while the next is cheaper than both `budget` and exact scores. */
static void run_bounds(const correlation *state, cht_chunk *chunk, double budget, unsigned *next,
                       size_t *most_taps)
{
    for (; *next < state->bounds.count && isfinite(chunk->range.largest); ++*next) {
        const cht_partial_bound *bound = &state->bounds.bounds[*next];
        if (!cht_partial_bound_serves(bound, chunk->correlator, chunk->threshold))
            continue;
        double cost = bound_cost(bound, chunk);
        if (cost > budget || (*most_taps > 0 && cost >= exact_cost(chunk)))
            return;
        cht_partial_bound_filter(bound, chunk);
        *most_taps = bound->stencil.count;
    }
}

/* No bound can remove a hit. So where a few scores show very many, only the FFT will help. */
static bool is_crowded(const correlation *state, const cht_chunk *chunk)
{
    if (exact_cost(chunk) < TRIAL_SCORES * fourier_cost(state, chunk))
        return false;
    cht_window samples = cht_chunk_exact_samples(chunk);
    unsigned passed = 0;
    for (size_t i = 0; i < TRIAL_SCORES; i++) {
        size_t x = (2 * i + 1) * chunk->columns / (2 * TRIAL_SCORES);
        size_t y = (3 * i % TRIAL_SCORES * 2 + 1) * chunk->rows / (2 * TRIAL_SCORES);
        passed += cht_correlator_score(chunk->correlator, &samples, x, y, chunk->spare) >=
                  chunk->threshold;
    }
    return passed > 1;
}

/* Runs the filters that come before the FFT, and says whether that would pay. */
static cht_status run_filters(const correlation *state, cht_chunk *chunk, bool *needs_fourier,
                              cht_error *error)
{
    double blank_cost = sample_count(chunk) * BLANK_COST_PER_SAMPLE + outline_cost(state, chunk);
    unsigned next = is_crowded(state, chunk) ? state->bounds.count : 0;
    size_t most_taps = 0;
    run_bounds(state, chunk, fmin(4 * blank_cost, fourier_cost(state, chunk)), &next, &most_taps);
    if (exact_cost(chunk) > 4 * blank_cost && cht_blank_may_help(chunk))
        CHT_TRY(cht_blank_filter(&state->outline, chunk, error));
    run_bounds(state, chunk, fourier_cost(state, chunk), &next, &most_taps);
    bool has_bounded_all =
        most_taps == state->correlator.valid_count * state->correlator.band_count;
    *needs_fourier = !has_bounded_all && exact_cost(chunk) > fourier_cost(state, chunk);
    return CHT_OK;
}

/* One call of scan(). */
typedef struct scanning {
    const correlation *state;
    const cht_window *window;
    cht_hit_list *hits;
    cht_floor *floor; /* NULL without -best */
} scanning;

static double least_wanted(const scanning *work)
{
    double threshold = work->state->rule.threshold;
    return work->floor ? CHT_MAX(threshold, cht_floor_score(work->floor)) : threshold;
}

static cht_status offer_estimates(const scanning *work, const cht_chunk *chunk,
                                  const cht_score_ranges *ranges, cht_error *error)
{
    cht_rect area = chunk->window.area;
    for (size_t i = 0; i < chunk->group_count; i++) {
        cht_lane_group group = chunk->groups[i];
        double least = least_wanted(work);
        for (uint32_t left = group.alive; left; left &= left - 1) {
            uint32_t x = group.x + (uint32_t)__builtin_ctz(left);
            double score = cht_score_range_at(ranges, x, group.y).least;
            if (score > least)
                CHT_TRY(cht_floor_offer(work->floor,
                                        (cht_witness){area.x + x, area.y + group.y, score}, error));
        }
    }
    return CHT_OK;
}

static cht_status use_estimates(const scanning *work, cht_chunk *chunk, cht_error *error)
{
    const correlation *state = work->state;
    cht_score_ranges ranges;
    CHT_TRY(cht_fourier_filter(&state->outline, chunk, &ranges, error));
    cht_status status = work->floor ? offer_estimates(work, chunk, &ranges, error) : CHT_OK;
    if (least_wanted(work) > chunk->threshold) {
        chunk->threshold = least_wanted(work);
        cht_score_ranges_filter(&ranges, chunk);
    }
    if (status == CHT_OK && state->is_thinned &&
        exact_cost(chunk) > POSTPONING_SHARE * fourier_cost(state, chunk))
        status = cht_postpone_scores(&state->rule, work->window, &ranges, chunk, work->hits, error);
    free(ranges.ranges);
    return status;
}

static cht_status add_hit(const scanning *work, uint32_t x, uint32_t y, double score,
                          cht_error *error)
{
    cht_hit hit = cht_hit_rule_at(&work->state->rule, x, y);
    cht_hit_rule_judge(&work->state->rule, work->window, score, &hit);
    if (work->floor)
        CHT_TRY(cht_floor_offer(work->floor, (cht_witness){x, y, score}, error));
    return cht_hit_list_add(work->hits, &hit, error);
}

static cht_status score_survivors(const scanning *work, const cht_chunk *chunk, cht_error *error)
{
    cht_window samples = cht_chunk_exact_samples(chunk);
    cht_rect area = chunk->window.area;
    for (size_t i = 0; i < chunk->group_count; i++) {
        cht_lane_group group = chunk->groups[i];
        if (chunk->correlator->valid_count >= CHT_SLOW_PATTERN_PIXELS)
            CHT_TRY(cht_hit_list_poll(work->hits, error));
        for (uint32_t left = group.alive; left; left &= left - 1) {
            uint32_t x = group.x + (uint32_t)__builtin_ctz(left);
            double score =
                cht_correlator_score(chunk->correlator, &samples, x, group.y, chunk->spare);
            if (score >= least_wanted(work))
                CHT_TRY(add_hit(work, area.x + x, area.y + group.y, score, error));
        }
    }
    return CHT_OK;
}

static cht_status scan_chunk(const scanning *work, cht_rect placements, cht_buffer *scratch,
                             cht_error *error)
{
    cht_chunk chunk;
    CHT_TRY(
        cht_chunk_load(&chunk, &work->state->correlator, work->window, placements, scratch, error));
    chunk.threshold = least_wanted(work);
    bool needs_fourier;
    CHT_TRY(run_filters(work->state, &chunk, &needs_fourier, error));
    if (needs_fourier)
        CHT_TRY(use_estimates(work, &chunk, error));
    return score_survivors(work, &chunk, error);
}

static cht_status scan(const void *opaque, const cht_window *window, cht_rect placements,
                       cht_buffer *scratch, cht_hit_list *hits, cht_error *error)
{
    const correlation *state = opaque;
    const cht_correlator *correlator = &state->correlator;
    cht_partition partition = cht_partition_of(
        cht_placements_inside(window, placements, correlator->width, correlator->height),
        cht_chunk_side(correlator->width), cht_chunk_side(correlator->height));
    scanning work = {state, window, hits,
                     cht_hit_list_floor(hits, state->rule.pattern->template_index)};
    for (size_t i = 0; i < partition.count; i++)
        CHT_TRY(scan_chunk(&work, cht_partition_part(&partition, i), scratch, error));
    return CHT_OK;
}

static size_t state_size(const cht_template *source, uint32_t band_count,
                         const cht_search_options *options)
{
    (void)options;
    return cht_template_area(source) * band_count * sizeof(double) + BOUNDS_BYTES;
}

/* A Fourier transform spends the width of a box on its margin. */
static uint32_t least_scan_side(uint32_t box_side)
{
    return 3 * CHT_MIN(box_side, CHT_LARGE_SCAN_SIDE / 3);
}

const cht_comparer cht_correlation_comparer = {.check = check,
                                               .prepare = prepare,
                                               .scan = scan,
                                               .release = release,
                                               .state_size = state_size,
                                               .least_scan_side = least_scan_side};
