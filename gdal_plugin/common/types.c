#include "gdal_plugin/common/types.h"

#include <cpl_string.h>

/* Those that some GDALs lack go by number, so that one binary can ask whichever GDAL it runs on. */
static const int gdal_types[] = {
    [CHT_UINT8] = GDT_Byte,
    [CHT_INT8] = 14,
    [CHT_UINT16] = GDT_UInt16,
    [CHT_INT16] = GDT_Int16,
    [CHT_UINT32] = GDT_UInt32,
    [CHT_INT32] = GDT_Int32,
    [CHT_UINT64] = 12,
    [CHT_INT64] = 13,
    [CHT_FLOAT16] = 15,
    [CHT_FLOAT32] = GDT_Float32,
    [CHT_FLOAT64] = GDT_Float64,
    [CHT_CINT16] = GDT_CInt16,
    [CHT_CINT32] = GDT_CInt32,
    [CHT_CFLOAT16] = 16,
    [CHT_CFLOAT32] = GDT_CFloat32,
    [CHT_CFLOAT64] = GDT_CFloat64,
};

/* GDT_Unknown if this GDAL lacks it. */
static GDALDataType exact_type(size_t own)
{
    GDALDataType type = (GDALDataType)gdal_types[own];
    return GDALGetDataTypeName(type) ? type : GDT_Unknown;
}

cht_type cht_type_from_gdal(GDALDataType type)
{
    for (size_t own = 0; own < CHT_COUNT_OF(gdal_types); own++)
        if (gdal_types[own] == (int)type)
            return (cht_type)own;
    return 0;
}

GDALDataType cht_gdal_type(cht_type type)
{
    if (exact_type(type) != GDT_Unknown)
        return exact_type(type);
    return type == CHT_INT8       ? GDT_Byte
           : type == CHT_FLOAT16  ? GDT_Float32
           : type == CHT_CFLOAT16 ? GDT_CFloat32
                                  : GDT_Unknown;
}

bool cht_type_is_widened(cht_type type)
{
    return cht_sample_type(type) == CHT_FLOAT16 && exact_type(type) == GDT_Unknown;
}

static uint32_t widen_half(uint32_t half)
{
    if ((half & 0x7c00) == 0x7c00) /* an infinity, or a NaN that keeps its payload */
        return (half & 0x8000) << 16 | 0x7f800000 | (half & 0x3ff) << 13;
    float value = (float)cht_sample_value(CHT_FLOAT16, half);
    return (uint32_t)cht_load_sample(&value, 0, sizeof value);
}

void cht_widen_halves(cht_plane rows, size_t samples_per_row, size_t row_count)
{
    for (size_t y = 0; y < row_count; y++) {
        uint8_t *row = rows.data + y * rows.stride;
        for (size_t x = samples_per_row; x-- > 0;)
            cht_store_sample(row, x, 4, widen_half((uint32_t)cht_load_sample(row, x, 2)));
    }
}

char *cht_type_names(void)
{
    char names[256] = "";
    for (size_t own = 0; own < CHT_COUNT_OF(gdal_types); own++) {
        if (exact_type(own) == GDT_Unknown)
            continue;
        CPLStrlcat(names, names[0] ? " " : "", sizeof names);
        CPLStrlcat(names, GDALGetDataTypeName(exact_type(own)), sizeof names);
    }
    return CPLStrdup(names);
}

static bool is_signed_in_disguise(GDALRasterBandH band)
{
    if (exact_type(CHT_INT8) != GDT_Unknown || GDALGetRasterDataType(band) != GDT_Byte)
        return false;
    const char *kind = GDALGetMetadataItem(band, "PIXELTYPE", "IMAGE_STRUCTURE");
    return kind && EQUAL(kind, "SIGNEDBYTE");
}

cht_type cht_band_type(GDALRasterBandH band)
{
    return is_signed_in_disguise(band) ? CHT_INT8 : cht_type_from_gdal(GDALGetRasterDataType(band));
}

static bool holds_band(GDALDataType type, GDALRasterBandH band)
{
    return !is_signed_in_disguise(band) &&
           !GDALDataTypeIsConversionLossy(GDALGetRasterDataType(band), type);
}

cht_type cht_common_type(GDALDatasetH dataset)
{
    int count = GDALGetRasterCount(dataset);
    cht_type first = cht_band_type(GDALGetRasterBand(dataset, 1));
    GDALDataType common = GDALGetRasterDataType(GDALGetRasterBand(dataset, 1));
    bool alike = first != 0;
    for (int number = 2; number <= count; number++) {
        GDALRasterBandH band = GDALGetRasterBand(dataset, number);
        alike = alike && cht_band_type(band) == first;
        common = GDALDataTypeUnion(common, GDALGetRasterDataType(band));
    }
    if (alike)
        return first;
    for (int number = 1; number <= count; number++) {
        if (cht_type_from_gdal(common) && holds_band(common, GDALGetRasterBand(dataset, number)))
            continue;
        CPLError(CE_Failure, CPLE_NotSupported,
                 "A CHT file has one data type, and none keeps the values of band %d beside those "
                 "of the other bands: write it to a file of its own",
                 number);
        return 0;
    }
    CPLError(CE_Warning, CPLE_AppDefined,
             "The bands differ in data type: all are stored as %s, which keeps every value",
             GDALGetDataTypeName(common));
    return cht_type_from_gdal(common);
}
