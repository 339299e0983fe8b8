#include "matcher/pattern/orient.h"

#include <stdlib.h>

#include "driver/base/error.h"
#include "matcher/pattern/pattern.h"

/* Pixel (x, y) of an orientation is the original's pixel start + x * across + y * down. */
typedef struct walk {
    uint32_t width, height;
    ptrdiff_t start, across, down;
} walk;

const char *cht_orientation_name(unsigned orientation)
{
    static const char *const names[CHT_ORIENTATION_COUNT] = {"r0", "r90", "r180", "r270",
                                                             "f0", "f90", "f180", "f270"};
    return orientation < CHT_ORIENTATION_COUNT ? names[orientation] : "";
}

static walk walk_of(const cht_template *original, unsigned orientation)
{
    walk path = {original->width, original->height, 0, 1, original->width};
    if (orientation >= 4) {
        path.start = path.width - 1;
        path.across = -1;
    }
    for (unsigned turn = 0; turn < orientation % 4; turn++)
        path = (walk){path.height, path.width, path.start + (path.width - 1) * path.across,
                      path.down, -path.across};
    return path;
}

CHT_INLINE void copy_along(walk path, const uint8_t *from, uint8_t *to, size_t size)
{
    for (uint32_t y = 0; y < path.height; y++)
        for (uint32_t x = 0; x < path.width; x++, to += size)
            memcpy(to, from + (size_t)(path.start + x * path.across + y * path.down) * size, size);
}

/* Returns where the copy went, and moves *to past it. */
static const uint8_t *copy_plane(walk path, const uint8_t *from, size_t size, uint8_t **to)
{
    uint8_t *start = *to;
    if (!from)
        return NULL;
    if (size == 1)
        copy_along(path, from, start, 1);
    else if (size == 2)
        copy_along(path, from, start, 2);
    else
        copy_along(path, from, start, size);
    *to += (size_t)path.width * path.height * size;
    return start;
}

static cht_status turn_template(cht_oriented_template *item, uint32_t band_count, cht_error *error)
{
    cht_template *turned = &item->oriented;
    walk path = walk_of(turned, item->orientation);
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

static bool are_alike(const cht_template *a, const cht_template *b, uint32_t band_count)
{
    size_t count = (size_t)a->width * a->height, size = cht_type_size(a->type);
    if (a->width != b->width)
        return false;
    for (size_t pixel = 0; pixel < count; pixel++) {
        cht_pixel_role role = cht_template_role(a, pixel);
        if (role != cht_template_role(b, pixel))
            return false;
        for (size_t band = 0; band < band_count && role == CHT_ROLE_VALUE; band++) {
            size_t at = (band * count + pixel) * size;
            if (memcmp((const uint8_t *)a->pixels + at, (const uint8_t *)b->pixels + at, size) != 0)
                return false;
        }
    }
    return true;
}

cht_status cht_orient(const cht_template *original, uint32_t template_index, uint32_t band_count,
                      unsigned orientation_count, cht_oriented_template *list, size_t *list_size,
                      cht_error *error)
{
    size_t first = *list_size;
    for (unsigned orientation = 0; orientation < orientation_count; orientation++) {
        cht_oriented_template item = {*original, template_index, orientation, NULL};
        if (orientation > 0)
            CHT_TRY(turn_template(&item, band_count, error));
        size_t twin = first;
        while (twin < *list_size && !are_alike(&list[twin].oriented, &item.oriented, band_count))
            twin++;
        if (twin < *list_size)
            free(item.memory);
        else
            list[(*list_size)++] = item;
    }
    return CHT_OK;
}
