/* A template: the pixels to look for, as the caller has them. */
#ifndef CHT_MATCHER_BASE_TEMPLATE_H
#define CHT_MATCHER_BASE_TEMPLATE_H

#include "driver/base/rect.h"
#include "driver/base/sample.h"

#define CHT_MAX_TEMPLATE_SIDE (1u << 24)
#define CHT_MAX_TEMPLATE_PIXELS (1u << 30)

typedef struct cht_template {
    const char *name; /* for errors */
    uint32_t width, height;
    cht_type type;        /* need not be the raster's */
    const void *pixels;   /* band after band, with packed rows */
    const uint8_t *valid; /* 0 for a pixel that matches anything; NULL if there is none */
    /* Not 0 for a valid pixel that equals nothing, as a colour missing from a palette; or NULL. */
    const uint8_t *unmatchable;
    /* The pixels are only a few of the template's: see dictionary/excerpt.h. */
    bool is_excerpt;
    uint32_t block_x, block_y;
} cht_template;

static inline size_t cht_template_area(const cht_template *source)
{
    return (size_t)source->width * source->height;
}

/* The smallest rectangle around the valid pixels, of which there is one at least. */
static inline cht_rect cht_template_valid_area(const cht_template *source)
{
    if (!source->valid)
        return (cht_rect){0, 0, source->width, source->height};
    cht_rect area = {0};
    for (uint32_t y = 0; y < source->height; y++) {
        const uint8_t *row = source->valid + (size_t)y * source->width;
        uint32_t first = 0, end = source->width;
        while (first < end && !row[first])
            first++;
        while (first < end && !row[end - 1])
            end--;
        area = cht_rect_around(area, (cht_rect){first, y, end - first, 1});
    }
    return area;
}

/* 0 to 3: quarter turns counter-clockwise. 4 to 7: mirrored left to right, then turned. */
#define CHT_ORIENTATION_COUNT 8
const char *cht_orientation_name(unsigned orientation);

#endif
