/* A pattern is one template in one orientation, made ready for rasters of one type. */
#ifndef CHT_MATCHER_PATTERN_H
#define CHT_MATCHER_PATTERN_H

#include "matcher/search.h"

typedef enum cht_cell {
    CHT_CELL_WILDCARD,
    CHT_CELL_VALUE,
    CHT_CELL_NO_VALUE /* valid, but `samples` has nothing to look for */
} cht_cell;

typedef struct cht_pattern {
    uint32_t template_index, orientation;
    cht_template oriented; /* in the template's own type */
    uint32_t width, height, band_count;
    cht_type raster_type;
    uint64_t valid_count, max_mismatches;
    const uint8_t *cells; /* a cht_cell for each pixel */
    /*
     * Plane after plane with packed rows, as samples of the raster's type. Under -offset each band
     * is moved by a constant into the type's range; under -relabel values are numbered from 0.
     */
    const uint8_t *samples;
} cht_pattern;

#endif
