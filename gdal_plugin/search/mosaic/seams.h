/* Keeping track of the top left corners of hits that no source of a mosaic can answer for. */
#ifndef CHT_PLUGIN_SEARCH_MOSAIC_SEAMS_H
#define CHT_PLUGIN_SEARCH_MOSAIC_SEAMS_H

#include "driver/base/common.h"
#include "driver/cht.h"

typedef struct cht_seams {
    cht_rect window;
    int64_t reach_x, reach_y; /* how far the largest footprint goes past its corner */
    cht_rect *corners;        /* disjoint */
    size_t count, capacity;
    size_t settled_count; /* the first so many are out of the reach of later claims */
} cht_seams;

/* Starts with all of the window. There is nothing to free after a failure. */
cht_status cht_seams_init(cht_seams *seams, cht_rect window, int64_t max_width, int64_t max_height,
                          cht_error *error);
void cht_seams_free(cht_seams *seams);

/* Promises that no later claim starts above this row, which keeps those claims quick. */
void cht_seams_settle(cht_seams *seams, uint32_t row);

/* Takes out, and gives, the corners whose every footprint in the window lies in `area`. */
cht_status cht_seams_claim(cht_seams *seams, cht_rect area, cht_rect *claimed, cht_error *error);

/* Orders rectangles by their top left, as hits are; for qsort(). */
int cht_compare_corners(const void *a, const void *b);

/* Top to bottom, so that neighbours find each other's tiles in GDAL's cache. */
void cht_seams_sort(cht_seams *seams);

/* The pixels that footprints at these corners can cover. */
cht_rect cht_seams_pixels(const cht_seams *seams, cht_rect corners);

#endif
