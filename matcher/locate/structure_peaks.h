/*
 * Where a picture's structure correlates with a region of a raster. The region is cut into blocks
 * that overlap by the picture's size, and their spectra serve every picture and pose.
 */
#ifndef CHT_MATCHER_LOCATE_STRUCTURE_PEAKS_H
#define CHT_MATCHER_LOCATE_STRUCTURE_PEAKS_H

#include "matcher/locate/ladder.h"

#define CHT_MAX_REGION_BLOCKS 16

/* Positions of a drawn picture's top left corner, in squares of `reduction` raster pixels. */
typedef struct cht_region {
    cht_frame corners;
    uint32_t picture_side; /* no drawn picture is wider or higher */
    uint32_t block_side;
} cht_region;

/* The positions that one block serves, each way. */
static inline uint32_t cht_region_step(const cht_region *region)
{
    return region->block_side - region->picture_side + 1;
}

/* The power of two that wastes least on a picture and on this many positions each way. */
uint32_t cht_block_side_for(uint32_t picture_side, uint64_t positions);

/* One thread's working memory. Starts as {0}. */
typedef struct cht_peak_finder {
    cht_region region;
    cht_image bands, blurred, structure, block, spare, sums, picture_spectrum;
    cht_image energies; /* summed areas of the region's structure */
    cht_image spectra[CHT_MAX_REGION_BLOCKS];
    bool is_blank[CHT_MAX_REGION_BLOCKS];
} cht_peak_finder;

void cht_peak_finder_release(cht_peak_finder *finder);

cht_status cht_peak_finder_load(cht_peak_finder *finder, cht_fetcher *fetcher, cht_region region,
                                cht_error *error);

#define CHT_MAX_PEAKS 10

/* Starts as {0}. The best first. */
typedef struct cht_peaks {
    struct cht_peak {
        float significance;
        cht_xy centre;
        cht_homography map;
    } items[CHT_MAX_PEAKS];
    size_t count;
} cht_peaks;

/* Adds those of the picture in one pose: a map to the raster, whose shift does not matter. */
cht_status cht_find_peaks(cht_peak_finder *finder, cht_picture *picture, cht_homography pose,
                          cht_peaks *peaks, cht_error *error);

#endif
