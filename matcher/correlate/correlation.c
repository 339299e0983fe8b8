/* The comparer for -ncc: chunk by chunk, the filters that pay, and then exact scores. */
#include <math.h>
#include <stdlib.h>

#include "driver/base/error.h"
#include "matcher/correlate/correlation.h"
#include "matcher/correlate/fourier.h"
#include "matcher/correlate/partial_bound.h"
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

typedef struct correlation {
    const cht_pattern *pattern;
    double threshold;
    bool notes_unscored;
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
    const cht_pattern *pattern = state->pattern;
    CHT_TRY(
        cht_correlator_init(&state->correlator, &pattern->oriented, pattern->band_count, error));
    CHT_TRY(cht_partial_bounds_choose(&state->bounds, &state->correlator, state->threshold, error));
    return cht_outline_trace(&state->outline, &pattern->oriented, error);
}

static cht_status prepare(const cht_pattern *pattern, const cht_search_options *options,
                          void **opaque, cht_reach *reach, cht_error *error)
{
    correlation *state = malloc(sizeof *state);
    if (!state)
        return CHT_FAIL_MEMORY(error);
    *state = (correlation){.pattern = pattern,
                           .threshold = options->min_correlation,
                           .notes_unscored = options->notes_unscored};
    cht_status status = compile(state, error);
    if (status != CHT_OK) {
        release(state);
        return status;
    }
    *opaque = state;
    *reach = (cht_reach){pattern->width, pattern->height, pattern->width, pattern->height,
                         state->notes_unscored};
    return CHT_OK;
}

/* The float image where it holds the samples exactly, and is quicker to score than they are. */
static cht_window exact_samples(const cht_chunk *chunk)
{
    if (chunk->range.unit == 0 ||
        cht_scores_in_integers(chunk->correlator, chunk->window.sample_type))
        return chunk->window;
    return (cht_window){.sample_type = CHT_FLOAT32,
                        .samples = (const uint8_t *)chunk->image.values,
                        .row_stride = chunk->image.row_stride * sizeof(float),
                        .plane_stride = chunk->image.plane_stride * sizeof(float)};
}

static double exact_cost(const cht_chunk *chunk)
{
    double placements = 0;
    for (size_t i = 0; i < chunk->group_count; i++)
        placements += __builtin_popcount(chunk->groups[i].alive);
    cht_type type = exact_samples(chunk).sample_type;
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
    if (state->threshold <= CHT_SCORE_SLACK || isinf(chunk->range.largest))
        return INFINITY;
    return sample_count(chunk) * (2 + 1 / bands) * FFT_COST_PER_SAMPLE +
           outline_cost(state, chunk) * (bands + 1);
}

/* Runs bounds while the next is cheaper than both `budget` and exact scores. */
static void run_bounds(const correlation *state, cht_chunk *chunk, double budget, unsigned *next)
{
    for (; *next < state->bounds.count && isfinite(chunk->range.largest); ++*next) {
        const cht_partial_bound *bound = &state->bounds.bounds[*next];
        double cost = bound_cost(bound, chunk);
        if (cost > budget || (*next > 0 && cost >= exact_cost(chunk)))
            return;
        cht_partial_bound_filter(bound, chunk);
    }
}

static cht_status run_filters(const correlation *state, cht_chunk *chunk, cht_error *error)
{
    double blank_cost = sample_count(chunk) * BLANK_COST_PER_SAMPLE + outline_cost(state, chunk);
    unsigned next = 0;
    run_bounds(state, chunk, fmin(4 * blank_cost, fourier_cost(state, chunk)), &next);
    if (exact_cost(chunk) > 4 * blank_cost && cht_blank_may_help(chunk))
        CHT_TRY(cht_blank_filter(&state->outline, chunk, error));
    run_bounds(state, chunk, fourier_cost(state, chunk), &next);
    bool has_bounded_all =
        next > 0 && state->bounds.bounds[next - 1].stencil.count ==
                        state->correlator.valid_count * state->correlator.band_count;
    if (!has_bounded_all && exact_cost(chunk) > fourier_cost(state, chunk))
        return cht_fourier_filter(&state->outline, state->threshold, chunk, error);
    return CHT_OK;
}

static bool is_beside_unscored(const cht_correlator *correlator, const cht_window *window,
                               const cht_hit *hit)
{
    cht_rect all = cht_rect_placements(window->area, hit->width, hit->height);
    cht_rect near = cht_rect_between(all, hit->x - 1, hit->y - 1, hit->x + 2, hit->y + 2);
    for (uint32_t i = 0; cht_rect_area(near) == 9 && i < 9; i++)
        if (cht_correlator_covers_invalid(correlator, window, near.x + i % 3 - window->area.x,
                                          near.y + i / 3 - window->area.y))
            return true;
    return cht_rect_area(near) < 9;
}

static cht_status score_survivors(const correlation *state, const cht_window *window,
                                  const cht_chunk *chunk, double *spare, cht_hit_list *hits,
                                  cht_error *error)
{
    cht_window samples = exact_samples(chunk);
    cht_hit hit = {.width = state->correlator.width,
                   .height = state->correlator.height,
                   .template_index = state->pattern->template_index,
                   .orientation = state->pattern->orientation,
                   .scale = 1};
    for (const cht_lane_group *group = chunk->groups; group < chunk->groups + chunk->group_count;
         group++) {
        if (state->correlator.valid_count >= CHT_SLOW_PATTERN_PIXELS)
            CHT_TRY(cht_hit_list_poll(hits, error));
        for (uint32_t left = group->alive; left; left &= left - 1) {
            uint32_t x = group->x + (uint32_t)__builtin_ctz(left);
            hit.score = cht_correlator_score(&state->correlator, &samples, x, group->y, spare);
            hit.x = chunk->window.area.x + x;
            hit.y = chunk->window.area.y + group->y;
            if (!(hit.score >= state->threshold))
                continue;
            hit.is_beside_unscored =
                state->notes_unscored && is_beside_unscored(&state->correlator, window, &hit);
            CHT_TRY(cht_hit_list_add(hits, &hit, error));
        }
    }
    return CHT_OK;
}

static void list_placements(cht_chunk *chunk)
{
    uint32_t lanes = chunk->kernels->lanes;
    for (uint32_t y = 0; y < chunk->rows; y++)
        for (uint32_t x = 0; x < chunk->columns; x += lanes)
            chunk->groups[chunk->group_count++] =
                (cht_lane_group){x, y, (1u << CHT_MIN(lanes, chunk->columns - x)) - 1};
}

static cht_status scan_chunk(const correlation *state, const cht_window *window,
                             cht_rect placements, cht_buffer *scratch, cht_hit_list *hits,
                             cht_error *error)
{
    const cht_correlator *correlator = &state->correlator;
    cht_chunk chunk = {
        .kernels = CHT_PICK_TIER(cht_correlate),
        .correlator = correlator,
        .columns = placements.width,
        .rows = placements.height,
        .window = cht_subwindow(window, placements, correlator->width, correlator->height)};
    chunk.image =
        cht_image_layout(chunk.window.area.width, chunk.window.area.height, correlator->band_count);
    size_t floats = cht_image_size(&chunk.image), doubles = cht_correlator_size(correlator);
    size_t groups = cht_divide_up(chunk.columns, chunk.kernels->lanes) * chunk.rows;
    void *memory;
    CHT_TRY(cht_scratch_take(scratch,
                             2 * floats * sizeof(float) + doubles * sizeof(double) +
                                 groups * sizeof(cht_lane_group),
                             &memory, error));
    chunk.image.values = memory;
    chunk.spare_image = chunk.image.values + floats;
    double *spare = (double *)(chunk.spare_image + floats);
    chunk.groups = (cht_lane_group *)(spare + doubles);

    chunk.range = cht_image_load(&chunk.image, &chunk.window);
    list_placements(&chunk);
    CHT_TRY(run_filters(state, &chunk, error));
    return score_survivors(state, window, &chunk, spare, hits, error);
}

/* Small templates get chunks that stay in the cache; large ones, chunks that waste little margin.
 */
static uint32_t chunk_side(uint32_t template_side)
{
    uint32_t side = CHT_MIN(template_side, 1024);
    return CHT_MAX(256, CHT_MIN(4 * side, CHT_MAX(template_side, 1536 - side)));
}

static cht_status scan(const void *opaque, const cht_window *window, cht_rect placements,
                       cht_buffer *scratch, cht_hit_list *hits, cht_error *error)
{
    const correlation *state = opaque;
    const cht_correlator *correlator = &state->correlator;
    cht_partition partition = cht_partition_of(
        cht_placements_inside(window, placements, correlator->width, correlator->height),
        chunk_side(correlator->width), chunk_side(correlator->height));
    for (size_t i = 0; i < partition.count; i++)
        CHT_TRY(scan_chunk(state, window, cht_partition_part(&partition, i), scratch, hits, error));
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
