/* Choosing the poses of the coarse step, and what the template looks like in each. */
#include <stdlib.h>

#include "driver/base/error.h"
#include "matcher/correlate/partial_bound.h"
#include "matcher/similarity/sweep.h"

#define WANTED_BINS 56
#define MAX_BINS 160
/* Half a step in angle or scale moves a typical bin by this share of its side. */
#define POSE_ERROR 0.25
#define LEAST_STEP 0.01
#define GREATEST_STEP 0.25
/* How much of a hit's score, less what misalignment costs, must show in the coarse step. */
#define LENIENCE 0.9
/* Of the bins that are laid over the template, in all poses together. */
#define MAX_PLANNED_BINS 0x1p30

void cht_measure_boxes(const cht_correlator *correlator, const cht_pose_range *range,
                       double min_box[2], double max_box[2])
{
    double width = correlator->width, height = correlator->height;
    double span = range->max_angle - range->min_angle;
    int steps = (int)ceil(span);
    /* Between two of the angles tried, a box changes by less than this. */
    double slack = steps ? hypot(width, height) * CHT_RADIANS_PER_DEGREE / 2 : 0;
    min_box[0] = min_box[1] = INFINITY;
    max_box[0] = max_box[1] = 0;
    for (int step = 0; step <= steps; step++) {
        cht_turn turn = cht_turn_of(range->min_angle + (step ? span * step / steps : 0), 1);
        double box[2] = {cht_turned_width(turn, width, height),
                         cht_turned_width(turn, height, width)};
        for (unsigned axis = 0; axis < 2; axis++) {
            min_box[axis] = fmin(min_box[axis], fmax(box[axis] - slack, 1));
            max_box[axis] = fmax(max_box[axis], box[axis] + slack);
        }
    }
}

/* The root mean square distance of valid pixels from the template's centre. */
static double typical_radius(const cht_correlator *correlator)
{
    double squares = 0;
    for (size_t i = 0; i < correlator->span_count; i++) {
        cht_span span = correlator->spans[i];
        double u = span.x + (span.length - (double)correlator->width) / 2;
        double v = span.y + 0.5 - correlator->height / 2.0;
        squares += span.length * (u * u + v * v + (double)span.length * span.length / 12);
    }
    return sqrt(squares / (double)correlator->valid_count);
}

/* Between neighbouring poses: in radians, and in the logarithm of the scale. */
static double pose_step(const cht_template_bins *bins, double bin_side)
{
    double step = 2 * POSE_ERROR * bin_side / typical_radius(bins->correlator);
    return fmin(fmax(step, LEAST_STEP), GREATEST_STEP);
}

static double scale_span(const cht_pose_range *range)
{
    return log(range->max_scale / range->min_scale);
}

static size_t steps_across(double span, double step)
{
    return (size_t)fmax(1, ceil(span / step));
}

cht_status cht_sweeps_check(const cht_template_bins *bins, const cht_pose_range *range,
                            cht_error *error)
{
    double side = cht_template_bins_side_for(bins, WANTED_BINS), step = pose_step(bins, side);
    double turn = (range->max_angle - range->min_angle) * CHT_RADIANS_PER_DEGREE;
    size_t poses = steps_across(turn, step) * steps_across(scale_span(range), step);
    double bins_across = hypot(bins->correlator->width, bins->correlator->height) / side;
    if ((double)poses * bins_across * bins_across <= MAX_PLANNED_BINS)
        return CHT_OK;
    return CHT_FAIL(
        error, CHT_ERROR_UNSUPPORTED,
        "the template is so thin, or its mask so patchy, that -ncc would need %zu angles "
        "and scales at a fine grain; narrow -rotate or -scale, or use a more solid one",
        poses);
}

typedef struct bin_lattice {
    const cht_template_bins *bins;
    const cht_sweep *sweep;
    double side;   /* of a bin, in the template */
    cht_turn back; /* from bins of the grid to the template */
} bin_lattice;

static void locate(const bin_lattice *lattice, cht_tap tap, double *u, double *v)
{
    *u = tap.x * lattice->back.along + tap.y * lattice->back.across;
    *v = tap.y * lattice->back.along - tap.x * lattice->back.across;
}

/* Counts the covered bins. Given `taps`, lists one in every `thinning` instead. */
static size_t list_bins(const bin_lattice *lattice, size_t thinning, cht_tap *taps)
{
    int32_t step = lattice->sweep->side > 1 ? 2 : 1, reach = lattice->sweep->tap_reach;
    size_t count = 0;
    for (int32_t y = -reach; y <= reach; y += step) {
        for (int32_t x = -reach; x <= reach; x += step) {
            cht_tap tap = {x, y, 0, 0};
            double u, v;
            locate(lattice, tap, &u, &v);
            if (2 * fabs(u) > lattice->bins->correlator->width ||
                2 * fabs(v) > lattice->bins->correlator->height ||
                !cht_bin_is_covered(lattice->bins, u, v, lattice->side))
                continue;
            if (taps && count % thinning == 0)
                taps[count / thinning] = tap;
            count++;
        }
    }
    return cht_divide_up(count, thinning);
}

static cht_status draw_stencil(cht_stencil *stencil, const bin_lattice *lattice, cht_error *error)
{
    size_t covered = list_bins(lattice, 1, NULL);
    if (covered == 0)
        return CHT_OK;
    size_t thinning = cht_divide_up(covered, MAX_BINS), count = cht_divide_up(covered, thinning);
    stencil->count = count * lattice->bins->correlator->band_count;
    stencil->taps = calloc(stencil->count, sizeof *stencil->taps);
    double *values = stencil->taps ? malloc(stencil->count * sizeof *values) : NULL;
    if (!values)
        return CHT_FAIL_MEMORY(error);
    list_bins(lattice, thinning, stencil->taps);
    for (size_t i = 0; i < stencil->count; i++) {
        cht_tap tap = stencil->taps[i % count];
        double u, v;
        locate(lattice, tap, &u, &v);
        tap.plane = (uint32_t)(i / count);
        values[i] = cht_bin_mean(lattice->bins, tap.plane, u, v, lattice->side);
        stencil->taps[i] = tap;
    }
    cht_stencil_normalise(stencil, values);
    free(values);
    return CHT_OK;
}

static cht_status plan_sweep(cht_sweep *sweep, const cht_template_bins *bins,
                             const cht_pose_range *range, double bin_side, double step,
                             cht_error *error)
{
    const cht_correlator *correlator = bins->correlator;
    double wanted_side = bin_side * sweep->scale;
    sweep->side = wanted_side < 1.7 ? 1 : 2 * (uint32_t)lround(wanted_side / 2);
    double pitch = cht_raster_bin_pitch(sweep->side);
    double radius = hypot(correlator->width, correlator->height) / 2 * sweep->scale;
    sweep->tap_reach = 2 * (int32_t)ceil(radius / pitch / 2);
    cht_measure_boxes(correlator, range, sweep->min_box, sweep->max_box);
    for (unsigned axis = 0; axis < 2; axis++) {
        sweep->min_box[axis] *= sweep->scale;
        sweep->max_box[axis] *= sweep->scale;
    }

    double span = range->max_angle - range->min_angle;
    size_t count = steps_across(span * CHT_RADIANS_PER_DEGREE, step);
    sweep->angle_step = span / (double)count;
    sweep->first_angle = range->min_angle + sweep->angle_step / 2;
    sweep->stencils = calloc(count, sizeof *sweep->stencils);
    if (!sweep->stencils)
        return CHT_FAIL_MEMORY(error);
    sweep->angle_count = count;
    for (size_t i = 0; i < count; i++) {
        double angle = sweep->first_angle + (double)i * sweep->angle_step;
        bin_lattice lattice = {bins, sweep, fmax(1, sweep->side / sweep->scale),
                               cht_turn_of(-angle, pitch / sweep->scale)};
        CHT_TRY(draw_stencil(&sweep->stencils[i], &lattice, error));
    }
    return CHT_OK;
}

cht_status cht_sweeps_plan(cht_sweep_set *set, const cht_template_bins *bins,
                           const cht_pose_range *range, cht_error *error)
{
    set->bin_side = cht_template_bins_side_for(bins, WANTED_BINS);
    double step = pose_step(bins, set->bin_side), span = scale_span(range);
    size_t count = steps_across(span, step);
    set->sweeps = calloc(count, sizeof *set->sweeps);
    if (!set->sweeps)
        return CHT_FAIL_MEMORY(error);
    set->count = count;
    for (size_t i = 0; i < count; i++) {
        cht_sweep *sweep = &set->sweeps[i];
        sweep->scale = range->min_scale * exp(span * ((double)i + 0.5) / (double)count);
        CHT_TRY(plan_sweep(sweep, bins, range, set->bin_side, step, error));
        /* Placements lie up to half a pitch off: a quarter of a bin, or half a lone pixel. */
        double steadiness =
            cht_template_bins_steadiness(bins, CHT_MAX(sweep->side, 2) / sweep->scale);
        sweep->lenience = LENIENCE * steadiness;
    }
    return CHT_OK;
}

void cht_sweeps_free(cht_sweep_set *set)
{
    for (cht_sweep *sweep = set->sweeps; set->count > 0; sweep++, set->count--) {
        for (size_t i = 0; i < sweep->angle_count; i++)
            free(sweep->stencils[i].taps);
        free(sweep->stencils);
    }
    free(set->sweeps);
}
