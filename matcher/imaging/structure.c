#include "matcher/imaging/structure.h"

#include <float.h>
#include <stdlib.h>

#include "driver/base/error.h"

#define MEDIAN_SAMPLES 127
#define DAMPING 0.25f

static int compare_floats(const void *left, const void *right)
{
    float a = *(const float *)left, b = *(const float *)right;
    return (a > b) - (a < b);
}

/* Of a sample of the magnitudes that are above 0. */
static float median_magnitude(const cht_image *structure)
{
    float picked[MEDIAN_SAMPLES] = {0};
    size_t count = 0;
    for (uint32_t tries = 1; tries <= 16 * MEDIAN_SAMPLES && count < MEDIAN_SAMPLES; tries++) {
        size_t x, y;
        cht_spread_pixel(tries, structure->width, structure->height, &x, &y);
        float magnitude = cht_image_row(structure, CHT_STRUCTURE_ENERGY, y)[x];
        if (magnitude > 0)
            picked[count++] = magnitude;
    }
    qsort(picked, count, sizeof *picked, compare_floats);
    return picked[count / 2];
}

cht_status cht_structure_of(const cht_image *image, cht_image *blurred, cht_image *structure,
                            cht_error *error)
{
    /* A deviation of 0.7 pixels. */
    static const float WEIGHTS[] = {0.25f, 0.5f, 0.25f};
    const cht_imaging_kernels *kernels = CHT_PICK_TIER(cht_imaging);
    CHT_TRY(cht_image_reserve(structure, image->width, image->height, CHT_STRUCTURE_PLANES, error));
    cht_image_fill(structure, 0);
    if (image->width < 3 || image->height < 3)
        return CHT_OK;
    float *real = structure->values, *imaginary = real + structure->plane_stride,
          *magnitudes = imaginary + structure->plane_stride;
    for (uint32_t number = 0; number < image->plane_count; number++) {
        cht_image plane = cht_image_plane(image, number);
        CHT_TRY(cht_image_blur(&plane, WEIGHTS, CHT_COUNT_OF(WEIGHTS), blurred, error));
        for (size_t stride = blurred->row_stride, at = stride; at + stride < blurred->plane_stride;
             at += stride)
            kernels->add_gradient_squares(blurred->values + at, stride, image->width, real + at,
                                          imaginary + at, magnitudes + at);
    }
    kernels->normalise(real, imaginary, magnitudes, structure->plane_stride,
                       DAMPING * median_magnitude(structure) + FLT_MIN * 4);
    return CHT_OK;
}
