#include "gdal_plugin/search/templates/opacity.h"

#include "driver/base/error.h"

/* An alpha band that hides nothing, and is opaque in less than this share, may be no alpha. */
#define SUSPECT_SHARE 0.5

static cht_status read_alpha_band(GDALDatasetH dataset, int number, cht_rect window, float *alpha,
                                  cht_error *error)
{
    cht_bands band = {.count = 1, .numbers = &number, .gdal_type = GDT_Float32};
    return cht_bands_read(&band, dataset, window, alpha, error);
}

static void look_up_alpha(GDALColorTableH table, const cht_template *stored, float *alpha)
{
    for (size_t i = 0; i < cht_template_area(stored); i++) {
        int index = (int)cht_load_sample(stored->pixels, i, cht_type_size(stored->type));
        const GDALColorEntry *entry = GDALGetColorEntry(table, index);
        alpha[i] = entry ? entry->c4 : UINT8_MAX;
    }
}

/* Wider types have no one value for opaque: GDAL's tools write 255, 32767 or 65535, and others 1.
 */
static bool means_opaque(float highest, GDALDataType type)
{
    return highest == UINT8_MAX || highest == INT16_MAX || highest == UINT16_MAX ||
           (highest == 1 && GDALDataTypeIsFloating(type));
}

static cht_status keep_opaque(const float *alpha, GDALDataType type, cht_template_file *file,
                              cht_error *error)
{
    const uint8_t *valid = file->stored.valid;
    size_t count = cht_template_area(&file->stored), kept = 0, dropped = 0;
    float highest = 0;
    for (size_t i = 0; i < count; i++)
        highest = alpha[i] > highest ? alpha[i] : highest;
    if (count == 0 || !means_opaque(highest, type))
        return CHT_OK;
    uint8_t *opaque = malloc(count);
    if (!opaque)
        return CHT_FAIL_MEMORY(error);
    for (size_t i = 0; i < count; i++) {
        bool is_valid = !valid || valid[i];
        kept += opaque[i] = is_valid && alpha[i] == highest;
        dropped += is_valid && !opaque[i];
    }
    file->doubts_alpha = !valid && (double)kept < SUSPECT_SHARE * (double)count;
    if (kept > 0 && dropped > 0)
        file->opaque = opaque;
    else
        free(opaque);
    return CHT_OK;
}

cht_status cht_read_opacity(GDALDatasetH dataset, const cht_bands *bands, cht_rect window,
                            cht_template_file *file, cht_error *error)
{
    if (!bands->alpha && file->palette.count == 0)
        return CHT_OK;
    float *alpha = calloc(cht_rect_area(window), sizeof *alpha);
    if (!alpha)
        return CHT_FAIL_MEMORY(error);
    GDALRasterBandH band =
        GDALGetRasterBand(dataset, bands->alpha ? bands->alpha : bands->numbers[0]);
    cht_status status = CHT_OK;
    if (bands->alpha)
        status = read_alpha_band(dataset, bands->alpha, window, alpha, error);
    else
        look_up_alpha(GDALGetRasterColorTable(band), &file->stored, alpha);
    if (status == CHT_OK)
        status = keep_opaque(alpha, GDALGetRasterDataType(band), file, error);
    free(alpha);
    return status;
}
