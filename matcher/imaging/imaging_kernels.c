/*
 * A lane is a pixel of a row, and the compiler makes the vectors. Only in match_row() is a lane a
 * shift: one value of the square meets 16 neighbouring values of the other image, so no sum ever
 * runs across lanes, and its order is the same at every vector width.
 */
#include <math.h>
#include <string.h>

#include "matcher/imaging/kernels.h"

typedef float floats __attribute__((vector_size(CHT_VECTOR_BYTES)));
enum {
    LANES = sizeof(floats) / sizeof(float),
    VECTORS = CHT_SHIFT_LANES / LANES
};

CHT_INLINE floats load(const float *values)
{
    floats vector;
    memcpy(&vector, values, sizeof vector);
    return vector;
}

static void combine(const float *const *rows, const float *weights, size_t row_count, size_t count,
                    float *sums)
{
    for (size_t x = 0; x < count; x += CHT_SHIFT_LANES) {
        floats sum[VECTORS] = {0};
        for (size_t row = 0; row < row_count; row++)
            for (size_t i = 0; i < VECTORS; i++)
                sum[i] += load(rows[row] + x + i * LANES) * weights[row];
        memcpy(sums + x, sum, sizeof sum);
    }
}

/* By the bits, since a comparison of floats may trap, and so is not vectorised. */
CHT_INLINE int32_t number_mask(float value)
{
    int32_t bits;
    memcpy(&bits, &value, sizeof bits);
    return -((bits & INT32_MAX) < 0x7f800000);
}

CHT_INLINE float masked(float value, int32_t mask)
{
    int32_t bits;
    memcpy(&bits, &value, sizeof bits);
    bits &= mask;
    memcpy(&value, &bits, sizeof bits);
    return value;
}

static void halve(const float *restrict upper, const float *restrict lower, size_t count,
                  float *restrict means)
{
    for (size_t x = 0; x < count; x++) {
        float a = upper[2 * x], b = upper[2 * x + 1], c = lower[2 * x], d = lower[2 * x + 1];
        int32_t numbers = -(number_mask(a) + number_mask(b) + number_mask(c) + number_mask(d));
        float sum = (masked(a, number_mask(a)) + masked(b, number_mask(b))) +
                    (masked(c, number_mask(c)) + masked(d, number_mask(d)));
        int32_t enough = -(numbers > 1);
        means[x] = masked(sum, enough) / (float)(numbers & enough);
    }
}

static bool has_nan(const float *values, size_t count)
{
    int32_t all = -1;
    for (size_t x = 0; x < count; x++)
        all &= number_mask(values[x]);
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
        int32_t usable = number_mask(magnitudes[x]);
        float factor = 1 / (magnitudes[x] + damping);
        real[x] = masked(real[x] * factor, usable);
        imaginary[x] = masked(imaginary[x] * factor, usable);
        magnitudes[x] = real[x] * real[x] + imaginary[x] * imaginary[x];
    }
}

static void match_row(const cht_image *layout, const float *square, const float *other,
                      uint32_t side, float *products, float *energies)
{
    size_t plane = layout->plane_stride;
    floats real[VECTORS] = {0}, imaginary[VECTORS] = {0}, energy[VECTORS] = {0};
    for (size_t y = 0; y < side; y++)
        for (size_t at = y * layout->row_stride, end = at + side; at < end; at++)
            for (size_t i = 0; i < VECTORS; i++) {
                const float *seen = other + at + i * LANES;
                real[i] += load(seen) * square[at];
                imaginary[i] += load(seen + plane) * square[at + plane];
                energy[i] += load(seen + 2 * plane);
            }
    for (size_t i = 0; i < VECTORS; i++)
        real[i] += imaginary[i];
    memcpy(products, real, sizeof real);
    memcpy(energies, energy, sizeof energy);
}

const cht_imaging_kernels CHT_TIERED(cht_imaging) = {
    combine, halve, has_nan, add_gradient_squares, normalise, match_row};
