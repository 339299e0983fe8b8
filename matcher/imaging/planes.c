#include "matcher/imaging/planes.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "driver/base/error.h"

/* Larger values are fill that nobody declared as nodata, and their squares would overflow. */
#define LARGEST_VALUE 1e17f

cht_status cht_image_reserve(cht_image *image, uint32_t width, uint32_t height,
                             uint32_t plane_count, cht_error *error)
{
    cht_image wanted = cht_image_layout(width, height, plane_count);
    /* Two spare rows follow the planes, for the functions below. */
    size_t size = cht_image_size(&wanted) + 2 * wanted.row_stride;
    if (size > image->capacity) {
        cht_image_free(image);
        if (!(image->values = calloc(size, sizeof(float))))
            return CHT_FAIL_MEMORY(error);
        image->capacity = size;
    }
    wanted.values = image->values;
    wanted.capacity = image->capacity;
    *image = wanted;
    return CHT_OK;
}

void cht_image_free(cht_image *image)
{
    free(image->values);
    *image = (cht_image){0};
}

void cht_image_fill(const cht_image *image, float value)
{
    size_t count = image->plane_stride * image->plane_count, done = count > 0;
    if (done)
        image->values[0] = value;
    for (size_t step; done < count; done += step) {
        step = CHT_MIN(CHT_MIN(done, count - done), 4096);
        memcpy(image->values + done, image->values, step * sizeof value);
    }
}

cht_status cht_image_grey(const cht_image *image, cht_image *grey, cht_error *error)
{
    CHT_TRY(cht_image_reserve(grey, image->width, image->height, 1, error));
    uint32_t count = CHT_MIN(image->plane_count, CHT_GREY_BANDS);
    const float *planes[CHT_GREY_BANDS];
    float weights[CHT_GREY_BANDS];
    for (uint32_t i = 0; i < count; i++) {
        planes[i] = cht_image_row(image, i, 0);
        weights[i] = 1.0f / (float)count;
    }
    CHT_PICK_TIER(cht_imaging)->combine(planes, weights, count, image->plane_stride, grey->values);
    return CHT_OK;
}

static void convert(const cht_window *window, uint32_t plane, size_t y, float *values)
{
    const cht_correlate_kernels *kernels = CHT_PICK_TIER(cht_correlate);
    size_t count = window->area.width;
    cht_convert_row(kernels, window->sample_type,
                    window->samples + plane * window->plane_stride + y * window->row_stride, count,
                    0, 1, values);
    if (window->valid)
        kernels->hide_invalid(window->valid + y * window->valid_stride, count, values);
    if (cht_type_size(window->sample_type) >= sizeof(float) &&
        kernels->clip(values, count, LARGEST_VALUE) >= LARGEST_VALUE)
        for (size_t x = 0; x < count; x++)
            values[x] = fabsf(values[x]) < LARGEST_VALUE ? values[x] : NAN;
}

/* `rows` has three, of the window's width. */
static void reduce_row(const cht_window *window, uint32_t plane, size_t top, uint32_t reduction,
                       const cht_image *rows, float *means)
{
    float *values = cht_image_row(rows, 0, 0), *sums = cht_image_row(rows, 0, 1),
          *counts = cht_image_row(rows, 0, 2);
    memset(sums, 0, 2 * rows->row_stride * sizeof *sums);
    for (size_t y = top; y < top + reduction; y++) {
        convert(window, plane, y, values);
        CHT_PICK_TIER(cht_correlate)->add_usable(values, rows->width, sums, counts);
    }
    for (size_t column = 0; column < rows->width / reduction; column++) {
        float sum = 0, count = 0;
        for (size_t x = column * reduction; x < (column + 1) * reduction; x++) {
            sum += sums[x];
            count += counts[x];
        }
        means[column] = 2 * count >= (float)reduction * (float)reduction ? sum / count : NAN;
    }
}

cht_status cht_image_draw(const cht_image *image, uint32_t x, uint32_t y, const cht_window *window,
                          uint32_t reduction, cht_error *error)
{
    CHT_ASSERT(image->plane_count <= window->plane_count &&
               x + window->area.width / reduction <= image->width);
    cht_image rows = {0};
    if (reduction > 1)
        CHT_TRY(cht_image_reserve(&rows, window->area.width, 3, 1, error));
    for (uint32_t plane = 0; plane < image->plane_count; plane++)
        for (size_t row = 0; row < window->area.height / reduction; row++) {
            float *out = cht_image_row(image, plane, y + row) + x;
            if (reduction > 1)
                reduce_row(window, plane, row * reduction, reduction, &rows, out);
            else
                convert(window, plane, row, out);
        }
    cht_image_free(&rows);
    return CHT_OK;
}

cht_status cht_image_halve(const cht_image *image, cht_image *half, cht_error *error)
{
    CHT_TRY(
        cht_image_reserve(half, image->width / 2, image->height / 2, image->plane_count, error));
    for (uint32_t plane = 0; plane < half->plane_count; plane++)
        for (size_t y = 0; y < half->height; y++)
            CHT_PICK_TIER(cht_imaging)
                ->halve(cht_image_row(image, plane, 2 * y), cht_image_row(image, plane, 2 * y + 1),
                        half->width, cht_image_row(half, plane, y));
    return CHT_OK;
}

/* The share of [from, from + factor) that lies in pixel `index`. */
static float share_in(size_t index, double from, double factor)
{
    return (float)((CHT_MIN((double)index + 1, from + factor) - CHT_MAX((double)index, from)) /
                   factor);
}

static size_t end_of(double from, double factor, size_t limit)
{
    return CHT_MIN((size_t)(from + factor + 0.999999), limit);
}

static void shrink_row(const cht_image *image, uint32_t plane, double top, double factor,
                       float *sums, float *means, size_t count)
{
    memset(sums, 0, image->row_stride * sizeof *sums);
    for (size_t y = (size_t)top; y < end_of(top, factor, image->height); y++) {
        const float *rows[] = {sums, cht_image_row(image, plane, y)},
                    weights[] = {1, share_in(y, top, factor)};
        CHT_PICK_TIER(cht_imaging)->combine(rows, weights, 2, image->width, sums);
    }
    for (size_t column = 0; column < count; column++) {
        double left = (double)column * factor;
        float mean = 0;
        for (size_t x = (size_t)left; x < end_of(left, factor, image->width); x++)
            mean += sums[x] * share_in(x, left, factor);
        means[column] = mean;
    }
}

cht_status cht_image_shrink(const cht_image *image, double factor, cht_image *smaller,
                            cht_error *error)
{
    CHT_TRY(cht_image_reserve(smaller, (uint32_t)(image->width / factor + 1e-9),
                              (uint32_t)(image->height / factor + 1e-9), image->plane_count,
                              error));
    float *sums = malloc((image->row_stride + 1) * sizeof *sums);
    if (!sums)
        return CHT_FAIL_MEMORY(error);
    for (uint32_t plane = 0; plane < image->plane_count; plane++)
        for (size_t y = 0; y < smaller->height; y++)
            shrink_row(image, plane, (double)y * factor, factor, sums,
                       cht_image_row(smaller, plane, y), smaller->width);
    free(sums);
    return CHT_OK;
}

cht_status cht_image_blur(const cht_image *plane, const float *weights, size_t count,
                          cht_image *blurred, cht_error *error)
{
    CHT_ASSERT(count % 2 == 1 && count <= CHT_MAX_BLUR_TAPS && plane->width > 0);
    CHT_TRY(cht_image_reserve(blurred, plane->width, plane->height, 1, error));
    const cht_imaging_kernels *kernels = CHT_PICK_TIER(cht_imaging);
    size_t reach = count / 2;
    float *line = blurred->values + blurred->plane_stride + CHT_SHIFT_LANES;
    const float *rows[CHT_MAX_BLUR_TAPS], *columns[CHT_MAX_BLUR_TAPS];
    for (size_t i = 0; i < count; i++)
        columns[i] = line + i - reach;
    for (size_t y = 0; y < plane->height; y++) {
        for (size_t i = 0; i < count; i++)
            rows[i] =
                cht_image_row(plane, 0, CHT_MIN(CHT_MAX(y + i, reach) - reach, plane->height - 1));
        kernels->combine(rows, weights, count, plane->width, line);
        for (size_t i = 1; i <= reach; i++) {
            *(line - i) = line[0];
            line[plane->width - 1 + i] = line[plane->width - 1];
        }
        kernels->combine(columns, weights, count, plane->width, cht_image_row(blurred, 0, y));
    }
    return CHT_OK;
}

bool cht_image_has_holes(const cht_image *plane)
{
    for (size_t y = 0; y < plane->height; y++)
        if (CHT_PICK_TIER(cht_imaging)->has_nan(cht_image_row(plane, 0, y), plane->width))
            return true;
    return false;
}

/* Push and pull: the holes are filled from the plane at half size, whose own are filled first. */
/* NOLINTNEXTLINE(misc-no-recursion) */
static cht_status fill_in_place(const cht_image *plane, cht_error *error)
{
    if (!cht_image_has_holes(plane))
        return CHT_OK;
    cht_image half = {0};
    cht_status status = cht_image_halve(plane, &half, error);
    bool is_empty = half.width == 0 || half.height == 0;
    if (status == CHT_OK && !is_empty)
        status = fill_in_place(&half, error);
    for (uint32_t y = 0; status == CHT_OK && y < plane->height; y++) {
        float *row = cht_image_row(plane, 0, y);
        for (uint32_t x = 0; x < plane->width; x++)
            if (isnan(row[x]) && is_empty)
                row[x] = 0;
            else if (isnan(row[x]))
                cht_image_sample(&half, ((float)x + 0.5f) / 2, ((float)y + 0.5f) / 2, &row[x], 0);
    }
    cht_image_free(&half);
    return status;
}

cht_status cht_image_fill_holes(const cht_image *plane, cht_image *filled, cht_error *error)
{
    CHT_TRY(cht_image_reserve(filled, plane->width, plane->height, 1, error));
    for (size_t y = 0; y < plane->height; y++)
        memcpy(cht_image_row(filled, 0, y), cht_image_row(plane, 0, y),
               plane->width * sizeof(float));
    return fill_in_place(filled, error);
}
