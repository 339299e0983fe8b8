/* Records that place a raster on the Earth. */
#include <stdlib.h>

#include "driver/metadata/properties.h"

#define COEFFICIENT_COUNT 6
#define LEAST_POINT_BYTES 42

static void encode_transform(cht_packer *out, const void *value)
{
    for (int i = 0; i < COEFFICIENT_COUNT; i++)
        cht_field_put_real(out, ((const double *)value)[i]);
}

static void *decode_transform(cht_unpacker *in)
{
    double *coefficients = malloc(COEFFICIENT_COUNT * sizeof *coefficients);
    for (int i = 0; coefficients && i < COEFFICIENT_COUNT; i++)
        coefficients[i] = cht_field_real(in);
    return coefficients;
}

/* GDAL indexes arrays with these numbers unchecked. */
static bool has_valid_axes(const cht_crs *crs)
{
    if (crs->axis_count > CHT_COUNT_OF(crs->axes))
        return false;
    int32_t most = CHT_MAX((int32_t)crs->axis_count, 3);
    for (uint32_t i = 0; i < crs->axis_count; i++)
        if (crs->axes[i] == 0 || crs->axes[i] < -most || crs->axes[i] > most)
            return false;
    return true;
}

static void encode_crs(cht_packer *out, const void *value)
{
    const cht_crs *crs = value;
    out->failed = out->failed || !has_valid_axes(crs);
    cht_field_put_text(out, crs->wkt);
    cht_field_put_real(out, crs->epoch);
    cht_pack_varint(out, crs->axis_count);
    for (uint32_t i = 0; i < crs->axis_count && !out->failed; i++)
        cht_field_put_integer(out, crs->axes[i]);
}

static void *decode_crs(cht_unpacker *in)
{
    cht_crs *crs = cht_field_allocate(in, sizeof *crs);
    if (!crs)
        return NULL;
    crs->wkt = cht_field_text(in);
    crs->epoch = cht_field_real(in);
    crs->axis_count = (uint32_t)cht_unpack_varint(in, CHT_COUNT_OF(crs->axes));
    for (uint32_t i = 0; i < crs->axis_count; i++)
        crs->axes[i] = cht_field_integer(in);
    in->failed = in->failed || !has_valid_axes(crs);
    return crs;
}

static void encode_points(cht_packer *out, const void *value)
{
    const cht_control_points *list = value;
    cht_pack_varint(out, list->count);
    for (uint32_t i = 0; i < list->count; i++) {
        const cht_control_point *point = &list->points[i];
        cht_field_put_text(out, point->id);
        cht_field_put_text(out, point->info);
        cht_field_put_real(out, point->pixel);
        cht_field_put_real(out, point->line);
        cht_field_put_real(out, point->x);
        cht_field_put_real(out, point->y);
        cht_field_put_real(out, point->z);
    }
}

/* The points lie in the same allocation, after their list. */
static void *decode_points(cht_unpacker *in)
{
    size_t count = cht_unpack_varint(in, in->left / LEAST_POINT_BYTES);
    cht_control_points *list = cht_field_allocate(in, sizeof *list + count * sizeof *list->points);
    if (!list)
        return NULL;
    cht_control_point *points = (cht_control_point *)(list + 1);
    *list = (cht_control_points){(uint32_t)count, points};
    for (cht_control_point *point = points; point < points + count && !in->failed; point++) {
        point->id = cht_field_text(in);
        point->info = cht_field_text(in);
        point->pixel = cht_field_real(in);
        point->line = cht_field_real(in);
        point->x = cht_field_real(in);
        point->y = cht_field_real(in);
        point->z = cht_field_real(in);
    }
    return list;
}

const cht_property cht_property_transform = {CHT_KEY_GEOTRANSFORM, "geotransform", encode_transform,
                                             decode_transform, free};
const cht_property cht_property_crs = {CHT_KEY_CRS, "CRS", encode_crs, decode_crs, free};
const cht_property cht_property_control_points = {CHT_KEY_CONTROL_POINTS, "ground control points",
                                                  encode_points, decode_points, free};
const cht_property cht_property_control_crs = {
    CHT_KEY_CONTROL_CRS, "CRS of the ground control points", encode_crs, decode_crs, free};
