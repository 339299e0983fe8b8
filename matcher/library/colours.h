/* A paletted band as the red, green and blue that it shows. */
#ifndef CHT_MATCHER_LIBRARY_COLOURS_H
#define CHT_MATCHER_LIBRARY_COLOURS_H

#include "driver/cht_metadata.h"
#include "matcher/library/validity.h"

typedef struct cht_colour_view {
    const cht_file_bands *bands;
    const cht_colour_table *table;
} cht_colour_view;

/*
 * Turns the raster into one of three bands, which lasts as long as the view, if it is a single band
 * with an RGB colour table. Otherwise view->table is NULL.
 */
cht_status cht_view_colours(const cht_file_bands *bands, bool ignores_validity,
                            cht_colour_view *view, cht_raster *raster, cht_error *error);

#endif
