#include "gdal_plugin/search/inputs/bands.h"

#include <cpl_conv.h>
#include <math.h>

#include "driver/base/error.h"
#include "gdal_plugin/common/errors.h"
#include "gdal_plugin/common/types.h"
#include "gdal_plugin/search/inputs/nodata_range.h"

static bool is_alpha(GDALDatasetH dataset, int number)
{
    return GDALGetRasterCount(dataset) > 1 &&
           GDALGetRasterColorInterpretation(GDALGetRasterBand(dataset, number)) == GCI_AlphaBand;
}

static cht_status choose_numbers(GDALDatasetH dataset, const int *numbers, uint32_t count,
                                 cht_bands *bands, cht_error *error)
{
    int total = GDALGetRasterCount(dataset);
    bands->numbers = CPLCalloc(CHT_MAX(count, (uint32_t)total), sizeof(int));
    for (int number = 1; number <= total; number++) {
        if (is_alpha(dataset, number))
            bands->alpha = number;
        else if (count == 0)
            bands->numbers[bands->count++] = number;
    }
    for (uint32_t i = 0; i < count; i++) {
        if (numbers[i] > total)
            return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "has no band %d: its last is band %d",
                            numbers[i], total);
        bands->numbers[bands->count++] = numbers[i];
    }
    return bands->count > 0 ? CHT_OK : CHT_FAIL(error, CHT_ERROR_ARGUMENT, "has only alpha bands");
}

static bool fits_double(cht_type type)
{
    return type != CHT_INT64 && type != CHT_UINT64 && type != CHT_INT8 &&
           !cht_type_is_complex(type);
}

static cht_status choose_type(GDALDatasetH dataset, cht_bands *bands, cht_error *error)
{
    for (uint32_t i = 0; i < bands->count; i++) {
        GDALRasterBandH band = GDALGetRasterBand(dataset, bands->numbers[i]);
        cht_type type = cht_band_type(band);
        if (type == 0)
            return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED, "band %d has an unknown data type",
                            bands->numbers[i]);
        if (i == 0) {
            bands->type = type;
            bands->gdal_type = GDALGetRasterDataType(band);
        } else if (type != bands->type) {
            if (!fits_double(type) || !fits_double(bands->type))
                return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED,
                                "its bands have data types that do not go together");
            bands->type = CHT_FLOAT64;
            bands->gdal_type = GDT_Float64;
        }
    }
    return CHT_OK;
}

static void describe_validity(GDALDatasetH dataset, cht_bands *bands)
{
    bands->each = CPLCalloc(bands->count, sizeof *bands->each);
    bands->nodata = CPLCalloc(bands->count, sizeof *bands->nodata);
    bands->shares_mask = true;
    /* Only the real part of a complex pixel is compared with nodata. */
    bool is_plain = !bands->alpha && !cht_type_is_complex(bands->type);
    for (uint32_t i = 0; i < bands->count; i++) {
        GDALRasterBandH band = GDALGetRasterBand(dataset, bands->numbers[i]);
        int flags = GDALGetMaskFlags(band);
        cht_band_validity *own = &bands->each[i];
        own->has_nodata =
            cht_find_nodata_range(band, cht_sample_type(bands->type), &bands->nodata[i]);
        own->has_mask = !(flags & (GMF_ALL_VALID | GMF_ALPHA)) && flags != GMF_NODATA;
        if (!own->has_nodata && !own->has_mask) {
            CPLFree(bands->each);
            bands->each = NULL;
            bands->validity = bands->alpha ? CHT_VALID_BY_READING : CHT_ALL_VALID;
            return;
        }
        is_plain &= !own->has_mask;
        bands->shares_mask &= own->has_mask && !own->has_nodata && (flags & GMF_PER_DATASET);
    }
    bands->validity = is_plain ? CHT_VALID_BY_NODATA : CHT_VALID_BY_READING;
}

cht_status cht_bands_choose(GDALDatasetH dataset, const int *numbers, uint32_t count, bool no_mask,
                            cht_bands *bands, cht_error *error)
{
    *bands = (cht_bands){0};
    cht_trap trap;
    cht_trap_set(&trap);
    cht_status status = choose_numbers(dataset, numbers, count, bands, error);
    if (status == CHT_OK)
        status = choose_type(dataset, bands, error);
    if (status == CHT_OK && !no_mask)
        describe_validity(dataset, bands);
    return cht_trap_finish(&trap, status, error);
}

void cht_bands_free(cht_bands *bands)
{
    CPLFree(bands->numbers);
    CPLFree(bands->each);
    CPLFree(bands->nodata);
    *bands = (cht_bands){0};
}

cht_status cht_bands_read(const cht_bands *bands, GDALDatasetH dataset, cht_rect window,
                          void *pixels, cht_error *error)
{
    cht_trap trap;
    cht_trap_set(&trap);
    int width = (int)window.width, height = (int)window.height;
    CPLErr result = GDALDatasetRasterIOEx(dataset, GF_Read, (int)window.x, (int)window.y, width,
                                          height, pixels, width, height, bands->gdal_type,
                                          (int)bands->count, bands->numbers, 0, 0, 0, NULL);
    cht_status status = result == CE_None ? CHT_OK : cht_trap_fail(&trap, CHT_UNREADABLE, error);
    return cht_trap_finish(&trap, status, error);
}

static bool read_band(GDALRasterBandH band, cht_rect window, GDALDataType type, void *pixels)
{
    int width = (int)window.width, height = (int)window.height;
    return GDALRasterIO(band, GF_Read, (int)window.x, (int)window.y, width, height, pixels, width,
                        height, type, 0, 0) == CE_None;
}

static void clear_nodata(cht_type type, const uint8_t *pixels, size_t count, cht_nodata nodata,
                         uint8_t *valid)
{
    size_t size = cht_type_size(cht_sample_type(type)), step = cht_type_parts(type);
    for (size_t i = 0; i < count; i++)
        valid[i] = cht_is_nodata(nodata, cht_load_sample(pixels, i * step, size)) ? 0 : valid[i];
}

typedef struct validity_read {
    const cht_bands *bands;
    GDALDatasetH dataset;
    cht_rect window;
    size_t count;
    uint8_t *band_valid;
    void *pixels;
} validity_read;

static bool add_valid_of_band(const validity_read *job, uint32_t index, uint8_t *valid)
{
    const cht_bands *bands = job->bands;
    GDALRasterBandH band = GDALGetRasterBand(job->dataset, bands->numbers[index]);
    if (!bands->each[index].has_mask)
        memset(job->band_valid, 1, job->count);
    else if (!read_band(GDALGetMaskBand(band), job->window, GDT_Byte, job->band_valid))
        return false;
    if (bands->each[index].has_nodata) {
        if (!read_band(band, job->window, bands->gdal_type, job->pixels))
            return false;
        clear_nodata(bands->type, job->pixels, job->count, bands->nodata[index], job->band_valid);
    }
    for (size_t i = 0; i < job->count; i++)
        valid[i] |= job->band_valid[i] != 0;
    return true;
}

static bool combine_validity(const validity_read *job, uint8_t *valid)
{
    const cht_bands *bands = job->bands;
    memset(valid, bands->each == NULL, job->count);
    for (uint32_t i = 0; bands->each && i < (bands->shares_mask ? 1 : bands->count); i++)
        if (!add_valid_of_band(job, i, valid))
            return false;
    if (!bands->alpha)
        return true;
    float *alpha = job->pixels;
    if (!read_band(GDALGetRasterBand(job->dataset, bands->alpha), job->window, GDT_Float32, alpha))
        return false;
    for (size_t i = 0; i < job->count; i++)
        valid[i] &= alpha[i] != 0;
    return true;
}

cht_status cht_bands_read_valid(const cht_bands *bands, GDALDatasetH dataset, cht_rect window,
                                uint8_t *valid, cht_error *error)
{
    size_t count = (size_t)window.width * window.height;
    validity_read job = {.bands = bands, .dataset = dataset, .window = window, .count = count};
    job.band_valid = malloc(count);
    job.pixels = malloc(count * CHT_MAX(cht_type_size(bands->type), sizeof(float)));
    cht_trap trap;
    cht_trap_set(&trap);
    cht_status status = CHT_OK;
    if (!job.band_valid || !job.pixels)
        status = CHT_FAIL_MEMORY(error);
    else if (!combine_validity(&job, valid))
        status = cht_trap_fail(&trap, CHT_UNREADABLE, error);
    free(job.band_valid);
    free(job.pixels);
    return cht_trap_finish(&trap, status, error);
}
