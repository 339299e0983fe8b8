#include "matcher/pattern/orient.h"

#include <stdlib.h>

#include "driver/base/error.h"
#include "matcher/pattern/pattern.h"

const char *cht_orientation_name(unsigned orientation)
{
    static const char *const names[CHT_ORIENTATION_COUNT] = {"r0", "r90", "r180", "r270",
                                                             "f0", "f90", "f180", "f270"};
    return orientation < CHT_ORIENTATION_COUNT ? names[orientation] : "";
}

cht_walk cht_walk_of(uint32_t width, uint32_t height, size_t stride, unsigned orientation)
{
    cht_walk path = {width, height, 0, 1, (ptrdiff_t)stride};
    if (orientation >= 4) {
        path.start = path.width - 1;
        path.across = -1;
    }
    for (unsigned turn = 0; turn < orientation % 4; turn++)
        path = (cht_walk){path.height, path.width, path.start + (path.width - 1) * path.across,
                          path.down, -path.across};
    return path;
}

CHT_INLINE void copy_along(cht_walk path, const uint8_t *from, uint8_t *to, size_t size)
{
    for (uint32_t y = 0; y < path.height; y++)
        for (uint32_t x = 0; x < path.width; x++, to += size)
            memcpy(to, from + (size_t)(path.start + x * path.across + y * path.down) * size, size);
}

void cht_copy_along(cht_walk path, const uint8_t *from, uint8_t *to, size_t size)
{
    if (size == 1)
        copy_along(path, from, to, 1);
    else if (size == 2)
        copy_along(path, from, to, 2);
    else
        copy_along(path, from, to, size);
}

/* Returns where the copy went, and moves *to past it. */
static const uint8_t *copy_plane(cht_walk path, const uint8_t *from, size_t size, uint8_t **to)
{
    uint8_t *start = *to;
    if (!from)
        return NULL;
    cht_copy_along(path, from, start, size);
    *to += (size_t)path.width * path.height * size;
    return start;
}

cht_status cht_turn_template(cht_oriented_template *item, uint32_t band_count, cht_error *error)
{
    cht_template *turned = &item->oriented;
    if (item->orientation == 0)
        return CHT_OK;
    cht_walk path = cht_walk_of(turned->width, turned->height, turned->width, item->orientation);
    size_t count = (size_t)path.width * path.height, size = cht_type_size(turned->type);
    size_t pixel_size = band_count * size + !!turned->valid + !!turned->unmatchable;
    uint8_t *next = item->memory = calloc(CHT_MAX(count * pixel_size, 1), 1);
    if (!next)
        return CHT_FAIL_MEMORY(error);
    for (uint32_t band = 0; band < band_count; band++)
        copy_plane(path, (const uint8_t *)turned->pixels + band * count * size, size, &next);
    turned->pixels = item->memory;
    turned->valid = copy_plane(path, turned->valid, 1, &next);
    turned->unmatchable = copy_plane(path, turned->unmatchable, 1, &next);
    turned->width = path.width;
    turned->height = path.height;
    return CHT_OK;
}

static bool pixels_are_alike(const cht_template *source, uint32_t band_count, size_t a, size_t b)
{
    cht_pixel_role role = cht_template_role(source, a);
    size_t size = cht_type_size(source->type);
    for (size_t band = 0; band < band_count && role == CHT_ROLE_VALUE; band++) {
        const uint8_t *pixels =
            (const uint8_t *)source->pixels + band * cht_template_area(source) * size;
        if (memcmp(pixels + a * size, pixels + b * size, size) != 0)
            return false;
    }
    return role == cht_template_role(source, b);
}

static bool are_alike(const cht_template *source, uint32_t band_count, cht_walk a, cht_walk b)
{
    if (a.width != b.width)
        return false;
    for (uint32_t y = 0; y < a.height; y++)
        for (uint32_t x = 0; x < a.width; x++)
            if (!pixels_are_alike(source, band_count, (size_t)(a.start + x * a.across + y * a.down),
                                  (size_t)(b.start + x * b.across + y * b.down)))
                return false;
    return true;
}

bool cht_orientation_repeats(const cht_template *original, uint32_t band_count,
                             unsigned orientation)
{
    uint32_t width = original->width, height = original->height;
    for (unsigned earlier = 0; earlier < orientation; earlier++)
        if (are_alike(original, band_count, cht_walk_of(width, height, width, earlier),
                      cht_walk_of(width, height, width, orientation)))
            return true;
    return false;
}

cht_status cht_orient(const cht_template *original, uint32_t template_index, uint32_t band_count,
                      unsigned orientation_count, cht_oriented_template *list, size_t *list_size,
                      cht_error *error)
{
    for (unsigned orientation = 0; orientation < orientation_count; orientation++) {
        if (cht_orientation_repeats(original, band_count, orientation))
            continue;
        cht_oriented_template item = {*original, template_index, orientation, NULL};
        CHT_TRY(cht_turn_template(&item, band_count, error));
        list[(*list_size)++] = item;
    }
    return CHT_OK;
}
