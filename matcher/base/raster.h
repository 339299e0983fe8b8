/* A raster to search: a CHT file, or any pixels behind a callback. */
#ifndef CHT_MATCHER_BASE_RASTER_H
#define CHT_MATCHER_BASE_RASTER_H

#include "matcher/base/nodata.h"

/* The bands to compare, and where their pixels come from. Callbacks run on any thread, at once. */
typedef struct cht_raster {
    uint32_t width, height;
    cht_type type;
    /* Either layer 0 of a CHT file, with the band that each of the template's is compared to, */
    cht_file *file;
    const uint32_t *file_bands;
    /* or a callback that fills a window, band after band with packed rows. */
    cht_status (*read)(void *context, cht_rect window, void *pixels, cht_error *error);
    uint32_t block_width, block_height; /* what `read` reads best; 0 if unknown */
    /* One for each compared plane, or NULL. A pixel is invalid where all its samples are nodata. */
    const cht_nodata *nodata;
    /* Instead of `nodata`, or NULL: fills packed rows with 0 where a pixel is invalid. */
    cht_status (*read_valid)(void *context, cht_rect window, uint8_t *valid, cht_error *error);
    void *context;
} cht_raster;

#endif
