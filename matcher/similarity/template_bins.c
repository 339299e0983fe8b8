#include "matcher/similarity/template_bins.h"

#include <math.h>
#include <stdlib.h>

#include "driver/base/error.h"

#define LEAST_COVER 0.7

static size_t table_size(const cht_reference *reference)
{
    return ((size_t)reference->width + 1) * (reference->height + 1);
}

static void fill_table(const cht_reference *reference, uint32_t index, double *table)
{
    size_t stride = (size_t)reference->width + 1;
    for (size_t i = 0; i < reference->span_count; i++) {
        cht_span span = reference->spans[i];
        size_t row = (size_t)span.y * reference->width;
        for (size_t x = span.x; x < span.x + span.length; x++)
            table[(span.y + 1) * stride + x + 1] =
                index == 0 ? 1 : cht_reference_centred(reference, index - 1, row + x);
    }
    for (size_t y = 1; y <= reference->height; y++) {
        double left = 0;
        for (size_t at = y * stride; at < (y + 1) * stride; at++) {
            left += table[at];
            table[at] = table[at - stride] + left;
        }
    }
}

cht_status cht_cells_init(cht_cells *cells, const cht_reference *reference, cht_error *error)
{
    size_t size = table_size(reference);
    *cells = (cht_cells){reference, calloc(size * (reference->band_count + 1), sizeof(double))};
    if (!cells->tables)
        return CHT_FAIL_MEMORY(error);
    for (uint32_t index = 0; index <= reference->band_count; index++)
        fill_table(reference, index, cells->tables + index * size);
    return CHT_OK;
}

/* The sum above and to the left of a point that may lie between pixels' corners. */
static double sum_before(const cht_reference *reference, const double *table, double u, double v)
{
    double width = reference->width, height = reference->height;
    double x = CHT_MIN(CHT_MAX(u + width / 2, 0), width);
    double y = CHT_MIN(CHT_MAX(v + height / 2, 0), height);
    size_t column = (size_t)CHT_MIN(x, width - 1), row = (size_t)CHT_MIN(y, height - 1);
    const double *top = table + row * (reference->width + 1) + column;
    const double *bottom = top + reference->width + 1;
    double upper = top[0] + (x - (double)column) * (top[1] - top[0]);
    double lower = bottom[0] + (x - (double)column) * (bottom[1] - bottom[0]);
    return upper + (y - (double)row) * (lower - upper);
}

static double sum_over(const cht_cells *cells, uint32_t index, double u, double v, double side)
{
    const cht_reference *reference = cells->reference;
    const double *table = cells->tables + index * table_size(reference);
    double half = side / 2;
    return sum_before(reference, table, u + half, v + half) -
           sum_before(reference, table, u - half, v + half) -
           sum_before(reference, table, u + half, v - half) +
           sum_before(reference, table, u - half, v - half);
}

bool cht_cell_is_covered(const cht_cells *cells, double u, double v, double side)
{
    /* Wherever a square of one pixel lies on a line one pixel wide, half of it is covered. */
    return sum_over(cells, 0, u, v, side) >= (side < 1.5 ? 0.45 : LEAST_COVER) * side * side;
}

double cht_cell_mean(const cht_cells *cells, uint32_t band, double u, double v, double side)
{
    return sum_over(cells, band + 1, u, v, side) / sum_over(cells, 0, u, v, side);
}

static size_t count_covered(const cht_cells *cells, double side)
{
    size_t columns = (size_t)(cells->reference->width / side);
    size_t rows = (size_t)(cells->reference->height / side), count = 0;
    for (size_t i = 0; i < columns * rows; i++)
        count += cht_cell_is_covered(cells, cht_cell_centre(i % columns, columns, side),
                                     cht_cell_centre(i / columns, rows, side), side);
    return count;
}

double cht_cells_side_for(const cht_cells *cells, size_t wanted)
{
    double side = sqrt((double)cells->reference->valid_count / (double)wanted);
    while (side > 1 && 2 * count_covered(cells, side) < wanted)
        side *= 0.8;
    return fmax(side, 1);
}

double cht_cells_steadiness(const cht_cells *cells, double side)
{
    size_t columns = (size_t)(cells->reference->width / side);
    size_t rows = (size_t)(cells->reference->height / side);
    double products = 0, squares = 0, step = side / 8;
    for (size_t i = 0; i < columns * rows; i++) {
        double u = cht_cell_centre(i % columns, columns, side);
        double v = cht_cell_centre(i / columns, rows, side);
        if (!cht_cell_is_covered(cells, u - step, v - step, side) ||
            !cht_cell_is_covered(cells, u + step, v + step, side))
            continue;
        for (uint32_t band = 0; band < cells->reference->band_count; band++) {
            double before = cht_cell_mean(cells, band, u - step, v - step, side);
            double after = cht_cell_mean(cells, band, u + step, v + step, side);
            products += before * after;
            squares += (before * before + after * after) / 2;
        }
    }
    return products > squares / 2 ? products / squares : 0.5;
}
