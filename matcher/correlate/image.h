/* A window's samples as floats, for the passes that do not need the last digit. */
#ifndef CHT_MATCHER_CORRELATE_IMAGE_H
#define CHT_MATCHER_CORRELATE_IMAGE_H

#include "matcher/correlate/kernels.h"
#include "matcher/pattern/comparer.h"

#define CHT_PI 3.14159265358979323846

/* Rounding to a float changes a number by at most this share. */
#define CHT_FLOAT_ROUNDING 0x1p-24

/* An image of this size that has no memory yet. */
cht_image cht_image_layout(uint32_t width, uint32_t height, uint32_t plane_count);

/* The floats that it takes, with room for a kernel's reads. */
static inline size_t cht_image_size(const cht_image *image)
{
    return image->plane_stride * image->plane_count + CHT_CORRELATE_OVERREAD;
}

static inline float *cht_image_row(const cht_image *image, uint32_t plane, size_t y)
{
    return image->values + plane * image->plane_stride + y * image->row_stride;
}

/* The nth of a sequence of pixels that spreads evenly over any area, and forms no stripes. */
static inline void cht_spread_pixel(uint32_t n, uint32_t width, uint32_t height, size_t *x,
                                    size_t *y)
{
    *x = (uint64_t)(n * 0xc13fa9a9u) * width >> 32;
    *y = (uint64_t)(n * 0x91e10da5u) * height >> 32;
}

/* Makes room for `size` bytes that start on a cache line. What `scratch` held is lost. */
cht_status cht_scratch_take(cht_buffer *scratch, size_t size, void **memory, cht_error *error);

/* (sample - centre) * scale, where `centre` is a sample's bits. An infinity becomes NaN. */
void cht_convert_row(const cht_correlate_kernels *kernels, cht_type type, const uint8_t *samples,
                     size_t count, uint64_t centre, double scale, float *values);

typedef struct cht_image_range {
    /* No magnitude is larger, and it is at least 1. Infinite if outliers had to be clipped. */
    double largest;
    /* Above 0 if no value was rounded: all are then whole multiples of this power of two. */
    double unit;
} cht_image_range;

/*
 * Fills an image of the window's size. Each plane is moved by a typical sample of its own, and all
 * are scaled by one power of two, which changes no score.
 */
cht_image_range cht_image_load(const cht_image *image, const cht_window *window);

#endif
