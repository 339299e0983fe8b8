#include "matcher/compare/pixels.h"

#include <stdlib.h>

#include "driver/base/error.h"

struct cht_pixel_slot {
    const uint8_t *first_sample;
    uint64_t generation; /* the slot is free unless this is the set's */
    uint32_t index;
};

bool cht_pixels_differ_alike(const cht_pixel_format *format, cht_pixel a, cht_pixel b, cht_pixel c,
                             cht_pixel d)
{
    for (uint32_t plane = 0; plane < format->plane_count; plane++) {
        uint64_t p = cht_pixel_sample(format, a, plane), q = cht_pixel_sample(format, b, plane);
        uint64_t r = cht_pixel_sample(format, c, plane), s = cht_pixel_sample(format, d, plane);
        if (p - q != r - s || (p < q) != (r < s))
            return false;
    }
    return true;
}

cht_status cht_pixel_set_init(cht_pixel_set *set, size_t most_values, cht_error *error)
{
    set->bits = cht_bit_length(most_values) + 1;
    set->generation = 1;
    set->slots = calloc((size_t)1 << set->bits, sizeof *set->slots);
    return set->slots ? CHT_OK : CHT_FAIL_MEMORY(error);
}

void cht_pixel_set_free(cht_pixel_set *set)
{
    free(set->slots);
    set->slots = NULL;
}

uint32_t cht_pixel_set_add(cht_pixel_set *set, const cht_pixel_format *format, cht_pixel pixel,
                           uint32_t index)
{
    uint64_t hash = 0;
    for (uint32_t plane = 0; plane < format->plane_count; plane++)
        hash = (hash ^ hash >> 29 ^ cht_pixel_sample(format, pixel, plane)) * 0x9e3779b97f4a7c15u;
    size_t mask = ((size_t)1 << set->bits) - 1;
    for (size_t at = hash >> (64 - set->bits);; at = (at + 1) & mask) {
        struct cht_pixel_slot *slot = &set->slots[at];
        if (slot->generation != set->generation) {
            *slot = (struct cht_pixel_slot){pixel.first_sample, set->generation, index};
            return index;
        }
        if (cht_pixels_equal(format, pixel, (cht_pixel){slot->first_sample, pixel.plane_stride}))
            return slot->index;
    }
}
