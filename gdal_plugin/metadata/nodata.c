#include "gdal_plugin/metadata/nodata.h"

#include <math.h>

bool cht_nodata_from_real(cht_type type, double real, cht_nodata_value *nodata)
{
    bool is_whole = real == floor(real);
    if (type == CHT_INT64 && is_whole && real >= -0x1p63 && real < 0x1p63)
        nodata->int64 = (int64_t)real;
    else if (type == CHT_UINT64 && is_whole && real >= 0 && real < 0x1p64)
        nodata->uint64 = (uint64_t)real;
    else if (type != CHT_INT64 && type != CHT_UINT64)
        nodata->real = real;
    else
        return false;
    return true;
}

double cht_nodata_to_real(cht_type type, cht_nodata_value nodata)
{
    return type == CHT_INT64    ? (double)nodata.int64
           : type == CHT_UINT64 ? (double)nodata.uint64
                                : nodata.real;
}

bool cht_nodata_of_band(GDALRasterBandH band, cht_type type, cht_nodata_value *nodata)
{
    int found = FALSE;
    cht_type own = cht_type_from_gdal(GDALGetRasterDataType(band));
#if CHT_HAS_INT64
    if (own == CHT_INT64)
        nodata->int64 = GDALGetRasterNoDataValueAsInt64(band, &found);
    if (own == CHT_UINT64)
        nodata->uint64 = GDALGetRasterNoDataValueAsUInt64(band, &found);
    if (own == CHT_INT64 || own == CHT_UINT64)
        return found;
#endif
    double real = GDALGetRasterNoDataValue(band, &found);
    /* In a narrower float the pixels hold the value rounded, and go on holding it so. */
    if (own != type && cht_type_is_float(own)) {
        double pixel[2];
        GDALCopyWords(&real, GDT_Float64, 0, pixel, cht_gdal_type(own), 0, 1);
        GDALCopyWords(pixel, cht_gdal_type(own), 0, &real, GDT_Float64, 0, 1);
    }
    return found && cht_nodata_from_real(type, real, nodata);
}

void cht_nodata_to_pixel(cht_type type, cht_nodata_value nodata, void *pixel)
{
    if (type == CHT_INT64 || type == CHT_UINT64)
        memcpy(pixel, &nodata, sizeof nodata);
    else if (type == CHT_INT8)
        *(int8_t *)pixel =
            (int8_t)(isnan(nodata.real) ? 0 : round(fmax(-128, fmin(nodata.real, 127))));
    else
        GDALCopyWords(&nodata.real, GDT_Float64, 0, pixel, cht_gdal_type(type), 0, 1);
}
