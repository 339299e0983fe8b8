#include "matcher/dictionary/excerpt.h"

#include <stdlib.h>

#include "driver/base/error.h"
#include "matcher/kinds/kinds.h"

#define SIDE CHT_EXCERPT_WIDTH
#define MIN_TEMPLATE_SIDE 16
#define MAX_TEMPLATE_SIDE 1024
/* On each axis, the blocks that are tried. */
#define PLACES 7
/* Of a block's 242 pairs of neighbours, those that must differ, and those that end the search. */
#define MIN_CHANGES 32
#define AMPLE_CHANGES 180

bool cht_search_takes_excerpts(const cht_search_options *options)
{
    const cht_search_kind *kind = cht_kind_of(options);
    return kind->needs == 0 && options->plan != CHT_PLAN_COMPRESSED;
}

static unsigned changes_in(const cht_template *whole, uint32_t left, uint32_t top)
{
    size_t size = cht_type_size(cht_sample_type(whole->type)), parts = cht_type_parts(whole->type);
    size_t stride = whole->width * parts;
    unsigned changes = 0;
    for (size_t y = top + 1; y < top + SIDE; y++)
        for (size_t x = left + 1; x < left + SIDE; x++) {
            size_t at = y * stride + x * parts;
            uint64_t here = cht_load_sample(whole->pixels, at, size);
            changes += here != cht_load_sample(whole->pixels, at - parts, size);
            changes += here != cht_load_sample(whole->pixels, at - stride, size);
        }
    return changes;
}

/* It starts in the middle, as frames and captions lie along the edges. */
static bool choose_block(const cht_template *whole, cht_template *excerpt)
{
    unsigned most = 0;
    for (unsigned tried = 0; tried < PLACES * PLACES && most < AMPLE_CHANGES; tried++) {
        unsigned place = (tried + PLACES * PLACES / 2) % (PLACES * PLACES);
        uint32_t x = (whole->width - SIDE) * (place % PLACES) / (PLACES - 1);
        uint32_t y = (whole->height - SIDE) * (place / PLACES) / (PLACES - 1);
        unsigned changes = changes_in(whole, x, y);
        if (changes > most) {
            most = changes;
            excerpt->block_x = x;
            excerpt->block_y = y;
        }
    }
    return most >= MIN_CHANGES;
}

/* The template's column or row for one of the excerpt's, in its upper or its lower half. */
static uint32_t source_of(uint32_t index, bool in_block, uint32_t block_start, uint32_t side)
{
    return in_block ? block_start + index : (side - 1) * index / (SIDE - 1);
}

static ptrdiff_t offset_along(cht_walk path, const cht_template *excerpt, uint32_t x, uint32_t y)
{
    return path.start + source_of(x, y < SIDE, excerpt->block_x, excerpt->width) * path.across +
           source_of(y % SIDE, y < SIDE, excerpt->block_y, excerpt->height) * path.down;
}

cht_status cht_excerpt_cut(const cht_template *whole, uint32_t band_count, cht_template *excerpt,
                           cht_error *error)
{
    *excerpt = *whole;
    excerpt->pixels = NULL;
    excerpt->is_excerpt = true;
    if (whole->valid || whole->unmatchable ||
        CHT_MIN(whole->width, whole->height) < MIN_TEMPLATE_SIDE ||
        CHT_MAX(whole->width, whole->height) > MAX_TEMPLATE_SIDE || !choose_block(whole, excerpt))
        return CHT_OK;
    size_t size = cht_type_size(whole->type);
    uint8_t *next = malloc(size * band_count * CHT_EXCERPT_WIDTH * (size_t)CHT_EXCERPT_HEIGHT);
    if (!(excerpt->pixels = next))
        return CHT_FAIL_MEMORY(error);
    cht_walk path = cht_walk_of(whole->width, whole->height, whole->width, 0);
    for (size_t band = 0; band < band_count; band++) {
        const uint8_t *from =
            (const uint8_t *)whole->pixels + band * cht_template_area(whole) * size;
        for (uint32_t y = 0; y < CHT_EXCERPT_HEIGHT; y++)
            for (uint32_t x = 0; x < SIDE; x++, next += size)
                memcpy(next, from + (size_t)offset_along(path, excerpt, x, y) * size, size);
    }
    return CHT_OK;
}

cht_rect cht_excerpt_block(const cht_template *excerpt, unsigned orientation)
{
    cht_walk turned = cht_walk_of(excerpt->width, excerpt->height, excerpt->width, orientation);
    cht_walk back = cht_walk_of(turned.width, turned.height, turned.width,
                                cht_inverse_orientation(orientation));
    uint32_t a = (uint32_t)offset_along(back, excerpt, 0, 0);
    uint32_t b = (uint32_t)offset_along(back, excerpt, SIDE - 1, SIDE - 1);
    return (cht_rect){CHT_MIN(a % turned.width, b % turned.width), CHT_MIN(a, b) / turned.width,
                      SIDE, SIDE};
}

bool cht_excerpt_matches(const cht_template *excerpt, const uint8_t *samples, unsigned orientation,
                         const cht_window *window, cht_rect box)
{
    size_t size = cht_type_size(window->sample_type);
    const uint8_t *corner = window->samples + (box.y - window->area.y) * window->row_stride +
                            (box.x - window->area.x) * size;
    cht_walk back = cht_walk_of(box.width, box.height, window->row_stride / size,
                                cht_inverse_orientation(orientation));
    /* The lattice comes first, as a patch of the block is known to match. */
    for (uint32_t y = CHT_EXCERPT_HEIGHT; y-- > 0;)
        for (uint32_t x = 0; x < SIDE; x++)
            if (cht_load_sample(corner, (size_t)offset_along(back, excerpt, x, y), size) !=
                cht_load_sample(samples, y * SIDE + x, size))
                return false;
    return true;
}
