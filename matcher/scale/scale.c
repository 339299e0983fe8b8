/* The comparer for -scale without -ncc: a template with its rows and columns repeated. */
#include "matcher/scale/scale.h"

#include <stdlib.h>

#include "driver/base/error.h"
#include "matcher/pattern/subwindow.h"

/* Keeps twice any position, and so both parts of every fraction, below 2^31. */
#define MAX_ENLARGED_SIDE (1 << 29)
/* On flat ground each fit takes long, so cancelling is allowed after this many. */
#define FITS_BETWEEN_POLLS 256

typedef struct scale_state {
    cht_scale_shape shape;
    const cht_pattern *pattern;
} scale_state;

static cht_interval scales_of(const cht_search_options *options)
{
    cht_interval scales = {options->min_scale, options->max_scale, false, false};
    if (options->scale_rule == CHT_SCALE_INTEGER)
        cht_interval_keep_whole(&scales);
    return scales;
}

static cht_status check(const cht_template *source, uint32_t band_count,
                        const cht_search_options *options, cht_error *error)
{
    (void)band_count;
    cht_interval scales = scales_of(options);
    if (options->scale_rule == CHT_SCALE_TRUNCATE && source->height != 1)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT,
                        "-scale_rule truncate needs a template of one row, not %u", source->height);
    if (cht_interval_longest(&scales, CHT_MAX(source->width, source->height)) >= MAX_ENLARGED_SIDE)
        return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED,
                        "-scale would enlarge the template past the limit of %d pixels a side",
                        MAX_ENLARGED_SIDE);
    return CHT_OK;
}

static void release(void *opaque)
{
    scale_state *state = opaque;
    free(state->shape.rects);
    free(state->shape.edges[0]);
    free(state->shape.edges[1]);
    free(state);
}

static cht_scale_shape outline_of(const cht_pattern *pattern, const cht_search_options *options)
{
    size_t size = cht_pattern_sample_size(pattern);
    return (cht_scale_shape){
        .options = options,
        .scales = scales_of(options),
        .pixels = {.samples = pattern->samples,
                   .row_stride = pattern->width * size,
                   .plane_stride = cht_pattern_pixel_count(pattern) * size},
        .format = cht_pixel_format_of(pattern),
        .size = {pattern->width, pattern->height},
    };
}

static cht_reach measure_reach(cht_scale_shape *shape)
{
    uint32_t min_size[2];
    for (unsigned axis = 0; axis < 2; axis++) {
        int64_t size = shape->size[axis];
        cht_fraction high = shape->scales.high;
        int64_t shortest = cht_interval_shortest(&shape->scales, size);
        int64_t longest = (size * high.numerator + high.denominator - 1) / high.denominator;
        if (shape->options->scale_rule == CHT_SCALE_TRUNCATE) {
            shortest = size;
            longest = axis == (shape->size[1] > 1) ? longest : 1;
        }
        min_size[axis] = (uint32_t)shortest;
        shape->max_size[axis] = (uint32_t)CHT_MAX(shortest, longest);
    }
    return (cht_reach){min_size[0], min_size[1], shape->max_size[0], shape->max_size[1], 0};
}

static cht_status prepare(const cht_pattern *pattern, const cht_search_options *options,
                          void **opaque, cht_reach *reach, cht_error *error)
{
    scale_state *state = malloc(sizeof *state);
    if (!state)
        return CHT_FAIL_MEMORY(error);
    *state = (scale_state){outline_of(pattern, options), pattern};
    *reach = measure_reach(&state->shape);
    cht_status status = cht_scale_describe(&state->shape, pattern->roles, error);
    if (status != CHT_OK) {
        release(state);
        return status;
    }
    *opaque = state;
    return CHT_OK;
}

static cht_status fit_placement(const scale_state *state, cht_scale_scan *work, uint32_t x,
                                uint32_t y, unsigned scale_bound, cht_hit_list *hits,
                                cht_error *error)
{
    if (++work->fit_count % FITS_BETWEEN_POLLS == 0)
        CHT_TRY(cht_hit_list_poll(hits, error));
    cht_rect area = work->window.area;
    work->corner[0] = x;
    work->corner[1] = y;
    work->room[0] = area.width - x;
    work->room[1] = area.height - y;
    cht_hit hit = {.x = area.x + x,
                   .y = area.y + y,
                   .template_index = state->pattern->template_index,
                   .orientation = state->pattern->orientation,
                   .score = 1};
    if (state->shape.options->scale_rule == CHT_SCALE_TRUNCATE)
        cht_scale_fit_truncated(work, &hit);
    else
        CHT_TRY(cht_scale_fit(work, scale_bound, &hit, error));
    return hit.width ? cht_hit_list_add(hits, &hit, error) : CHT_OK;
}

static cht_status fit_survivors(const scale_state *state, cht_scale_scan *work,
                                const uint8_t *bounds, uint32_t columns, uint32_t rows,
                                cht_hit_list *hits, cht_error *error)
{
    const cht_scale_shape *shape = &state->shape;
    if (shape->options->offset || shape->options->relabel) {
        work->observations = malloc(shape->rect_count * sizeof *work->observations);
        if (!work->observations)
            return CHT_FAIL_MEMORY(error);
    }
    if (shape->options->relabel)
        CHT_TRY(cht_pixel_set_init(&work->taken, shape->value_count, error));
    for (size_t word = 0; word < cht_scale_bounds_size(columns, rows) / 8; word++) {
        if (cht_load_sample(bounds, word, 8) == 0)
            continue;
        for (size_t at = 8 * word; at < 8 * word + 8; at++)
            if (bounds[at])
                CHT_TRY(fit_placement(state, work, (uint32_t)(at % columns),
                                      (uint32_t)(at / columns), bounds[at], hits, error));
    }
    return CHT_OK;
}

static cht_status scan(const void *opaque, const cht_window *window, cht_rect placements,
                       cht_buffer *scratch, cht_hit_list *hits, cht_error *error)
{
    const scale_state *state = opaque;
    const cht_scale_shape *shape = &state->shape;
    placements = cht_placements_inside(window, placements, shape->size[0], shape->size[1]);
    if (shape->rect_count == 0 || cht_interval_is_empty(&shape->scales) || placements.width == 0)
        return CHT_OK;
    cht_window part = cht_subwindow(window, placements, shape->max_size[0], shape->max_size[1]);
    size_t bounds_size = 2 * cht_scale_bounds_size(placements.width, placements.height);
    size_t pixel_count = (size_t)part.area.width * part.area.height;
    CHT_TRY(cht_buffer_reserve(scratch, bounds_size + part.area.height + pixel_count, error));
    if (!cht_scale_vote(shape, &part, placements.width, placements.height, scratch->data))
        return CHT_OK;

    cht_scale_scan work = {.shape = shape, .window = part};
    work.row_has_runs = memset(scratch->data + bounds_size, 0, part.area.height);
    work.runs = work.row_has_runs + part.area.height;
    cht_status status = fit_survivors(state, &work, scratch->data, placements.width,
                                      placements.height, hits, error);
    free(work.observations);
    free(work.limits);
    free(work.regions);
    cht_pixel_set_free(&work.taken);
    return status;
}

static cht_reach any_reach(const cht_search_options *options, uint32_t width, uint32_t height)
{
    cht_interval scales = {options->min_scale, options->max_scale, false, false};
    if (options->scale_rule == CHT_SCALE_TRUNCATE)
        scales.low = (cht_fraction){1, 1};
    return (cht_reach){(uint32_t)cht_interval_shortest(&scales, width),
                       (uint32_t)cht_interval_shortest(&scales, height),
                       (uint32_t)cht_interval_longest(&scales, width) + 1,
                       (uint32_t)cht_interval_longest(&scales, height) + 1, 0};
}

static size_t state_size(const cht_template *source, uint32_t band_count,
                         const cht_search_options *options)
{
    (void)band_count;
    (void)options;
    return cht_template_area(source) * sizeof(cht_scale_rect);
}

const cht_comparer cht_scale_comparer = {.check = check,
                                         .prepare = prepare,
                                         .scan = scan,
                                         .release = release,
                                         .reach = any_reach,
                                         .state_size = state_size};
