/*
 * A lane is a pixel of a row, and the compiler makes the vectors. Only in match_row() is a lane a
 * shift: one value of the square meets 16 neighbouring values of the other image, so no sum ever
 * runs across lanes, and its order is the same at every vector width.
 */
#include <math.h>
#include <string.h>

#include "matcher/imaging/kernels.h"
#include "matcher/imaging/lanes.h"

enum {
    VECTORS = CHT_SHIFT_LANES / CHT_FLOAT_LANES
};

static void combine(const float *const *rows, const float *weights, size_t row_count, size_t count,
                    float *sums)
{
    for (size_t x = 0; x < count; x += CHT_SHIFT_LANES) {
        cht_floats sum[VECTORS] = {0};
        for (size_t row = 0; row < row_count; row++)
            for (size_t i = 0; i < VECTORS; i++)
                sum[i] += cht_load_floats(rows[row] + x + i * CHT_FLOAT_LANES) * weights[row];
        memcpy(sums + x, sum, sizeof sum);
    }
}

static void halve(const float *restrict upper, const float *restrict lower, size_t count,
                  float *restrict means)
{
    for (size_t x = 0; x < count; x++) {
        float a = upper[2 * x], b = upper[2 * x + 1], c = lower[2 * x], d = lower[2 * x + 1];
        int32_t numbers =
            -(cht_finite_mask(a) + cht_finite_mask(b) + cht_finite_mask(c) + cht_finite_mask(d));
        float sum = (cht_masked(a, cht_finite_mask(a)) + cht_masked(b, cht_finite_mask(b))) +
                    (cht_masked(c, cht_finite_mask(c)) + cht_masked(d, cht_finite_mask(d)));
        int32_t enough = -(numbers > 1);
        means[x] = cht_masked(sum, enough) / (float)(numbers & enough);
    }
}

static bool has_nan(const float *values, size_t count)
{
    int32_t all = -1;
    for (size_t x = 0; x < count; x++)
        all &= cht_finite_mask(values[x]);
    return !all;
}

static void add_gradient_squares(const float *restrict row, size_t stride, size_t count,
                                 float *restrict real, float *restrict imaginary,
                                 float *restrict magnitudes)
{
    const float *above = row - stride, *below = row + stride;
    for (size_t x = 1; x + 1 < count; x++) {
        float across = row[x + 1] - row[x - 1], down = below[x] - above[x];
        real[x] += across * across - down * down;
        imaginary[x] += 2 * across * down;
        magnitudes[x] += across * across + down * down;
    }
}

static void normalise(float *restrict real, float *restrict imaginary, float *restrict magnitudes,
                      size_t count, float damping)
{
    for (size_t x = 0; x < count; x++) {
        int32_t usable = cht_finite_mask(magnitudes[x]);
        float factor = 1 / (magnitudes[x] + damping);
        real[x] = cht_masked(real[x] * factor, usable);
        imaginary[x] = cht_masked(imaginary[x] * factor, usable);
        magnitudes[x] = real[x] * real[x] + imaginary[x] * imaginary[x];
    }
}

static void match_row(const cht_image *layout, const float *square, const float *other,
                      uint32_t side, float *products, float *energies)
{
    size_t plane = layout->plane_stride;
    cht_floats real[VECTORS] = {0}, imaginary[VECTORS] = {0}, energy[VECTORS] = {0};
    for (size_t y = 0; y < side; y++)
        for (size_t at = y * layout->row_stride, end = at + side; at < end; at++)
            for (size_t i = 0; i < VECTORS; i++) {
                const float *seen = other + at + i * CHT_FLOAT_LANES;
                real[i] += cht_load_floats(seen) * square[at];
                imaginary[i] += cht_load_floats(seen + plane) * square[at + plane];
                energy[i] += cht_load_floats(seen + 2 * plane);
            }
    for (size_t i = 0; i < VECTORS; i++)
        real[i] += imaginary[i];
    memcpy(products, real, sizeof real);
    memcpy(energies, energy, sizeof energy);
}

const cht_imaging_kernels CHT_TIERED(cht_imaging) = {
    combine, halve, has_nan, add_gradient_squares, normalise, match_row};
