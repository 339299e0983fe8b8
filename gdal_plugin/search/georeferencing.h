/* Between a raster's pixels and its map coordinates. */
#ifndef CHT_SEARCH_GEOREFERENCING_H
#define CHT_SEARCH_GEOREFERENCING_H

#include <gdal.h>
#include <ogr_srs_api.h>

#include "gdal_plugin/search/request.h"

typedef struct cht_georeferencing {
    bool is_known;         /* without it, map coordinates are pixel coordinates */
    double transform[6];   /* unused where there is a GCP transformer */
    void *gcp_transformer; /* the polynomial that gdalwarp would fit */
} cht_georeferencing;

/* Builds no CRS, which would take longer than many a search. */
cht_georeferencing cht_georeferencing_read(GDALDatasetH dataset);
void cht_georeferencing_free(cht_georeferencing *georeferencing);
void cht_georeferencing_apply(const cht_georeferencing *georeferencing, double *x, double *y);

/* Reads a user's CRS, with easting or longitude first. `option` names it in an error. */
cht_status cht_crs_parse(const char *text, const char *option, OGRSpatialReferenceH *crs,
                         cht_error *error);

/* The pixels that -srcwin or -projwin leave to search, which may be none. */
cht_status cht_find_window(GDALDatasetH dataset, const cht_request *request, cht_rect *window,
                           cht_error *error);

#endif
