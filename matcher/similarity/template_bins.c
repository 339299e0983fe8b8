#include "matcher/similarity/template_bins.h"

#include <math.h>
#include <stdlib.h>

#include "driver/base/error.h"

#define LEAST_COVER 0.7
#define FULL_COVER 0.85

static size_t table_size(const cht_correlator *correlator)
{
    return ((size_t)correlator->width + 1) * (correlator->height + 1);
}

static void fill_table(const cht_correlator *correlator, uint32_t index, double *table)
{
    size_t stride = (size_t)correlator->width + 1;
    for (size_t i = 0; i < correlator->span_count; i++) {
        cht_span span = correlator->spans[i];
        size_t row = (size_t)span.y * correlator->width;
        for (size_t x = span.x; x < span.x + span.length; x++)
            table[(span.y + 1) * stride + x + 1] =
                index == 0 ? 1 : cht_correlator_centred(correlator, index - 1, row + x);
    }
    for (size_t y = 1; y <= correlator->height; y++) {
        double left = 0;
        for (size_t at = y * stride; at < (y + 1) * stride; at++) {
            left += table[at];
            table[at] = table[at - stride] + left;
        }
    }
}

cht_status cht_template_bins_init(cht_template_bins *bins, const cht_correlator *correlator,
                                  cht_error *error)
{
    size_t size = table_size(correlator);
    *bins = (cht_template_bins){correlator,
                                calloc(size * (correlator->band_count + 1), sizeof(double))};
    if (!bins->tables)
        return CHT_FAIL_MEMORY(error);
    for (uint32_t index = 0; index <= correlator->band_count; index++)
        fill_table(correlator, index, bins->tables + index * size);
    return CHT_OK;
}

/* The sum above and to the left of a point that may lie between pixels' corners. */
static double sum_before(const cht_correlator *correlator, const double *table, double u, double v)
{
    double width = correlator->width, height = correlator->height;
    double x = CHT_MIN(CHT_MAX(u + width / 2, 0), width);
    double y = CHT_MIN(CHT_MAX(v + height / 2, 0), height);
    size_t column = (size_t)CHT_MIN(x, width - 1), row = (size_t)CHT_MIN(y, height - 1);
    const double *top = table + row * (correlator->width + 1) + column;
    const double *bottom = top + correlator->width + 1;
    double upper = top[0] + (x - (double)column) * (top[1] - top[0]);
    double lower = bottom[0] + (x - (double)column) * (bottom[1] - bottom[0]);
    return upper + (y - (double)row) * (lower - upper);
}

static double sum_over(const cht_template_bins *bins, uint32_t index, double u, double v,
                       double side)
{
    const cht_correlator *correlator = bins->correlator;
    const double *table = bins->tables + index * table_size(correlator);
    double half = side / 2;
    return sum_before(correlator, table, u + half, v + half) -
           sum_before(correlator, table, u - half, v + half) -
           sum_before(correlator, table, u + half, v - half) +
           sum_before(correlator, table, u - half, v - half);
}

bool cht_bin_is_covered(const cht_template_bins *bins, double u, double v, double side)
{
    /* Wherever a square of one pixel lies on a line one pixel wide, half of it is covered. */
    return sum_over(bins, 0, u, v, side) >= (side < 1.5 ? 0.45 : LEAST_COVER) * side * side;
}

bool cht_bin_is_full(const cht_template_bins *bins, double u, double v, double side)
{
    return sum_over(bins, 0, u, v, side) >= (side < 1.5 ? LEAST_COVER : FULL_COVER) * side * side;
}

double cht_bin_mean(const cht_template_bins *bins, uint32_t band, double u, double v, double side)
{
    return sum_over(bins, band + 1, u, v, side) / sum_over(bins, 0, u, v, side);
}

static size_t count_covered(const cht_template_bins *bins, double side)
{
    size_t columns = (size_t)(bins->correlator->width / side);
    size_t rows = (size_t)(bins->correlator->height / side), count = 0;
    for (size_t i = 0; i < columns * rows; i++)
        count += cht_bin_is_covered(bins, cht_bin_centre(i % columns, columns, side),
                                    cht_bin_centre(i / columns, rows, side), side);
    return count;
}

double cht_template_bins_side_for(const cht_template_bins *bins, size_t wanted)
{
    double side = sqrt((double)bins->correlator->valid_count / (double)wanted);
    while (side > 1 && 2 * count_covered(bins, side) < wanted)
        side *= 0.8;
    return fmax(side, 1);
}

double cht_template_bins_steadiness(const cht_template_bins *bins, double side)
{
    size_t columns = (size_t)(bins->correlator->width / side);
    size_t rows = (size_t)(bins->correlator->height / side);
    double products = 0, squares = 0, step = side / 8;
    for (size_t i = 0; i < columns * rows; i++) {
        double u = cht_bin_centre(i % columns, columns, side);
        double v = cht_bin_centre(i / columns, rows, side);
        if (!cht_bin_is_covered(bins, u - step, v - step, side) ||
            !cht_bin_is_covered(bins, u + step, v + step, side))
            continue;
        for (uint32_t band = 0; band < bins->correlator->band_count; band++) {
            double before = cht_bin_mean(bins, band, u - step, v - step, side);
            double after = cht_bin_mean(bins, band, u + step, v + step, side);
            products += before * after;
            squares += (before * before + after * after) / 2;
        }
    }
    return products > squares / 2 ? products / squares : 0.5;
}
