#include "gdal_plugin/search/georeferencing.h"

#include <gdal_alg.h>
#include <math.h>

#include "driver/base/error.h"
#include "driver/base/rect.h"
#include "gdal_plugin/format/report.h"

#define POINTS_PER_EDGE 21

cht_georeferencing cht_georeferencing_read(GDALDatasetH dataset)
{
    cht_georeferencing found = {.is_known = true};
    if (GDALGetGeoTransform(dataset, found.transform) == CE_None)
        return found;
    found = (cht_georeferencing){.transform = {0, 1, 0, 0, 0, 1}};
    int count = GDALGetGCPCount(dataset);
    if (count == 0)
        return found;
    cht_trap trap;
    cht_trap_set(&trap);
    const GDAL_GCP *points = GDALGetGCPs(dataset);
    found.gcp_transformer = count >= 3 ? GDALCreateGCPTransformer(count, points, 0, FALSE) : NULL;
    found.is_known =
        found.gcp_transformer || GDALGCPsToGeoTransform(count, points, found.transform, TRUE);
    cht_trap_finish(&trap, CHT_OK, NULL);
    if (!found.is_known)
        CPLError(CE_Warning, CPLE_AppDefined, "%s: its GCPs are too few to give coordinates",
                 GDALGetDescription(dataset));
    return found;
}

void cht_georeferencing_free(cht_georeferencing *georeferencing)
{
    if (georeferencing->gcp_transformer)
        GDALDestroyGCPTransformer(georeferencing->gcp_transformer);
    georeferencing->gcp_transformer = NULL;
}

void cht_georeferencing_apply(const cht_georeferencing *georeferencing, double *x, double *y)
{
    if (georeferencing->gcp_transformer) {
        double z = 0;
        int succeeded;
        GDALGCPTransform(georeferencing->gcp_transformer, FALSE, 1, x, y, &z, &succeeded);
    } else {
        GDALApplyGeoTransform((double *)georeferencing->transform, *x, *y, x, y);
    }
}

cht_status cht_crs_parse(const char *text, const char *option, OGRSpatialReferenceH *crs,
                         cht_error *error)
{
    cht_trap trap;
    cht_trap_set(&trap);
    *crs = OSRNewSpatialReference(NULL);
    OSRSetAxisMappingStrategy(*crs, OAMS_TRADITIONAL_GIS_ORDER);
    bool is_known = OSRSetFromUserInput(*crs, text) == OGRERR_NONE;
    cht_trap_finish(&trap, CHT_OK, NULL);
    if (is_known)
        return CHT_OK;
    OSRRelease(*crs);
    *crs = NULL;
    return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "%s: \"%s\" is not a known CRS", option, text);
}

typedef struct bounds {
    double min_x, min_y, max_x, max_y;
} bounds;

static cht_status reproject(GDALDatasetH dataset, const char *crs_text, bounds *box,
                            cht_error *error)
{
    OGRSpatialReferenceH from, to = GDALGetSpatialRef(dataset);
    if (!to)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "-projwin_srs needs a raster that has a CRS");
    CHT_TRY(cht_crs_parse(crs_text, "-projwin_srs", &from, error));
    cht_trap trap;
    cht_trap_set(&trap);
    OGRCoordinateTransformationH way = OCTNewCoordinateTransformation(from, to);
    bool done =
        way && OCTTransformBounds(way, box->min_x, box->min_y, box->max_x, box->max_y, &box->min_x,
                                  &box->min_y, &box->max_x, &box->max_y, POINTS_PER_EDGE);
    OCTDestroyCoordinateTransformation(way);
    OSRRelease(from);
    cht_trap_finish(&trap, CHT_OK, NULL);
    if (!done || !isfinite(box->max_x - box->min_x) || !isfinite(box->max_y - box->min_y))
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT,
                        "-projwin cannot be transformed into the raster's CRS");
    return CHT_OK;
}

static int64_t edge_at(double position)
{
    return (int64_t)fmin(fmax(position, 0), INT32_MAX);
}

static cht_rect clip(cht_rect window, double left, double top, double right, double bottom)
{
    return cht_rect_between(window, edge_at(left), edge_at(top), edge_at(right), edge_at(bottom));
}

static cht_status clip_to_projwin(GDALDatasetH dataset, const cht_request *request,
                                  cht_rect *window, cht_error *error)
{
    double grid[6];
    if (GDALGetGeoTransform(dataset, grid) != CE_None)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "-projwin needs a geotransform; use -srcwin");
    if (grid[2] != 0 || grid[4] != 0 || grid[1] == 0 || grid[5] == 0)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT,
                        "-projwin cannot be used with a rotated geotransform; use -srcwin");
    const double *corners = request->projwin;
    bounds box = {fmin(corners[0], corners[2]), fmin(corners[1], corners[3]),
                  fmax(corners[0], corners[2]), fmax(corners[1], corners[3])};
    if (request->projwin_srs)
        CHT_TRY(reproject(dataset, request->projwin_srs, &box, error));
    /* Rounds to whole pixels as gdal_translate does. */
    double left = floor(((grid[1] > 0 ? box.min_x : box.max_x) - grid[0]) / grid[1] + 0.001);
    double top = floor(((grid[5] > 0 ? box.min_y : box.max_y) - grid[3]) / grid[5] + 0.001);
    double width = floor((box.max_x - box.min_x) / fabs(grid[1]) + 0.5);
    double height = floor((box.max_y - box.min_y) / fabs(grid[5]) + 0.5);
    *window = clip(*window, left, top, left + width, top + height);
    return CHT_OK;
}

cht_status cht_find_window(GDALDatasetH dataset, const cht_request *request, cht_rect *window,
                           cht_error *error)
{
    *window = (cht_rect){0, 0, (uint32_t)GDALGetRasterXSize(dataset),
                         (uint32_t)GDALGetRasterYSize(dataset)};
    const double *given = request->srcwin;
    if (request->has_srcwin)
        *window = clip(*window, ceil(given[0]), ceil(given[1]), floor(given[0] + given[2]),
                       floor(given[1] + given[3]));
    return request->has_projwin ? clip_to_projwin(dataset, request, window, error) : CHT_OK;
}
