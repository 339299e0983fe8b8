/* A patch is a small block of a pattern's first plane, known by its hash. */
#ifndef CHT_MATCHER_PATCHES_H
#define CHT_MATCHER_PATCHES_H

#include "matcher/pattern.h"

#define CHT_PATCH_SHAPE_COUNT 7
/* A pattern that allows this many mismatches is not cut into patches. */
#define CHT_MAX_PATCHES 256

/* A patch's row fits in a 64-bit word. */
typedef struct cht_patch_shape {
    uint32_t width, height;
    size_t sample_size;
    uint64_t mask; /* the bytes of a word that belong to the row */
    /* Under -offset, else 0: in each sample of the row its sign bit, if it has one, and 1. */
    uint64_t signs, ones;
} cht_patch_shape;

typedef struct cht_patch {
    uint64_t hash;
    uint32_t pattern, x, y;
} cht_patch;

/* Shapes are numbered from the most telling to the least. */
cht_patch_shape cht_patch_shape_of(unsigned number, cht_type raster_type, bool offset);

/*
 * Cuts max_mismatches + 1 patches that share no pixel, so that every hit holds one of them
 * unspoilt. False if the pattern has too few of this shape. Leaves their `pattern` unset.
 */
bool cht_cut_patches(const cht_pattern *pattern, const cht_patch_shape *shape, cht_patch *patches);

/* Reads 8 bytes of each row. Under -offset, adding a constant to all samples changes nothing. */
CHT_INLINE uint64_t cht_patch_hash(const cht_patch_shape *shape, const uint8_t *corner,
                                   size_t stride, uint32_t height, bool offset)
{
    static const uint64_t factors[] = {0x9e3779b97f4a7c15u, 0xbf58476d1ce4e5b9u,
                                       0x94d049bb133111ebu, 0xd6e8feb86659fd93u};
    uint64_t level = 0, hash = 0;
    if (offset) {
        uint64_t first = cht_load_sample(corner, 0, shape->sample_size);
        level = first * shape->ones ^ shape->signs;
    }
    for (uint32_t row = 0; row < height; row++) {
        uint64_t word = cht_load_sample(corner + row * stride, 0, sizeof word) & shape->mask;
        word = offset ? (word ^ shape->signs) - level : word;
        hash += (word ^ word >> 32) * factors[row];
    }
    return hash;
}

#endif
