/* Records that place a raster on the Earth. */
#include <cpl_conv.h>
#include <ogr_srs_api.h>

#include "gdal_plugin/metadata/properties.h"

#define COEFFICIENT_COUNT 6
#define MAX_AXES 8
#define LEAST_POINT_BYTES 42

static void encode_transform(cht_packer *out, const void *value)
{
    for (int i = 0; i < COEFFICIENT_COUNT; i++)
        cht_field_put_real(out, ((const double *)value)[i]);
}

static void *decode_transform(cht_unpacker *in)
{
    double *coefficients = CPLMalloc(COEFFICIENT_COUNT * sizeof *coefficients);
    for (int i = 0; i < COEFFICIENT_COUNT; i++)
        coefficients[i] = cht_field_real(in);
    return coefficients;
}

/* GDAL indexes arrays with these numbers unchecked. */
static bool are_valid_axes(const int *axes, int count)
{
    for (int i = 0; i < count; i++)
        if (axes[i] == 0 || axes[i] < -CHT_MAX(count, 3) || axes[i] > CHT_MAX(count, 3))
            return false;
    return count <= MAX_AXES;
}

static void encode_crs(cht_packer *out, const void *value)
{
    static const char *const options[] = {"FORMAT=WKT2_2019", "MULTILINE=NO", NULL};
    OGRSpatialReferenceH crs = (OGRSpatialReferenceH)value;
    char *text = NULL;
    int count = 0;
    const int *axes = OSRGetDataAxisToSRSAxisMapping(crs, &count);
    out->failed =
        OSRExportToWktEx(crs, &text, options) != OGRERR_NONE || !are_valid_axes(axes, count);
    cht_field_put_text(out, text);
    CPLFree(text);
    cht_field_put_real(out, OSRGetCoordinateEpoch(crs));
    cht_pack_varint(out, (uint64_t)count);
    for (int i = 0; i < count; i++)
        cht_field_put_integer(out, axes[i]);
}

/* The usual order is restored as a strategy, which follows the CRS through later changes. */
static void restore_axes(OGRSpatialReferenceH crs, const int *axes, int count)
{
    OSRSetAxisMappingStrategy(crs, OAMS_TRADITIONAL_GIS_ORDER);
    int usual_count = 0;
    const int *usual = OSRGetDataAxisToSRSAxisMapping(crs, &usual_count);
    if (count >= 2 &&
        (count != usual_count || memcmp(axes, usual, (size_t)count * sizeof *axes) != 0))
        OSRSetDataAxisToSRSAxisMapping(crs, count, axes);
}

static void *decode_crs(cht_unpacker *in)
{
    char *text = (char *)cht_field_text(in);
    double epoch = cht_field_real(in);
    int axes[MAX_AXES], count = (int)cht_unpack_varint(in, MAX_AXES);
    for (int i = 0; i < count; i++)
        axes[i] = cht_field_integer(in);
    OGRSpatialReferenceH crs = OSRNewSpatialReference(NULL);
    /* Only WKT: the parser of user input would also follow file names and URLs. */
    in->failed =
        in->failed || !are_valid_axes(axes, count) || OSRImportFromWkt(crs, &text) != OGRERR_NONE;
    if (!in->failed) {
        restore_axes(crs, axes, count);
        OSRSetCoordinateEpoch(crs, epoch);
    }
    return crs;
}

static void release_crs(void *value)
{
    OSRRelease(value);
}

static void encode_points(cht_packer *out, const void *value)
{
    const cht_control_points *list = value;
    cht_pack_varint(out, (uint64_t)list->count);
    for (const GDAL_GCP *point = list->points; point < list->points + list->count; point++) {
        cht_field_put_text(out, point->pszId);
        cht_field_put_text(out, point->pszInfo);
        cht_field_put_real(out, point->dfGCPPixel);
        cht_field_put_real(out, point->dfGCPLine);
        cht_field_put_real(out, point->dfGCPX);
        cht_field_put_real(out, point->dfGCPY);
        cht_field_put_real(out, point->dfGCPZ);
    }
}

/* The points lie in the same allocation, after their list. */
static void *decode_points(cht_unpacker *in)
{
    size_t count = cht_unpack_varint(in, in->left / LEAST_POINT_BYTES);
    cht_control_points *list = VSICalloc(1, sizeof *list + count * sizeof(GDAL_GCP));
    if (!list)
        return NULL;
    GDAL_GCP *points = (GDAL_GCP *)(list + 1);
    *list = (cht_control_points){(int)count, points};
    for (GDAL_GCP *point = points; point < points + count && !in->failed; point++) {
        point->pszId = VSIStrdup(cht_field_text(in));
        point->pszInfo = VSIStrdup(cht_field_text(in));
        point->dfGCPPixel = cht_field_real(in);
        point->dfGCPLine = cht_field_real(in);
        point->dfGCPX = cht_field_real(in);
        point->dfGCPY = cht_field_real(in);
        point->dfGCPZ = cht_field_real(in);
        in->failed = in->failed || !point->pszId || !point->pszInfo;
    }
    return list;
}

static void release_points(void *value)
{
    cht_control_points *list = value;
    GDALDeinitGCPs(list->count, (GDAL_GCP *)(list + 1));
    VSIFree(list);
}

const cht_property cht_property_transform = {2, "geotransform", encode_transform, decode_transform,
                                             VSIFree};
const cht_property cht_property_crs = {3, "CRS", encode_crs, decode_crs, release_crs};
const cht_property cht_property_control_points = {4, "ground control points", encode_points,
                                                  decode_points, release_points};
const cht_property cht_property_control_crs = {5, "CRS of the ground control points", encode_crs,
                                               decode_crs, release_crs};
