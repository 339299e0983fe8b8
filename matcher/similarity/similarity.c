/* The comparer for -ncc with -rotate or -scale: a coarse sweep, then refinement. A heuristic. */
#include <stdlib.h>

#include "driver/base/error.h"
#include "matcher/correlate/correlation.h"
#include "matcher/hits/floor.h"
#include "matcher/pattern/subwindow.h"
#include "matcher/similarity/refine.h"
#include "matcher/similarity/similarity.h"
#include "matcher/similarity/sweep.h"

/* A smaller footprint correlates well with anything, at some angle or scale. */
#define MIN_FOOTPRINT 16
/* A thinner template would need more angles, and wider margins, than are practical. */
#define MAX_ASPECT 256
#define MAX_SIDE (1 << 20)
/* Of a band, for the stencils and sample sets of a full turn at a few scales. */
#define STENCIL_BYTES ((size_t)512 << 10)

typedef struct similarity {
    const cht_pattern *pattern;
    const cht_search_options *options;
    cht_correlator correlator;
    cht_template_bins bins;
    cht_sweep_set sweeps;
    cht_refiner refiner;
    cht_reach reach;
} similarity;

static cht_pose_range range_of(const cht_search_options *options)
{
    cht_pose_range range = {0, 0, 1, 1};
    if (options->has_rotation) {
        range.min_angle = options->min_angle;
        range.max_angle = fmin(options->max_angle, options->min_angle + 360);
    }
    if (options->has_scale) {
        range.min_scale = cht_fraction_value(options->min_scale);
        range.max_scale = cht_fraction_value(options->max_scale);
    }
    return range;
}

static cht_status check_shape(const cht_correlator *correlator, cht_pose_range range,
                              cht_error *error)
{
    double width = correlator->width, height = correlator->height;
    if (width * height * range.min_scale * range.min_scale < MIN_FOOTPRINT)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT,
                        "-ncc with -rotate or -scale needs a template that covers at least %d "
                        "pixels at the smallest scale",
                        MIN_FOOTPRINT);
    if (fmax(width, height) > MAX_ASPECT * fmin(width, height))
        return CHT_FAIL(
            error, CHT_ERROR_UNSUPPORTED,
            "-ncc with -rotate or -scale needs a template at most %d times as long as it is wide",
            MAX_ASPECT);
    if (fmax(width, height) * range.max_scale > MAX_SIDE)
        return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED,
                        "-scale would enlarge the template past the limit of %d pixels a side",
                        MAX_SIDE);
    cht_template_bins bins;
    CHT_TRY(cht_template_bins_init(&bins, correlator, error));
    cht_status status = cht_sweeps_check(&bins, &range, error);
    free(bins.tables);
    return status;
}

static cht_status check(const cht_template *source, uint32_t band_count,
                        const cht_search_options *options, cht_error *error)
{
    cht_correlator correlator;
    cht_status status = cht_correlator_init(&correlator, source, band_count, error);
    if (status == CHT_OK)
        status = check_shape(&correlator, range_of(options), error);
    cht_correlator_free(&correlator);
    return status;
}

static void release(void *opaque)
{
    similarity *state = opaque;
    cht_correlator_free(&state->correlator);
    free(state->bins.tables);
    cht_sweeps_free(&state->sweeps);
    cht_refiner_free(&state->refiner);
    free(state);
}

/* A hit's sides are within a pixel of its footprint's. The margin is for poses on their way. */
static cht_reach reach_of(const cht_correlator *correlator, const cht_pose_range *range)
{
    double least[2], most[2];
    cht_measure_boxes(correlator, range, least, most);
    return (cht_reach){(uint32_t)fmax(1, ceil(least[0] * range->min_scale - 1)),
                       (uint32_t)fmax(1, ceil(least[1] * range->min_scale - 1)),
                       (uint32_t)(most[0] * range->max_scale + 2),
                       (uint32_t)(most[1] * range->max_scale + 2),
                       (uint32_t)(fmax(most[0], most[1]) * range->max_scale / 4 + 4)};
}

static cht_status compile(similarity *state, const cht_search_options *options, cht_error *error)
{
    const cht_pattern *pattern = state->pattern;
    CHT_TRY(
        cht_correlator_init(&state->correlator, &pattern->oriented, pattern->band_count, error));
    cht_pose_range range = range_of(options);
    state->reach = reach_of(&state->correlator, &range);
    CHT_TRY(cht_template_bins_init(&state->bins, &state->correlator, error));
    CHT_TRY(cht_sweeps_plan(&state->sweeps, &state->bins, &range, error));
    return cht_refiner_init(&state->refiner, &state->bins, state->sweeps.bin_side, &range, options,
                            error);
}

static cht_status prepare(const cht_pattern *pattern, const cht_search_options *options,
                          void **opaque, cht_reach *reach, cht_error *error)
{
    similarity *state = calloc(1, sizeof *state);
    if (!state)
        return CHT_FAIL_MEMORY(error);
    state->pattern = pattern;
    state->options = options;
    cht_status status = compile(state, options, error);
    if (status != CHT_OK) {
        release(state);
        return status;
    }
    *opaque = state;
    *reach = state->reach;
    return CHT_OK;
}

typedef struct promising_pose {
    cht_pose pose;
    double promise;
    size_t number; /* breaks ties */
} promising_pose;

typedef struct chunk_search {
    const similarity *state;
    cht_rect placements; /* in the window */
    const cht_window *window;
    cht_hit_list *hits;
    cht_pyramid pyramid;
    cht_hit *found;
    size_t count, capacity;
    /*
     * Under -best. The floor steers the heuristic, so it is the chunk's own: one that threads share
     * would make the hits depend on them.
     */
    cht_floor floor;
    promising_pose *poses;
    size_t pose_count, pose_capacity;
} chunk_search;

static cht_status follow_pose(chunk_search *search, cht_pose pose, cht_error *error)
{
    cht_hit hit = {.template_index = search->state->pattern->template_index,
                   .orientation = search->state->pattern->orientation};
    CHT_TRY(cht_hit_list_poll(search->hits, error));
    CHT_TRY(cht_refine(&search->state->refiner, &search->pyramid, pose,
                       cht_floor_score(&search->floor), &hit, error));
    hit.x += search->window->origin_x;
    hit.y += search->window->origin_y;
    int64_t x = hit.x - search->window->area.x, y = hit.y - search->window->area.y;
    if (hit.width == 0 || cht_rect_between(search->placements, x, y, x + 1, y + 1).width == 0)
        return CHT_OK;
    CHT_TRY(
        cht_array_reserve(&search->found, &search->capacity, search->count + 1, sizeof hit, error));
    search->found[search->count++] = hit;
    return cht_floor_offer(&search->floor, (cht_witness){x, y, hit.score}, error);
}

static cht_status take_pose(void *context, cht_pose pose, double promise, cht_error *error)
{
    chunk_search *search = context;
    if (!search->state->options->best)
        return follow_pose(search, pose, error);
    CHT_TRY(cht_array_reserve(&search->poses, &search->pose_capacity, search->pose_count + 1,
                              sizeof *search->poses, error));
    search->poses[search->pose_count] = (promising_pose){pose, promise, search->pose_count};
    search->pose_count++;
    return CHT_OK;
}

static int compare_promises(const void *left, const void *right)
{
    const promising_pose *a = left, *b = right;
    if (a->promise != b->promise)
        return a->promise > b->promise ? -1 : 1;
    return (a->number > b->number) - (a->number < b->number);
}

/* The likeliest poses go first, so that the floor soon rules out the rest. */
static cht_status follow_best_poses(chunk_search *search, cht_error *error)
{
    const cht_search_options *options = search->state->options;
    if (search->pose_count == 0)
        return CHT_OK;
    cht_reach reach = search->state->reach;
    cht_floor_allow_box(&search->floor, reach.max_width, reach.max_height,
                        options->has_overlap ? options->max_overlap : 1);
    qsort(search->poses, search->pose_count, sizeof *search->poses, compare_promises);
    for (size_t i = 0; i < search->pose_count; i++)
        if (search->poses[i].promise > cht_floor_score(&search->floor))
            CHT_TRY(follow_pose(search, search->poses[i].pose, error));
    return CHT_OK;
}

static int compare_hits(const void *left, const void *right)
{
    const cht_hit *a = left, *b = right;
    const double order[][2] = {{(double)a->y, (double)b->y}, {(double)a->x, (double)b->x},
                               {b->score, a->score},         {a->angle, b->angle},
                               {a->scale, b->scale},         {a->width, b->width},
                               {a->height, b->height}};
    for (size_t i = 0; i < CHT_COUNT_OF(order); i++)
        if (order[i][0] != order[i][1])
            return order[i][0] < order[i][1] ? -1 : 1;
    return 0;
}

/* Several poses may lead to one corner, which gets only the best. */
static cht_status search_chunk(chunk_search *search, cht_error *error)
{
    const cht_sweep_set *sweeps = &search->state->sweeps;
    for (size_t i = 0; i < sweeps->count; i++) {
        CHT_TRY(cht_hit_list_poll(search->hits, error));
        CHT_TRY(cht_sweep_run(&sweeps->sweeps[i], search->pyramid.octaves, search->placements,
                              cht_floor_score(&search->floor), take_pose, search, error));
    }
    CHT_TRY(follow_best_poses(search, error));
    if (search->count == 0)
        return CHT_OK;
    qsort(search->found, search->count, sizeof *search->found, compare_hits);
    for (const cht_hit *hit = search->found; hit < search->found + search->count; hit++)
        if (hit == search->found || hit->x != hit[-1].x || hit->y != hit[-1].y)
            CHT_TRY(cht_hit_list_add(search->hits, hit, error));
    return CHT_OK;
}

static cht_status scan_chunk(const similarity *state, const cht_window *window, cht_rect placements,
                             cht_buffer *scratch, cht_hit_list *hits, cht_error *error)
{
    cht_reach reach = state->reach;
    uint32_t left = CHT_MIN(reach.margin, placements.x - window->area.x);
    uint32_t top = CHT_MIN(reach.margin, placements.y - window->area.y);
    cht_rect widened = {placements.x - left, placements.y - top, placements.width + left,
                        placements.height + top};
    cht_window part = cht_subwindow(window, widened, reach.max_width + reach.margin,
                                    reach.max_height + reach.margin);
    cht_image image = cht_image_layout(part.area.width, part.area.height, part.plane_count);
    void *memory;
    CHT_TRY(cht_scratch_take(scratch, cht_image_size(&image) * sizeof(float), &memory, error));
    image.values = memory;
    cht_image_load(&image, &part);

    chunk_search search = {.state = state,
                           .placements = {left, top, placements.width, placements.height},
                           .window = &part,
                           .hits = hits,
                           .pyramid.octaves = {{image, 1, 1, (int64_t)part.area.x - part.origin_x,
                                                (int64_t)part.area.y - part.origin_y}}};
    cht_floor_init(&search.floor, state->options->best, cht_options_threshold(state->options));
    cht_status status = search_chunk(&search, error);
    cht_floor_release(&search.floor);
    free(search.poses);
    cht_pyramid_free(&search.pyramid);
    free(search.found);
    return status;
}

static cht_status scan(const void *opaque, const cht_window *window, cht_rect placements,
                       cht_buffer *scratch, cht_hit_list *hits, cht_error *error)
{
    const similarity *state = opaque;
    cht_reach reach = state->reach;
    cht_partition partition = cht_partition_of(
        cht_placements_inside(window, placements, reach.min_width, reach.min_height),
        CHT_MAX(CHT_LARGE_SCAN_SIDE, 2 * reach.max_width),
        CHT_MAX(CHT_LARGE_SCAN_SIDE, 2 * reach.max_height));
    for (size_t i = 0; i < partition.count; i++)
        CHT_TRY(scan_chunk(state, window, cht_partition_part(&partition, i), scratch, hits, error));
    return CHT_OK;
}

static cht_reach any_reach(const cht_search_options *options, uint32_t width, uint32_t height)
{
    cht_pose_range range = range_of(options);
    double least[2] = {width, height}, most[2] = {width, height};
    if (options->has_rotation) {
        least[0] = least[1] = CHT_MIN(width, height);
        most[0] = most[1] = hypot(width, height);
    }
    return (cht_reach){
        (uint32_t)(least[0] * range.min_scale), (uint32_t)(least[1] * range.min_scale),
        (uint32_t)(most[0] * range.max_scale) + 2, (uint32_t)(most[1] * range.max_scale) + 2, 0};
}

static size_t state_size(const cht_template *source, uint32_t band_count,
                         const cht_search_options *options)
{
    (void)options;
    return (3 * cht_template_area(source) * sizeof(double) + STENCIL_BYTES) * band_count;
}

static uint32_t least_scan_side(uint32_t box_side)
{
    (void)box_side;
    return CHT_LARGE_SCAN_SIDE;
}

const cht_comparer cht_similarity_comparer = {.check = check,
                                              .prepare = prepare,
                                              .scan = scan,
                                              .release = release,
                                              .reach = any_reach,
                                              .state_size = state_size,
                                              .least_scan_side = least_scan_side};
