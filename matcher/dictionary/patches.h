/* A patch is a small block of a pattern's first plane, known by its hash. */
#ifndef CHT_MATCHER_DICTIONARY_PATCHES_H
#define CHT_MATCHER_DICTIONARY_PATCHES_H

#include "matcher/pattern/kind.h"

#define CHT_PATCH_SHAPE_COUNT 9
/* No pattern is cut into more patches than this. */
#define CHT_MAX_PATCHES 256

/* A patch's row fits in a 64-bit word. */
typedef struct cht_patch_shape {
    cht_invariant invariant; /* all that its hash sees */
    uint32_t width, height;
    /* Patches come in stacks of this many, each a row lower: one raster row in so many will do. */
    uint32_t step;
    size_t sample_size;
    /* In each sample of a row: all bits, the lowest, the highest, and the sign if it has one. */
    uint64_t mask, ones, tops, signs;
} cht_patch_shape;

typedef struct cht_patch {
    uint64_t hash;
    uint32_t pattern, x, y;
} cht_patch;

/* Shapes are numbered from the best to the worst. */
cht_patch_shape cht_patch_shape_of(unsigned number, cht_type raster_type, cht_invariant invariant);

/*
 * Cuts max_mismatches + 1 stacks that share no pixel, so that every hit holds one of them unspoilt.
 * Returns the number of patches, whose `pattern` is unset; 0 if this shape does not suit.
 */
size_t cht_cut_patches(const cht_pattern *pattern, const cht_patch_shape *shape,
                       cht_patch *patches);

/* The highest bit of each sample that is not 0. */
CHT_INLINE uint64_t cht_patch_nonzero(const cht_patch_shape *shape, uint64_t word)
{
    return (((word & ~shape->tops) + (shape->mask & ~shape->tops)) | word) & shape->tops;
}

/* A bit for each sample of a row that differs from its neighbour on one side. */
CHT_INLINE uint64_t cht_patch_changes(const cht_patch_shape *shape, uint64_t word)
{
    size_t half = 4 * shape->sample_size;
    return cht_patch_nonzero(shape, word ^ word >> half >> half) & shape->tops >> half >> half;
}

/* Reads 8 bytes of each row. `height` and `invariant` are the shape's, as constants if possible. */
CHT_INLINE uint64_t cht_patch_hash(const cht_patch_shape *shape, const uint8_t *corner,
                                   size_t stride, uint32_t height, cht_invariant invariant)
{
    static const uint64_t factors[] = {0x9e3779b97f4a7c15u, 0xbf58476d1ce4e5b9u,
                                       0x94d049bb133111ebu, 0xd6e8feb86659fd93u};
    uint64_t level = 0, hash = 0, above = cht_load_sample(corner, 0, sizeof above) & shape->mask;
    if (invariant == CHT_KEEPS_DIFFERENCES)
        level = cht_load_sample(corner, 0, shape->sample_size) * shape->ones ^ shape->signs;
    for (uint32_t row = 0; row < height; row++) {
        uint64_t word = cht_load_sample(corner + row * stride, 0, sizeof word) & shape->mask,
                 seen = word;
        if (invariant == CHT_KEEPS_DIFFERENCES)
            seen = (word ^ shape->signs) - level;
        if (invariant == CHT_KEEPS_EQUALITIES)
            seen = cht_patch_changes(shape, word) | cht_patch_nonzero(shape, word ^ above) >> 1;
        hash += (seen ^ seen >> 32) * factors[row];
        above = word;
    }
    return hash;
}

#endif
