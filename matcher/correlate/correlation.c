/* The comparer for -ncc: tile by tile, the filters that pay, and then exact scores. */
#include <math.h>
#include <stdlib.h>

#include "driver/base/error.h"
#include "matcher/correlate/fourier.h"
#include "matcher/correlate/partial_bound.h"
#include "matcher/pattern/subwindow.h"

/* Rough costs, in the time of one stencil tap on one vector of placements. */
#define INTEGER_COST_PER_SAMPLE 0.1
#define FLOAT_COST_PER_SAMPLE 0.4
#define EXACT_COST_PER_BAND 40.0
#define GATHER_COST_PER_SAMPLE 10.0
#define BLOCK_COST_PER_SAMPLE 0.15
#define SCREEN_COST_PER_SAMPLE 5.0
#define OUTLINE_COST_PER_CORNER 0.3
#define FFT_COST_PER_SAMPLE 15.0

typedef struct correlation {
    const cht_pattern *pattern;
    double threshold;
    cht_reference reference;
    cht_probe_set probes;
    cht_outline outline;
} correlation;

static cht_status check(const cht_template *candidate, uint32_t band_count,
                        const cht_search_options *options, cht_error *error)
{
    (void)options;
    cht_reference reference;
    cht_status status = cht_reference_init(&reference, candidate, band_count, error);
    cht_reference_free(&reference);
    return status;
}

static void release(void *opaque)
{
    correlation *state = opaque;
    cht_reference_free(&state->reference);
    cht_probes_free(&state->probes);
    free(state->outline.corners);
    free(state);
}

static cht_status compile(correlation *state, cht_error *error)
{
    const cht_pattern *pattern = state->pattern;
    CHT_TRY(cht_reference_init(&state->reference, &pattern->oriented, pattern->band_count, error));
    CHT_TRY(cht_probes_choose(&state->probes, &state->reference, state->threshold, error));
    return cht_outline_trace(&state->outline, &pattern->oriented, error);
}

static cht_status prepare(const cht_pattern *pattern, const cht_search_options *options,
                          void **opaque, cht_reach *reach, cht_error *error)
{
    correlation *state = malloc(sizeof *state);
    if (!state)
        return CHT_FAIL_MEMORY(error);
    *state = (correlation){.pattern = pattern, .threshold = options->min_correlation};
    cht_status status = compile(state, error);
    if (status != CHT_OK) {
        release(state);
        return status;
    }
    *opaque = state;
    *reach = (cht_reach){pattern->width, pattern->height, pattern->width, pattern->height, 0};
    return CHT_OK;
}

/* The float image where it holds the samples exactly, and is quicker to score than they are. */
static cht_window exact_samples(const cht_score_tile *tile)
{
    if (tile->range.unit == 0 || cht_scores_in_integers(tile->reference, tile->window.sample_type))
        return tile->window;
    return (cht_window){.sample_type = CHT_FLOAT32,
                        .samples = (const uint8_t *)tile->image.values,
                        .row_stride = tile->image.row_stride * sizeof(float),
                        .plane_stride = tile->image.plane_stride * sizeof(float)};
}

static double exact_cost(const cht_score_tile *tile)
{
    double placements = 0;
    for (size_t i = 0; i < tile->group_count; i++)
        placements += __builtin_popcount(tile->groups[i].alive);
    cht_type type = exact_samples(tile).sample_type;
    double per_sample = cht_scores_in_integers(tile->reference, type) ? INTEGER_COST_PER_SAMPLE
                        : cht_scores_in_place(tile->reference, type)  ? FLOAT_COST_PER_SAMPLE
                                                                      : GATHER_COST_PER_SAMPLE;
    return placements * tile->reference->band_count *
           (EXACT_COST_PER_BAND + per_sample * (double)tile->reference->valid_count);
}

static double sample_count(const cht_score_tile *tile)
{
    return (double)tile->image.width * tile->image.height * tile->image.plane_count;
}

static double probe_cost(const cht_probe *probe, const cht_score_tile *tile)
{
    return (double)tile->group_count * (double)probe->stencil.count +
           sample_count(tile) * probe->level * BLOCK_COST_PER_SAMPLE;
}

static double outline_cost(const correlation *state, const cht_score_tile *tile)
{
    return (double)tile->columns * tile->rows * (double)state->outline.count *
           OUTLINE_COST_PER_CORNER;
}

static double fourier_cost(const correlation *state, const cht_score_tile *tile)
{
    double bands = tile->image.plane_count;
    if (state->threshold <= CHT_SCORE_SLACK || isinf(tile->range.largest))
        return INFINITY;
    return sample_count(tile) * (2 + 1 / bands) * FFT_COST_PER_SAMPLE +
           outline_cost(state, tile) * (bands + 1);
}

/* Runs probes while the next is cheaper than both `budget` and exact scores. */
static void run_probes(const correlation *state, cht_score_tile *tile, double budget,
                       unsigned *next)
{
    for (; *next < state->probes.count && isfinite(tile->range.largest); ++*next) {
        const cht_probe *probe = &state->probes.probes[*next];
        double cost = probe_cost(probe, tile);
        if (cost > budget || (*next > 0 && cost >= exact_cost(tile)))
            return;
        cht_probe_filter(probe, tile);
    }
}

static cht_status run_filters(const correlation *state, cht_score_tile *tile, cht_error *error)
{
    double screen_cost = sample_count(tile) * SCREEN_COST_PER_SAMPLE + outline_cost(state, tile);
    unsigned next = 0;
    run_probes(state, tile, fmin(4 * screen_cost, fourier_cost(state, tile)), &next);
    if (exact_cost(tile) > 4 * screen_cost && cht_screen_may_help(tile))
        CHT_TRY(cht_screen_filter(&state->outline, tile, error));
    run_probes(state, tile, fourier_cost(state, tile), &next);
    bool has_probed_all =
        next > 0 && state->probes.probes[next - 1].stencil.count ==
                        state->reference.valid_count * state->reference.band_count;
    if (!has_probed_all && exact_cost(tile) > fourier_cost(state, tile))
        return cht_fourier_filter(&state->outline, state->threshold, tile, error);
    return CHT_OK;
}

static cht_status score_survivors(const correlation *state, const cht_score_tile *tile,
                                  double *spare, cht_hit_list *hits, cht_error *error)
{
    cht_window samples = exact_samples(tile);
    cht_hit hit = {.width = state->reference.width,
                   .height = state->reference.height,
                   .template_index = state->pattern->template_index,
                   .orientation = state->pattern->orientation,
                   .scale = 1};
    for (const cht_lane_group *group = tile->groups; group < tile->groups + tile->group_count;
         group++) {
        if (state->reference.valid_count >= CHT_SLOW_PATTERN_PIXELS)
            CHT_TRY(cht_hit_list_poll(hits, error));
        for (uint32_t left = group->alive; left; left &= left - 1) {
            uint32_t x = group->x + (uint32_t)__builtin_ctz(left);
            hit.score = cht_reference_score(&state->reference, &samples, x, group->y, spare);
            hit.x = tile->window.area.x + x;
            hit.y = tile->window.area.y + group->y;
            if (hit.score >= state->threshold)
                CHT_TRY(cht_hit_list_add(hits, &hit, error));
        }
    }
    return CHT_OK;
}

static void list_placements(cht_score_tile *tile)
{
    uint32_t lanes = tile->kernels->lanes;
    for (uint32_t y = 0; y < tile->rows; y++)
        for (uint32_t x = 0; x < tile->columns; x += lanes)
            tile->groups[tile->group_count++] =
                (cht_lane_group){x, y, (1u << CHT_MIN(lanes, tile->columns - x)) - 1};
}

static cht_status scan_tile(const correlation *state, const cht_window *window, cht_rect placements,
                            cht_buffer *scratch, cht_hit_list *hits, cht_error *error)
{
    const cht_reference *reference = &state->reference;
    cht_score_tile tile = {
        .kernels = CHT_PICK_TIER(cht_correlate),
        .reference = reference,
        .columns = placements.width,
        .rows = placements.height,
        .window = cht_subwindow(window, placements, reference->width, reference->height)};
    tile.image =
        cht_image_layout(tile.window.area.width, tile.window.area.height, reference->band_count);
    size_t floats = cht_image_size(&tile.image), doubles = cht_reference_size(reference);
    size_t groups = cht_divide_up(tile.columns, tile.kernels->lanes) * tile.rows;
    void *memory;
    CHT_TRY(cht_scratch_take(scratch,
                             2 * floats * sizeof(float) + doubles * sizeof(double) +
                                 groups * sizeof(cht_lane_group),
                             &memory, error));
    tile.image.values = memory;
    tile.spare_image = tile.image.values + floats;
    double *spare = (double *)(tile.spare_image + floats);
    tile.groups = (cht_lane_group *)(spare + doubles);

    tile.range = cht_image_load(&tile.image, &tile.window);
    list_placements(&tile);
    CHT_TRY(run_filters(state, &tile, error));
    return score_survivors(state, &tile, spare, hits, error);
}

/* Small templates get tiles that stay in the cache; large ones, tiles that waste little margin. */
static uint32_t tile_side(uint32_t template_side)
{
    uint32_t side = CHT_MIN(template_side, 1024);
    return CHT_MAX(256, CHT_MIN(4 * side, CHT_MAX(template_side, 1536 - side)));
}

static cht_status scan(const void *opaque, const cht_window *window, cht_rect placements,
                       cht_buffer *scratch, cht_hit_list *hits, cht_error *error)
{
    const correlation *state = opaque;
    const cht_reference *reference = &state->reference;
    cht_tiling tiling = cht_tiling_of(
        cht_placements_inside(window, placements, reference->width, reference->height),
        tile_side(reference->width), tile_side(reference->height));
    for (size_t i = 0; i < tiling.count; i++)
        CHT_TRY(scan_tile(state, window, cht_tiling_part(&tiling, i), scratch, hits, error));
    return CHT_OK;
}

const cht_comparer cht_correlation_comparer = {check, prepare, scan, release};
