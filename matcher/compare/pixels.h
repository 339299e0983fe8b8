/* Comparing whole pixels, over all their planes. */
#ifndef CHT_MATCHER_COMPARE_PIXELS_H
#define CHT_MATCHER_COMPARE_PIXELS_H

#include "matcher/pattern/comparer.h"

typedef struct cht_pixel_format {
    size_t sample_size;
    uint32_t plane_count;
    uint64_t sign_bit; /* 0 unless samples are signed integers */
} cht_pixel_format;

static inline cht_pixel_format cht_pixel_format_of(const cht_pattern *pattern)
{
    size_t size = cht_pattern_sample_size(pattern);
    bool is_signed = cht_type_is_signed_integer(cht_sample_type(pattern->raster_type));
    return (cht_pixel_format){size, cht_pattern_plane_count(pattern),
                              is_signed ? cht_sign_bit(size) : 0};
}

typedef struct cht_pixel {
    const uint8_t *first_sample;
    size_t plane_stride;
} cht_pixel;

/* Coordinates count from the window's corner. */
static inline cht_pixel cht_pixel_at(const cht_window *window, const cht_pixel_format *format,
                                     size_t x, size_t y)
{
    return (cht_pixel){window->samples + y * window->row_stride + x * format->sample_size,
                       window->plane_stride};
}

static inline bool cht_pixel_is_valid(const cht_window *window, size_t x, size_t y)
{
    return !window->valid || window->valid[y * window->valid_stride + x];
}

/* Signed integers come back in the order of their values. */
static inline uint64_t cht_pixel_sample(const cht_pixel_format *format, cht_pixel pixel,
                                        uint32_t plane)
{
    const uint8_t *sample = pixel.first_sample + plane * pixel.plane_stride;
    return cht_load_sample(sample, 0, format->sample_size) ^ format->sign_bit;
}

static inline bool cht_pixels_equal(const cht_pixel_format *format, cht_pixel a, cht_pixel b)
{
    for (uint32_t plane = 0; plane < format->plane_count; plane++)
        if (cht_pixel_sample(format, a, plane) != cht_pixel_sample(format, b, plane))
            return false;
    return true;
}

/* Whether a - b = c - d in every plane, without wrapping round. */
bool cht_pixels_differ_alike(const cht_pixel_format *format, cht_pixel a, cht_pixel b, cht_pixel c,
                             cht_pixel d);

/* Remembers which index first brought each value. All its pixels come from one window. */
typedef struct cht_pixel_set {
    struct cht_pixel_slot *slots;
    unsigned bits;
    uint64_t generation;
} cht_pixel_set;

cht_status cht_pixel_set_init(cht_pixel_set *set, size_t most_values, cht_error *error);
void cht_pixel_set_free(cht_pixel_set *set);

static inline void cht_pixel_set_clear(cht_pixel_set *set)
{
    set->generation++;
}

/* Returns the index that the value was first added with. */
uint32_t cht_pixel_set_add(cht_pixel_set *set, const cht_pixel_format *format, cht_pixel pixel,
                           uint32_t index);

#endif
