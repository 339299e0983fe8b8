#include "matcher/similarity/sample_set.h"

#include <stdlib.h>

#include "driver/base/error.h"

/* More points than this would not steer better. */
#define MAX_POINTS 2048
/* Keeps steps small in directions that the template says little about, as along a straight edge. */
#define DAMPING 0.01

typedef double error_vector[CHT_POSE_ERRORS];

static cht_status allocate(cht_sample_set *set, size_t count, cht_error *error)
{
    set->points = calloc(count, sizeof *set->points);
    set->values = calloc(count * set->band_count, sizeof *set->values);
    return set->points && set->values ? CHT_OK : CHT_FAIL_MEMORY(error);
}

void cht_sample_set_free(cht_sample_set *set)
{
    free(set->points);
    free(set->values);
    free(set->steering);
}

static void remove_band_means(const cht_sample_set *set, double *values, size_t stride)
{
    for (size_t first = 0; first < set->count * set->band_count; first += set->count) {
        double sum = 0;
        for (size_t i = first; i < first + set->count; i++)
            sum += values[i * stride];
        for (size_t i = first; i < first + set->count; i++)
            values[i * stride] -= sum / (double)set->count;
    }
}

/* Returns what the values were multiplied by: 0 if they are flat. */
static double normalise(cht_sample_set *set)
{
    size_t total = set->count * set->band_count;
    remove_band_means(set, set->values, 1);
    double energy = 0;
    for (size_t i = 0; i < total; i++)
        energy += set->values[i] * set->values[i];
    double factor = energy > 1e-18 ? 1 / sqrt(energy) : 0;
    for (size_t i = 0; i < total; i++)
        set->values[i] *= factor;
    return factor;
}

cht_status cht_sample_set_of_pixels(cht_sample_set *set, const cht_correlator *correlator,
                                    cht_error *error)
{
    *set = (cht_sample_set){.side = 1, .band_count = correlator->band_count};
    CHT_TRY(allocate(set, correlator->valid_count, error));
    for (size_t i = 0; i < correlator->span_count; i++) {
        cht_span span = correlator->spans[i];
        for (size_t x = span.x; x < span.x + span.length; x++, set->count++) {
            set->points[set->count] =
                (cht_point){(float)cht_bin_centre(x, correlator->width, 1),
                            (float)cht_bin_centre(span.y, correlator->height, 1)};
            for (uint32_t band = 0; band < set->band_count; band++)
                set->values[band * correlator->valid_count + set->count] = cht_correlator_centred(
                    correlator, band, (size_t)span.y * correlator->width + x);
        }
    }
    normalise(set);
    return CHT_OK;
}

/* The change of a band's mean along (du, dv), from whichever neighbours are covered. */
static double slope(const cht_template_bins *bins, uint32_t band, cht_point at, double du,
                    double dv, double side)
{
    double means[2], distance = 0;
    for (int i = 0; i < 2; i++) {
        double step = (i - 0.5) * side;
        if (!cht_bin_is_covered(bins, at.u + step * du, at.v + step * dv, side))
            step /= 2;
        if (!cht_bin_is_covered(bins, at.u + step * du, at.v + step * dv, side))
            step = 0;
        means[i] = cht_bin_mean(bins, band, at.u + step * du, at.v + step * dv, side);
        distance += fabs(step);
    }
    return distance > 0 ? (means[1] - means[0]) / distance : 0;
}

/* How each value changes with each error, less what a change of brightness or contrast explains. */
static void measure_effects(const cht_sample_set *set, const cht_template_bins *bins, double factor,
                            const cht_pose_range *range, error_vector *effects)
{
    size_t total = set->count * set->band_count;
    for (size_t i = 0; i < total; i++) {
        cht_point at = set->points[i % set->count];
        double right = factor * slope(bins, (uint32_t)(i / set->count), at, 1, 0, set->side);
        double down = factor * slope(bins, (uint32_t)(i / set->count), at, 0, 1, set->side);
        effects[i][0] = right;
        effects[i][1] = down;
        effects[i][2] = range->min_scale < range->max_scale ? right * at.u + down * at.v : 0;
        effects[i][3] = range->min_angle < range->max_angle ? right * at.v - down * at.u : 0;
    }
    for (unsigned kind = 0; kind < CHT_POSE_ERRORS; kind++) {
        remove_band_means(set, (double *)effects + kind, CHT_POSE_ERRORS);
        double shared = 0;
        for (size_t i = 0; i < total; i++)
            shared += effects[i][kind] * set->values[i];
        for (size_t i = 0; i < total; i++)
            effects[i][kind] -= shared * set->values[i];
    }
}

/* Gauss-Jordan in place; a positive definite matrix needs no pivoting. */
static void invert(error_vector matrix[CHT_POSE_ERRORS])
{
    for (unsigned pivot = 0; pivot < CHT_POSE_ERRORS; pivot++) {
        double scale = 1 / matrix[pivot][pivot];
        matrix[pivot][pivot] = 1;
        for (unsigned column = 0; column < CHT_POSE_ERRORS; column++)
            matrix[pivot][column] *= scale;
        for (unsigned row = 0; row < CHT_POSE_ERRORS; row++) {
            if (row == pivot)
                continue;
            double factor = matrix[row][pivot];
            matrix[row][pivot] = 0;
            for (unsigned column = 0; column < CHT_POSE_ERRORS; column++)
                matrix[row][column] -= factor * matrix[pivot][column];
        }
    }
}

static void solve_steering(cht_sample_set *set, error_vector *effects)
{
    size_t total = set->count * set->band_count;
    error_vector normal[CHT_POSE_ERRORS] = {{0}};
    for (unsigned row = 0; row < CHT_POSE_ERRORS; row++) {
        for (unsigned column = 0; column < CHT_POSE_ERRORS; column++)
            for (size_t i = 0; i < total; i++)
                normal[row][column] += effects[i][row] * effects[i][column];
        normal[row][row] = normal[row][row] * (1 + DAMPING) + 1e-9;
    }
    invert(normal);
    for (size_t i = 0; i < total; i++)
        for (unsigned row = 0; row < CHT_POSE_ERRORS; row++)
            for (unsigned column = 0; column < CHT_POSE_ERRORS; column++)
                set->steering[i][row] += (float)(normal[row][column] * effects[i][column]);
}

/* A set that is flat or empty gets none. */
static cht_status add_steering(cht_sample_set *set, const cht_template_bins *bins, double factor,
                               const cht_pose_range *range, cht_error *error)
{
    size_t total = set->count * set->band_count;
    if (factor == 0 || total == 0)
        return CHT_OK;
    set->steering = calloc(total, sizeof *set->steering);
    error_vector *effects = set->steering ? malloc(total * sizeof *effects) : NULL;
    if (!effects)
        return CHT_FAIL_MEMORY(error);
    measure_effects(set, bins, factor, range, effects);
    solve_steering(set, effects);
    free(effects);
    return CHT_OK;
}

static void choose_points(cht_sample_set *set, const cht_template_bins *bins)
{
    const cht_correlator *correlator = bins->correlator;
    size_t columns = (size_t)(correlator->width / set->side);
    size_t rows = (size_t)(correlator->height / set->side);
    double share = 0.9 * MAX_POINTS * set->side * set->side / (double)correlator->valid_count;
    for (size_t i = 0; i < columns * rows && set->count < MAX_POINTS; i++) {
        /* Multiples of two irrational numbers thin the lattice evenly, and without stripes. */
        size_t column = i % columns, row = i / columns;
        double lot = (double)column * 0.7548776662466927 + (double)row * 0.5698402909980532;
        cht_point at = {(float)cht_bin_centre(column, columns, set->side),
                        (float)cht_bin_centre(row, rows, set->side)};
        if (lot - floor(lot) < share && cht_bin_is_covered(bins, at.u, at.v, set->side))
            set->points[set->count++] = at;
    }
}

cht_status cht_sample_set_of_bins(cht_sample_set *set, const cht_template_bins *bins, double side,
                                  const cht_pose_range *range, cht_error *error)
{
    *set = (cht_sample_set){.side = side, .band_count = bins->correlator->band_count};
    CHT_TRY(allocate(set, CHT_MIN(MAX_POINTS, cht_correlator_area(bins->correlator)), error));
    choose_points(set, bins);
    for (uint32_t band = 0; band < set->band_count; band++)
        for (size_t i = 0; i < set->count; i++)
            set->values[band * set->count + i] =
                cht_bin_mean(bins, band, set->points[i].u, set->points[i].v, side);
    return add_steering(set, bins, normalise(set), range, error);
}
