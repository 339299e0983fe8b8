/* A template's flips and quarter turns. */
#ifndef CHT_MATCHER_PATTERN_ORIENT_H
#define CHT_MATCHER_PATTERN_ORIENT_H

#include "matcher/base/template.h"

typedef struct cht_oriented_template {
    cht_template oriented;
    uint32_t template_index, orientation;
    void *memory; /* behind `oriented`, for free(); NULL for the template as it is */
} cht_oriented_template;

/* Pixel (x, y) of an orientation is the original's pixel start + x * across + y * down. */
typedef struct cht_walk {
    uint32_t width, height;
    ptrdiff_t start, across, down;
} cht_walk;

/* For an original of this size, whose rows are `stride` pixels apart. */
cht_walk cht_walk_of(uint32_t width, uint32_t height, size_t stride, unsigned orientation);
void cht_copy_along(cht_walk path, const uint8_t *from, uint8_t *to, size_t size);

/* A mirror image undoes itself. */
static inline unsigned cht_inverse_orientation(unsigned orientation)
{
    return orientation < 4 ? (4 - orientation) % 4 : orientation;
}

/* Whether the template looks the same in some earlier orientation. */
bool cht_orientation_repeats(const cht_template *original, uint32_t band_count,
                             unsigned orientation);

/* Brings an item that holds the template as it is into its orientation. */
cht_status cht_turn_template(cht_oriented_template *item, uint32_t band_count, cht_error *error);

/* Appends those of the first `orientation_count` orientations that differ from all before them. */
cht_status cht_orient(const cht_template *original, uint32_t template_index, uint32_t band_count,
                      unsigned orientation_count, cht_oriented_template *list, size_t *list_size,
                      cht_error *error);

#endif
