/*
 * A raster seen at a coarser grain: means over squares on a lattice. Lattices are anchored at the
 * raster's corner, so that what is found does not depend on how the raster was cut into windows.
 */
#ifndef CHT_MATCHER_SIMILARITY_RASTER_BINS_H
#define CHT_MATCHER_SIMILARITY_RASTER_BINS_H

#include "matcher/correlate/image.h"

typedef struct cht_grid {
    cht_image image;
    uint32_t pitch, side; /* square i covers `side` pixels from i * pitch on */
    int64_t left, top;    /* the numbers of the image's first square */
} cht_grid;

/* Squares overlap by half, unless they are pixels. */
static inline uint32_t cht_grid_pitch(uint32_t side)
{
    return (side + 1) / 2;
}

/* The square, not always a whole number, whose centre is at this raster coordinate. */
static inline double cht_grid_square(uint32_t side, double coordinate)
{
    return (coordinate - side / 2.0) / cht_grid_pitch(side);
}

static inline double cht_grid_centre(uint32_t side, int64_t square)
{
    return (double)square * cht_grid_pitch(side) + side / 2.0;
}

/*
 * Makes the squares from `first` to `last` on each axis out of a grid of pixels. Those outside it
 * repeat its edge, and those with no usable pixel are NaN. The caller frees grid->image.values.
 */
cht_status cht_grid_shrink(cht_grid *grid, const cht_grid *pixels, uint32_t side,
                           const int64_t first[2], const int64_t last[2], cht_error *error);

#endif
