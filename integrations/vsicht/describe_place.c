#include <stdio.h>
#include <string.h>

#include "integrations/vsicht/describe.h"

void *parse_crs(const source *from, const cht_crs *crs)
{
    const gdal_api *gdal = from->gdal;
    /* Where GDAL expects a CRS, it takes a text that starts otherwise for a file's name or a URL.
     */
    size_t keyword = strspn(crs->wkt, "ABCDEFGHIJKLMNOPQRSTUVWXYZ_");
    if (keyword == 0 || crs->wkt[keyword] != '[')
        return NULL;
    void *parsed = gdal->OSRNewSpatialReference(NULL);
    const char *wkt = crs->wkt;
    if (!parsed || gdal->OSRImportFromWkt(parsed, &wkt) != 0) {
        gdal->OSRRelease(parsed);
        return NULL;
    }
    if (crs->epoch != 0 && gdal->OSRSetCoordinateEpoch)
        gdal->OSRSetCoordinateEpoch(parsed, crs->epoch);
    return parsed;
}

static uint64_t load_long8(const uint8_t *bytes)
{
    uint64_t value;
    memcpy(&value, bytes, sizeof value);
    return value;
}

/* From a BigTIFF that GDAL has just written. */
static void copy_geo_keys(const uint8_t *tiff, tag_list *list)
{
    const uint8_t *directory = tiff + load_long8(tiff + 8);
    for (uint64_t i = 0; i < load_long8(directory); i++) {
        const uint8_t *entry = directory + 8 + 20 * i;
        uint16_t id, type;
        memcpy(&id, entry, 2);
        memcpy(&type, entry + 2, 2);
        uint64_t count = load_long8(entry + 4);
        if (id >= TAG_GEO_KEYS && id <= TAG_GEO_TEXTS)
            tags_set(list, id, type, count,
                     count * tag_type_size(type) <= 8 ? entry + 12 : tiff + load_long8(entry + 12));
    }
}

/* GDAL knows how to say a CRS in GeoTIFF's keys, so it writes a TIFF of one pixel for them. */
static void set_geo_keys(const gdal_api *gdal, void *crs, tag_list *list)
{
    static const char *const options[] = {"BIGTIFF=YES", "ENDIANNESS=NATIVE", NULL};
    char path[64], sidecar[80];
    snprintf(path, sizeof path, "/vsimem/vsicht_%p.tif", (void *)list);
    snprintf(sidecar, sizeof sidecar, "%s.aux.xml", path);
    void *driver = gdal->GDALGetDriverByName("GTiff");
    void *dataset = driver ? gdal->GDALCreate(driver, path, 1, 1, 1, GDAL_BYTE, options) : NULL;
    if (!dataset)
        return;
    gdal->GDALSetSpatialRef(dataset, crs);
    gdal->GDALClose(dataset);
    uint64_t size = 0;
    uint8_t *tiff = gdal->VSIGetMemFileBuffer(path, &size, true);
    if (tiff && size > 16)
        copy_geo_keys(tiff, list);
    gdal->VSIFree(tiff);
    gdal->VSIUnlink(sidecar);
}

static void set_crs(source *from, const cht_crs *crs, tag_list *list)
{
    const gdal_api *gdal = from->gdal;
    gdal->CPLPushErrorHandler(gdal->CPLQuietErrorHandler);
    void *parsed = parse_crs(from, crs);
    if (parsed) {
        set_geo_keys(gdal, parsed, list);
        gdal->OSRRelease(parsed);
    }
    gdal->CPLPopErrorHandler();
    if (!parsed)
        source_report(from, GDAL_WARNING, "this GDAL cannot read the CRS, so it is left out");
}

static void set_tie_points(const cht_control_points *control, tag_list *list)
{
    buffer values = {0};
    for (uint32_t i = 0; i < control->count; i++) {
        const cht_control_point *point = &control->points[i];
        const double tie[] = {point->pixel, point->line, 0, point->x, point->y, point->z};
        buffer_add(&values, tie, sizeof tie);
    }
    tags_set_buffer(list, TAG_TIE_POINTS, TIFF_DOUBLE, &values);
}

void describe_place(source *from, tag_list *list)
{
    const double *g = source_get(from, CHT_ALL_BANDS, CHT_KEY_GEOTRANSFORM);
    const cht_control_points *control = source_get(from, CHT_ALL_BANDS, CHT_KEY_CONTROL_POINTS);
    bool uses_points = !g && control && control->count > 0;
    if (g) {
        const double matrix[16] = {g[1], g[2], 0, g[0], g[4], g[5], 0, g[3], [15] = 1};
        tags_set(list, TAG_TRANSFORMATION, TIFF_DOUBLE, 16, matrix);
    } else if (uses_points) {
        set_tie_points(control, list);
    }
    const cht_crs *crs =
        source_get(from, CHT_ALL_BANDS, uses_points ? CHT_KEY_CONTROL_CRS : CHT_KEY_CRS);
    if (crs)
        set_crs(from, crs, list);
}
