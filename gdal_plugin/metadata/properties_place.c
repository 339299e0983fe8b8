/* CRSs and ground control points, to and from GDAL's types. */
#include <cpl_conv.h>
#include <ogr_srs_api.h>

#include "gdal_plugin/metadata/properties.h"

static void encode_crs(cht_packer *out, const void *value)
{
    static const char *const options[] = {"FORMAT=WKT2_2019", "MULTILINE=NO", NULL};
    OGRSpatialReferenceH crs = (OGRSpatialReferenceH)value;
    char *text = NULL;
    int count = 0;
    const int *axes = OSRGetDataAxisToSRSAxisMapping(crs, &count);
    cht_crs plain = {.epoch = OSRGetCoordinateEpoch(crs), .axis_count = (uint32_t)count};
    for (size_t i = 0; i < plain.axis_count && i < CHT_COUNT_OF(plain.axes); i++)
        plain.axes[i] = axes[i];
    out->failed = OSRExportToWktEx(crs, &text, options) != OGRERR_NONE;
    plain.wkt = text;
    cht_property_crs.encode(out, &plain);
    CPLFree(text);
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
    cht_crs *plain = cht_property_crs.decode(in);
    if (!plain)
        return NULL;
    char *text = (char *)plain->wkt;
    OGRSpatialReferenceH crs = OSRNewSpatialReference(NULL);
    /* Only WKT: the parser of user input would also follow file names and URLs. */
    in->failed = in->failed || OSRImportFromWkt(crs, &text) != OGRERR_NONE;
    if (!in->failed) {
        restore_axes(crs, plain->axes, (int)plain->axis_count);
        OSRSetCoordinateEpoch(crs, plain->epoch);
    }
    cht_property_crs.release(plain);
    return crs;
}

static void release_crs(void *value)
{
    OSRRelease(value);
}

static void encode_points(cht_packer *out, const void *value)
{
    const cht_gdal_points *list = value;
    cht_control_point *points = VSICalloc((size_t)list->count + 1, sizeof *points);
    for (int i = 0; points && i < list->count; i++) {
        const GDAL_GCP *point = &list->points[i];
        points[i] =
            (cht_control_point){point->pszId,  point->pszInfo, point->dfGCPPixel, point->dfGCPLine,
                                point->dfGCPX, point->dfGCPY,  point->dfGCPZ};
    }
    out->failed = !points;
    if (points)
        cht_property_control_points.encode(out,
                                           &(cht_control_points){(uint32_t)list->count, points});
    VSIFree(points);
}

/* The points lie in the same allocation, after their list. */
static cht_gdal_points *convert_points(const cht_control_points *plain, bool *failed)
{
    cht_gdal_points *list = VSICalloc(1, sizeof *list + plain->count * sizeof(GDAL_GCP));
    if (!list)
        return NULL;
    GDAL_GCP *points = (GDAL_GCP *)(list + 1);
    *list = (cht_gdal_points){(int)plain->count, points};
    for (uint32_t i = 0; i < plain->count && !*failed; i++) {
        const cht_control_point *point = &plain->points[i];
        points[i] = (GDAL_GCP){VSIStrdup(point->id),
                               VSIStrdup(point->info),
                               point->pixel,
                               point->line,
                               point->x,
                               point->y,
                               point->z};
        *failed = !points[i].pszId || !points[i].pszInfo;
    }
    return list;
}

static void *decode_points(cht_unpacker *in)
{
    cht_control_points *plain = cht_property_control_points.decode(in);
    cht_gdal_points *list = plain && !in->failed ? convert_points(plain, &in->failed) : NULL;
    cht_property_control_points.release(plain);
    return list;
}

static void release_points(void *value)
{
    cht_gdal_points *list = value;
    GDALDeinitGCPs(list->count, (GDAL_GCP *)(list + 1));
    VSIFree(list);
}

const cht_property cht_gdal_crs = {CHT_KEY_CRS, "CRS", encode_crs, decode_crs, release_crs};
const cht_property cht_gdal_control_points = {CHT_KEY_CONTROL_POINTS, "ground control points",
                                              encode_points, decode_points, release_points};
const cht_property cht_gdal_control_crs = {CHT_KEY_CONTROL_CRS, "CRS of the ground control points",
                                           encode_crs, decode_crs, release_crs};
