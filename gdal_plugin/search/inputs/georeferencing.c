#include "gdal_plugin/search/inputs/georeferencing.h"

#include <cpl_string.h>
#include <gdal_alg.h>
#include <math.h>

#include "driver/base/error.h"
#include "gdal_plugin/common/errors.h"

#define RPC_PIXEL_ERROR 0.01

static const double IDENTITY[6] = {0, 1, 0, 0, 0, 1};

bool cht_read_geotransform(GDALDatasetH dataset, double transform[6])
{
    if (GDALGetGeoTransform(dataset, transform) != CE_None)
        return false;
    for (unsigned i = 0; i < 6; i++)
        if (transform[i] != IDENTITY[i])
            return true;
    return GDALGetGCPCount(dataset) == 0 && !GDALGetMetadata(dataset, "RPC");
}

static bool read_gcps(GDALDatasetH dataset, cht_georeferencing *found)
{
    int count = GDALGetGCPCount(dataset);
    const GDAL_GCP *points = GDALGetGCPs(dataset);
    found->transformer = count >= 3 ? GDALCreateGCPTransformer(count, points, 0, FALSE) : NULL;
    return found->transformer || GDALGCPsToGeoTransform(count, points, found->transform, TRUE);
}

/* The ground is taken to be level, at the middle of the model's heights, as QGIS draws it. */
static bool read_rpcs(GDALDatasetH dataset, cht_georeferencing *found)
{
    GDALRPCInfoV2 model;
    if (!GDALExtractRPCInfoV2(GDALGetMetadata(dataset, "RPC"), &model))
        return false;
    char **options = CSLSetNameValue(NULL, "RPC_HEIGHT", CPLSPrintf("%.17g", model.dfHEIGHT_OFF));
    options = CSLSetNameValue(options, "RPC_MAX_ITERATIONS", "50");
    found->transformer = GDALCreateRPCTransformerV2(&model, FALSE, RPC_PIXEL_ERROR, options);
    CSLDestroy(options);
    return found->transformer != NULL;
}

cht_georeferencing cht_georeferencing_read(GDALDatasetH dataset)
{
    cht_georeferencing found = {.basis = CHT_BY_GEOTRANSFORM};
    if (cht_read_geotransform(dataset, found.transform))
        return found;
    bool has_gcps = GDALGetGCPCount(dataset) > 0;
    if (has_gcps || GDALGetMetadata(dataset, "RPC")) {
        found.basis = has_gcps ? CHT_BY_GCPS : CHT_BY_RPCS;
        cht_trap trap;
        cht_trap_set(&trap);
        bool is_sound = has_gcps ? read_gcps(dataset, &found) : read_rpcs(dataset, &found);
        cht_trap_lift(&trap);
        if (is_sound)
            return found;
        CPLError(CE_Warning, CPLE_AppDefined, "%s: its %s are too few to give coordinates",
                 GDALGetDescription(dataset), has_gcps ? "GCPs" : "RPCs");
    }
    found.basis = CHT_UNPLACED;
    memcpy(found.transform, IDENTITY, sizeof IDENTITY);
    return found;
}

void cht_georeferencing_free(cht_georeferencing *georeferencing)
{
    if (georeferencing->transformer)
        GDALDestroyTransformer(georeferencing->transformer);
    georeferencing->transformer = NULL;
}

void cht_georeferencing_apply(const cht_georeferencing *georeferencing, double *x, double *y)
{
    double z = 0;
    int succeeded = FALSE;
    if (!georeferencing->transformer)
        GDALApplyGeoTransform((double *)georeferencing->transform, *x, *y, x, y);
    else if (!GDALUseTransformer(georeferencing->transformer, FALSE, 1, x, y, &z, &succeeded) ||
             !succeeded)
        *x = *y = NAN;
}

void cht_georeferencing_invert(const cht_georeferencing *georeferencing, double *x, double *y)
{
    double inverse[6], z = 0;
    int succeeded = FALSE;
    if (georeferencing->transformer)
        GDALUseTransformer(georeferencing->transformer, TRUE, 1, x, y, &z, &succeeded);
    else if ((succeeded = GDALInvGeoTransform((double *)georeferencing->transform, inverse)))
        GDALApplyGeoTransform(inverse, *x, *y, x, y);
    if (!succeeded)
        *x = *y = NAN;
}

OGRSpatialReferenceH cht_georeferencing_copy_crs(const cht_georeferencing *georeferencing,
                                                 GDALDatasetH dataset)
{
    OGRSpatialReferenceH crs = NULL;
    if (georeferencing->basis == CHT_BY_RPCS)
        return cht_crs_parse("EPSG:4326", "RPCs", &crs, NULL) == CHT_OK ? crs : NULL;
    if (georeferencing->basis == CHT_BY_GEOTRANSFORM)
        crs = GDALGetSpatialRef(dataset);
    else if (georeferencing->basis == CHT_BY_GCPS)
        crs = GDALGetGCPSpatialRef(dataset);
    return crs ? OSRClone(crs) : NULL;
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
