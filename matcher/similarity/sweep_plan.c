/* Choosing the poses of the coarse step, and what the template looks like in each. */
#include <stdlib.h>

#include "driver/base/error.h"
#include "matcher/correlate/partial_bound.h"
#include "matcher/similarity/sweep.h"

#define WANTED_CELLS 56
#define MAX_CELLS 160
/* Half a step in angle or scale moves a typical cell by this share of its side. */
#define POSE_ERROR 0.25
#define LEAST_STEP 0.01
#define GREATEST_STEP 0.25
/* How much of a hit's score, less what misalignment costs, must show in the coarse step. */
#define LENIENCE 0.9
/* Of the squares that are laid over the template, in all poses together. */
#define MAX_PLANNED_SQUARES 0x1p30

void cht_measure_boxes(const cht_reference *reference, const cht_pose_range *range,
                       double min_box[2], double max_box[2])
{
    double width = reference->width, height = reference->height;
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
static double typical_radius(const cht_reference *reference)
{
    double squares = 0;
    for (size_t i = 0; i < reference->span_count; i++) {
        cht_span span = reference->spans[i];
        double u = span.x + (span.length - (double)reference->width) / 2;
        double v = span.y + 0.5 - reference->height / 2.0;
        squares += span.length * (u * u + v * v + (double)span.length * span.length / 12);
    }
    return sqrt(squares / (double)reference->valid_count);
}

/* Between neighbouring poses: in radians, and in the logarithm of the scale. */
static double pose_step(const cht_cells *cells, double cell_side)
{
    double step = 2 * POSE_ERROR * cell_side / typical_radius(cells->reference);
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

cht_status cht_sweeps_check(const cht_cells *cells, const cht_pose_range *range, cht_error *error)
{
    double side = cht_cells_side_for(cells, WANTED_CELLS), step = pose_step(cells, side);
    double turn = (range->max_angle - range->min_angle) * CHT_RADIANS_PER_DEGREE;
    size_t poses = steps_across(turn, step) * steps_across(scale_span(range), step);
    double squares_across = hypot(cells->reference->width, cells->reference->height) / side;
    if ((double)poses * squares_across * squares_across <= MAX_PLANNED_SQUARES)
        return CHT_OK;
    return CHT_FAIL(
        error, CHT_ERROR_UNSUPPORTED,
        "the template is so thin, or its mask so patchy, that -ncc would need %zu angles "
        "and scales at a fine grain; narrow -rotate or -scale, or use a more solid one",
        poses);
}

typedef struct cell_lattice {
    const cht_cells *cells;
    const cht_sweep *sweep;
    double side;   /* of a cell, in the template */
    cht_turn back; /* from squares of the grid to the template */
} cell_lattice;

static void locate(const cell_lattice *lattice, cht_tap tap, double *u, double *v)
{
    *u = tap.x * lattice->back.along + tap.y * lattice->back.across;
    *v = tap.y * lattice->back.along - tap.x * lattice->back.across;
}

/* Counts the covered cells. Given `taps`, lists one in every `thinning` instead. */
static size_t list_cells(const cell_lattice *lattice, size_t thinning, cht_tap *taps)
{
    int32_t step = lattice->sweep->side > 1 ? 2 : 1, reach = lattice->sweep->tap_reach;
    size_t count = 0;
    for (int32_t y = -reach; y <= reach; y += step) {
        for (int32_t x = -reach; x <= reach; x += step) {
            cht_tap tap = {x, y, 0, 0};
            double u, v;
            locate(lattice, tap, &u, &v);
            if (2 * fabs(u) > lattice->cells->reference->width ||
                2 * fabs(v) > lattice->cells->reference->height ||
                !cht_cell_is_covered(lattice->cells, u, v, lattice->side))
                continue;
            if (taps && count % thinning == 0)
                taps[count / thinning] = tap;
            count++;
        }
    }
    return cht_divide_up(count, thinning);
}

static cht_status draw_stencil(cht_stencil *stencil, const cell_lattice *lattice, cht_error *error)
{
    size_t covered = list_cells(lattice, 1, NULL);
    if (covered == 0)
        return CHT_OK;
    size_t thinning = cht_divide_up(covered, MAX_CELLS), count = cht_divide_up(covered, thinning);
    stencil->count = count * lattice->cells->reference->band_count;
    stencil->taps = calloc(stencil->count, sizeof *stencil->taps);
    double *values = stencil->taps ? malloc(stencil->count * sizeof *values) : NULL;
    if (!values)
        return CHT_FAIL_MEMORY(error);
    list_cells(lattice, thinning, stencil->taps);
    for (size_t i = 0; i < stencil->count; i++) {
        cht_tap tap = stencil->taps[i % count];
        double u, v;
        locate(lattice, tap, &u, &v);
        tap.plane = (uint32_t)(i / count);
        values[i] = cht_cell_mean(lattice->cells, tap.plane, u, v, lattice->side);
        stencil->taps[i] = tap;
    }
    cht_stencil_normalise(stencil, values);
    free(values);
    return CHT_OK;
}

static cht_status plan_sweep(cht_sweep *sweep, const cht_cells *cells, const cht_pose_range *range,
                             double cell_side, double step, cht_error *error)
{
    const cht_reference *reference = cells->reference;
    double wanted_side = cell_side * sweep->scale;
    sweep->side = wanted_side < 1.7 ? 1 : 2 * (uint32_t)lround(wanted_side / 2);
    double pitch = cht_grid_pitch(sweep->side);
    double radius = hypot(reference->width, reference->height) / 2 * sweep->scale;
    sweep->tap_reach = 2 * (int32_t)ceil(radius / pitch / 2);
    cht_measure_boxes(reference, range, sweep->min_box, sweep->max_box);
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
        cell_lattice lattice = {cells, sweep, fmax(1, sweep->side / sweep->scale),
                                cht_turn_of(-angle, pitch / sweep->scale)};
        CHT_TRY(draw_stencil(&sweep->stencils[i], &lattice, error));
    }
    return CHT_OK;
}

cht_status cht_sweeps_plan(cht_sweep_set *set, const cht_cells *cells, const cht_pose_range *range,
                           double threshold, cht_error *error)
{
    set->cell_side = cht_cells_side_for(cells, WANTED_CELLS);
    double step = pose_step(cells, set->cell_side), span = scale_span(range);
    size_t count = steps_across(span, step);
    set->sweeps = calloc(count, sizeof *set->sweeps);
    if (!set->sweeps)
        return CHT_FAIL_MEMORY(error);
    set->count = count;
    for (size_t i = 0; i < count; i++) {
        cht_sweep *sweep = &set->sweeps[i];
        sweep->scale = range->min_scale * exp(span * ((double)i + 0.5) / (double)count);
        CHT_TRY(plan_sweep(sweep, cells, range, set->cell_side, step, error));
        /* Placements lie up to half a pitch off: a quarter of a square, or half a lone pixel. */
        double steadiness = cht_cells_steadiness(cells, CHT_MAX(sweep->side, 2) / sweep->scale);
        sweep->threshold = fmax(0, threshold * LENIENCE * steadiness);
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
