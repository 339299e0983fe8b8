/* Moving samples between planes and pixels, which differ for complex types. */
#ifndef CHT_DRIVER_READER_PLANES_H
#define CHT_DRIVER_READER_PLANES_H

#include "driver/base/sample.h"

static inline cht_plane cht_plane_at(cht_plane plane, size_t x, size_t y, size_t item_size)
{
    return (cht_plane){plane.data + y * plane.stride + x * item_size, plane.stride};
}

/* `part` is 0, or 1 for the imaginary part of a complex type. */
void cht_pixels_to_plane(cht_type type, unsigned part, cht_plane pixels, cht_plane samples,
                         uint32_t width, uint32_t height);
void cht_plane_to_pixels(cht_type type, unsigned part, cht_plane samples, cht_plane pixels,
                         uint32_t width, uint32_t height);

#endif
