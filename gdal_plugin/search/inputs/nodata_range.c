/*
 * GDAL's rule has a tolerance for floats, casts fractions for integers, and changes between its
 * versions. So it is not repeated here: a band of one pixel gets the same type and nodata value,
 * and its mask is read for the values in question.
 */
#include "gdal_plugin/search/inputs/nodata_range.h"

#include <math.h>

#include "gdal_plugin/common/types.h"

static uint64_t converted(uint64_t bits, cht_type from, cht_type to)
{
    uint64_t result = 0;
    cht_convert_sample(from, bits, to, &result);
    return result;
}

static bool is_masked(GDALRasterBandH pixel, uint64_t bits)
{
    GDALDataType type = GDALGetRasterDataType(pixel);
    uint8_t sample[sizeof bits], valid = 1;
    cht_store_sample(sample, 0, (size_t)GDALGetDataTypeSizeBytes(type), bits);
    GDALRasterBandH mask = GDALGetMaskBand(pixel);
    return GDALRasterIO(pixel, GF_Write, 0, 0, 1, 1, sample, 1, 1, type, 0, 0) == CE_None &&
           GDALFlushRasterCache(mask) == CE_None &&
           GDALRasterIO(mask, GF_Read, 0, 0, 1, 1, &valid, 1, 1, GDT_Byte, 0, 0) == CE_None &&
           !valid;
}

static bool ask_mask(GDALRasterBandH pixel, double value, cht_type own, cht_type wanted,
                     cht_nodata *nodata)
{
    uint8_t sample[sizeof value];
    size_t size = cht_type_size(own);
    value = cht_type_is_float(own) ? value : trunc(value);
    GDALCopyWords(&value, GDT_Float64, 0, sample, GDALGetRasterDataType(pixel), 0, 1);
    uint64_t bits = cht_load_sample(sample, 0, size), sign = bits & cht_sign_bit(size);
    /* A value just past the largest float may stand for it. */
    if (cht_type_is_float(own) && isfinite(value) && bits == (sign | cht_infinity_bits(size)))
        bits--;
    if (!is_masked(pixel, bits))
        return false;
    *nodata = cht_nodata_equal_to(wanted, converted(bits, own, wanted));
    if (cht_type_is_float(own) && bits != sign) {
        uint64_t low = converted(cht_last_passing(is_masked, pixel, bits, sign), own, wanted);
        uint64_t high = converted(
            cht_last_passing(is_masked, pixel, bits, sign | cht_infinity_bits(size)), own, wanted);
        nodata->bits = (cht_key_range){low, high - low};
    }
    return true;
}

static bool find_by_mask(double value, cht_type own, cht_type wanted, cht_nodata *nodata)
{
    GDALDriverH driver = GDALGetDriverByName("MEM");
    GDALDatasetH dataset =
        driver ? GDALCreate(driver, "", 1, 1, 1, cht_gdal_type(own), NULL) : NULL;
    if (!dataset) {
        CPLError(CE_Failure, CPLE_AppDefined, "its nodata value needs GDAL's MEM driver");
        return false;
    }
    GDALRasterBandH pixel = GDALGetRasterBand(dataset, 1);
    bool is_found = GDALSetRasterNoDataValue(pixel, value) == CE_None &&
                    ask_mask(pixel, value, own, wanted, nodata);
    GDALClose(dataset);
    return is_found;
}

bool cht_find_nodata_range(GDALRasterBandH band, cht_type sample_type, cht_nodata *nodata)
{
    cht_type own = cht_sample_type(cht_band_type(band));
    int known = FALSE;
    uint64_t bits;
#if GDAL_VERSION_NUM >= GDAL_COMPUTE_VERSION(3, 5, 0)
    if (own == CHT_INT64 || own == CHT_UINT64) {
        bits = own == CHT_INT64 ? (uint64_t)GDALGetRasterNoDataValueAsInt64(band, &known)
                                : GDALGetRasterNoDataValueAsUInt64(band, &known);
        *nodata = cht_nodata_equal_to(own, bits);
        return known;
    }
#endif
    double value = GDALGetRasterNoDataValue(band, &known);
    if (!known)
        return false;
    /* An integer that the band can hold, and NaN, leave nothing to ask. */
    if ((!cht_type_is_float(own) || isnan(value)) &&
        cht_convert_sample(CHT_FLOAT64, cht_load_sample(&value, 0, sizeof value), own, &bits)) {
        *nodata = cht_nodata_equal_to(sample_type, converted(bits, own, sample_type));
        return true;
    }
    /* Before GDAL 3.7 the mask takes signed bytes for unsigned ones. */
    bool is_disguised = own == CHT_INT8 && cht_gdal_type(own) == GDT_Byte;
    return !is_disguised && !isnan(value) && find_by_mask(value, own, sample_type, nodata);
}
