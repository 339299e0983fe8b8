/*
 * A raster seen at a coarser grain: bins, the means of squares on a lattice. Lattices are anchored
 * at the raster's corner, so that what is found does not depend on how the raster was cut into
 * windows.
 */
#ifndef CHT_MATCHER_SIMILARITY_RASTER_BINS_H
#define CHT_MATCHER_SIMILARITY_RASTER_BINS_H

#include "matcher/correlate/image.h"

typedef struct cht_raster_bins {
    cht_image image;
    uint32_t pitch, side; /* bin i covers `side` pixels from i * pitch on */
    int64_t left, top;    /* the numbers of the image's first bin */
} cht_raster_bins;

/* Bins overlap by half, unless they are pixels. */
static inline uint32_t cht_raster_bin_pitch(uint32_t side)
{
    return (side + 1) / 2;
}

/* The bin, not always a whole number, whose centre is at this raster coordinate. */
static inline double cht_raster_bin_at(uint32_t side, double coordinate)
{
    return (coordinate - side / 2.0) / cht_raster_bin_pitch(side);
}

static inline double cht_raster_bin_centre(uint32_t side, int64_t bin)
{
    return (double)bin * cht_raster_bin_pitch(side) + side / 2.0;
}

/*
 * Makes the bins from `first` to `last` on each axis out of a grid of pixels. Those outside it
 * repeat its edge, and those with no usable pixel are NaN. The caller frees grid->image.values.
 */
cht_status cht_raster_bins_shrink(cht_raster_bins *grid, const cht_raster_bins *pixels,
                                  uint32_t side, const int64_t first[2], const int64_t last[2],
                                  cht_error *error);

#endif
