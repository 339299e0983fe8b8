/*
 * Images that own their planes of floats. One starts as {0}, and keeps its memory from one use to
 * the next. Rows are padded to whole cache lines, which kernels may fill.
 */
#ifndef CHT_MATCHER_IMAGING_PLANES_H
#define CHT_MATCHER_IMAGING_PLANES_H

#include "matcher/imaging/kernels.h"

/* Gives the image this shape, and values that mean nothing. */
cht_status cht_image_reserve(cht_image *image, uint32_t width, uint32_t height,
                             uint32_t plane_count, cht_error *error);
void cht_image_free(cht_image *image);
void cht_image_fill(const cht_image *image, float value);

/* One plane as an image that owns nothing. */
static inline cht_image cht_image_plane(const cht_image *image, uint32_t plane)
{
    return (cht_image){cht_image_row(image, plane, 0),
                       image->width,
                       image->height,
                       1,
                       image->row_stride,
                       image->plane_stride,
                       0};
}

/* A picture's brightness is the mean of this many of its first bands, at most. */
#define CHT_GREY_BANDS 3

cht_status cht_image_grey(const cht_image *image, cht_image *grey, cht_error *error);

/*
 * Draws a window's first planes into the image from (x, y) on, as means of squares of `reduction`
 * pixels a side, of which the window holds whole ones. A mostly invalid square becomes NaN.
 */
cht_status cht_image_draw(const cht_image *image, uint32_t x, uint32_t y, const cht_window *window,
                          uint32_t reduction, cht_error *error);

/* Each drops a last row or column that it cannot fill. Halving passes over NaN; shrinking spreads
 * it. */
cht_status cht_image_halve(const cht_image *image, cht_image *half, cht_error *error);
cht_status cht_image_shrink(const cht_image *image, double factor, cht_image *smaller,
                            cht_error *error);

#define CHT_MAX_BLUR_TAPS 9

/* Convolves one plane both ways with an odd number of weights. Edges repeat. */
cht_status cht_image_blur(const cht_image *plane, const float *weights, size_t count,
                          cht_image *blurred, cht_error *error);

bool cht_image_has_holes(const cht_image *plane);

/* Copies a plane, with each NaN replaced by a smooth blend of what lies around it. */
cht_status cht_image_fill_holes(const cht_image *plane, cht_image *filled, cht_error *error);

/* Bilinear, where pixel i covers [i, i + 1) and edges repeat. Gives a value for each plane. */
static inline void cht_image_sample(const cht_image *image, float x, float y, float *to,
                                    size_t to_stride)
{
    x = CHT_MIN(CHT_MAX(x - 0.5f, 0), (float)(image->width - 1));
    y = CHT_MIN(CHT_MAX(y - 0.5f, 0), (float)(image->height - 1));
    int32_t column = (int32_t)x, row = (int32_t)y;
    float right = x - (float)column, down = y - (float)row;
    /* A neighbour without weight may be missing, or NaN. */
    size_t next = right > 0, below = down > 0 ? image->row_stride : 0;
    const float *top = cht_image_row(image, 0, (size_t)row) + column;
    for (uint32_t plane = 0; plane < image->plane_count; plane++, top += image->plane_stride) {
        float upper = top[0] + right * (top[next] - top[0]);
        float lower = top[below] + right * (top[below + next] - top[below]);
        to[plane * to_stride] = upper + down * (lower - upper);
    }
}

#endif
