/* Where a template's own georeferencing says that it lies. */
#ifndef CHT_PLUGIN_SEARCH_TEMPLATES_COORDINATES_H
#define CHT_PLUGIN_SEARCH_TEMPLATES_COORDINATES_H

#include "gdal_plugin/search/inputs/georeferencing.h"
#include "matcher/align/tie_fit.h"

#define CHT_COORDINATE_POINTS 9

typedef struct cht_coordinates {
    cht_tie points[CHT_COORDINATE_POINTS]; /* from the template's pixels to the map */
    char crs[];                            /* as WKT; empty if it has none */
} cht_coordinates;

/* Of a window of the dataset, for CPLFree(). NULL if it has no georeferencing. */
cht_coordinates *cht_coordinates_read(GDALDatasetH dataset, cht_rect window);

#endif
