#include "matcher/similarity/raster_bins.h"

#include <math.h>
#include <stdlib.h>

#include "driver/base/error.h"

typedef struct pixel_range {
    size_t begin, end;
} pixel_range;

static pixel_range pixels_of(const cht_raster_bins *grid, int64_t bin, int64_t origin,
                             int64_t length)
{
    int64_t begin = bin * grid->pitch - origin, end = begin + grid->side;
    return (pixel_range){(size_t)CHT_MIN(CHT_MAX(begin, 0), length - 1),
                         (size_t)CHT_MIN(CHT_MAX(end, 1), length)};
}

/* `sums` has room for two rows of pixels. */
static void shrink_row(const cht_raster_bins *grid, const cht_raster_bins *pixels, uint32_t plane,
                       uint32_t row, float *sums)
{
    const cht_correlate_kernels *kernels = CHT_PICK_TIER(cht_correlate);
    const cht_image *source = &pixels->image;
    float *counts = sums + source->row_stride, *means = cht_image_row(&grid->image, plane, row);
    memset(sums, 0, 2 * source->row_stride * sizeof *sums);
    pixel_range rows = pixels_of(grid, grid->top + row, pixels->top, source->height);
    for (size_t y = rows.begin; y < rows.end; y++)
        kernels->add_usable(cht_image_row(source, plane, y), source->width, sums, counts);
    for (uint32_t column = 0; column < grid->image.width; column++) {
        pixel_range columns = pixels_of(grid, grid->left + column, pixels->left, source->width);
        float sum = 0, count = 0;
        for (size_t x = columns.begin; x < columns.end; x++) {
            sum += sums[x];
            count += counts[x];
        }
        means[column] = count > 0 ? sum / count : NAN;
    }
}

cht_status cht_raster_bins_shrink(cht_raster_bins *grid, const cht_raster_bins *pixels,
                                  uint32_t side, const int64_t first[2], const int64_t last[2],
                                  cht_error *error)
{
    *grid = (cht_raster_bins){cht_image_layout((uint32_t)(last[0] - first[0] + 1),
                                               (uint32_t)(last[1] - first[1] + 1),
                                               pixels->image.plane_count),
                              cht_raster_bin_pitch(side), side, first[0], first[1]};
    size_t size = cht_image_size(&grid->image);
    grid->image.values = calloc(size + 2 * pixels->image.row_stride, sizeof(float));
    if (!grid->image.values)
        return CHT_FAIL_MEMORY(error);
    for (uint32_t plane = 0; plane < grid->image.plane_count; plane++)
        for (uint32_t row = 0; row < grid->image.height; row++)
            shrink_row(grid, pixels, plane, row, grid->image.values + size);
    return CHT_OK;
}
