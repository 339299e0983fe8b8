/* Between a raster's pixels and its map coordinates. */
#ifndef CHT_PLUGIN_SEARCH_INPUTS_GEOREFERENCING_H
#define CHT_PLUGIN_SEARCH_INPUTS_GEOREFERENCING_H

#include <gdal.h>
#include <ogr_srs_api.h>

#include "driver/base/common.h"
#include "driver/cht.h"

typedef enum cht_basis {
    CHT_UNPLACED, /* map coordinates are pixel coordinates */
    CHT_BY_GEOTRANSFORM,
    CHT_BY_GCPS,
    CHT_BY_RPCS
} cht_basis;

typedef struct cht_georeferencing {
    cht_basis basis;
    double transform[6]; /* unused where there is a transformer */
    void *transformer;   /* the one that gdalwarp would use */
} cht_georeferencing;

/* As in gdalwarp, the identity is no geotransform where there are GCPs or RPCs. */
bool cht_read_geotransform(GDALDatasetH dataset, double transform[6]);

/* Builds no CRS, which would take longer than many a search. */
cht_georeferencing cht_georeferencing_read(GDALDatasetH dataset);
void cht_georeferencing_free(cht_georeferencing *georeferencing);
/* From pixels to the map, and back. A point that cannot be placed becomes NaN. */
void cht_georeferencing_apply(const cht_georeferencing *georeferencing, double *x, double *y);
void cht_georeferencing_invert(const cht_georeferencing *georeferencing, double *x, double *y);

/* The CRS of the map coordinates, for OSRRelease(); NULL if there is none. */
OGRSpatialReferenceH cht_georeferencing_copy_crs(const cht_georeferencing *georeferencing,
                                                 GDALDatasetH dataset);

/* Reads a user's CRS, with easting or longitude first. `option` names it in an error. */
cht_status cht_crs_parse(const char *text, const char *option, OGRSpatialReferenceH *crs,
                         cht_error *error);

#endif
