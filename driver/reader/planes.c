#include "driver/reader/planes.h"

/* The steps count samples. */
CHT_INLINE void copy_spaced(const uint8_t *from, size_t from_step, uint8_t *to, size_t to_step,
                            size_t count, size_t size)
{
    for (size_t i = 0; i < count; i++)
        memcpy(to + i * to_step * size, from + i * from_step * size, size);
}

static void copy_samples(cht_plane from, size_t from_step, cht_plane to, size_t to_step,
                         size_t size, uint32_t width, uint32_t height)
{
    for (size_t y = 0; y < height; y++) {
        const uint8_t *source = from.data + y * from.stride;
        uint8_t *target = to.data + y * to.stride;
        if (from_step == to_step)
            memcpy(target, source, width * size);
        else if (size == 2)
            copy_spaced(source, from_step, target, to_step, width, 2);
        else if (size == 4)
            copy_spaced(source, from_step, target, to_step, width, 4);
        else
            copy_spaced(source, from_step, target, to_step, width, 8);
    }
}

void cht_pixels_to_plane(cht_type type, unsigned part, cht_plane pixels, cht_plane samples,
                         uint32_t width, uint32_t height)
{
    size_t size = cht_type_size(cht_sample_type(type));
    copy_samples(cht_plane_at(pixels, part, 0, size), cht_type_parts(type), samples, 1, size, width,
                 height);
}

void cht_plane_to_pixels(cht_type type, unsigned part, cht_plane samples, cht_plane pixels,
                         uint32_t width, uint32_t height)
{
    size_t size = cht_type_size(cht_sample_type(type));
    copy_samples(samples, 1, cht_plane_at(pixels, part, 0, size), cht_type_parts(type), size, width,
                 height);
}
