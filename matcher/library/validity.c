#include "matcher/library/validity.h"

#include <math.h>
#include <stdlib.h>

#include "driver/base/error.h"
#include "driver/base/rect.h"
#include "driver/container/layer.h"
#include "matcher/cht_match.h"
#include "matcher/library/items.h"

#define ALPHA_INTERPRETATION 6

static cht_status is_alpha(cht_file *file, uint32_t band, bool *answer, cht_error *error)
{
    const void *role;
    CHT_TRY(cht_get(file, band, CHT_KEY_COLOUR_INTERPRETATION, &role, error));
    *answer = cht_band_count(file) > 1 && role && *(const uint32_t *)role == ALPHA_INTERPRETATION;
    return CHT_OK;
}

/* Leaves out alpha from a list of all the file's bands. */
static cht_status drop_alpha(cht_file_bands *bands, uint32_t wanted, cht_error *error)
{
    bands->count = 0;
    for (uint32_t band = 0; band < cht_band_count(bands->file); band++) {
        bool skips;
        CHT_TRY(is_alpha(bands->file, band, &skips, error));
        if (!skips)
            bands->numbers[bands->count++] = band;
    }
    if (bands->count == 0)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "the raster has only alpha bands");
    if (wanted == 0 || wanted == bands->count)
        return CHT_OK;
    return CHT_FAIL(error, CHT_ERROR_ARGUMENT,
                    "the template has %u band%s to compare, but the raster has %u; choose the "
                    "raster's bands with -b",
                    wanted, wanted == 1 ? "" : "s", bands->count);
}

/* Without numbers, the first bands. */
static cht_status list_bands(cht_file *file, const uint32_t *numbers, uint32_t count,
                             cht_file_bands *bands, cht_error *error)
{
    *bands = (cht_file_bands){.file = file, .count = count, .alpha = CHT_NO_BAND};
    bands->numbers = calloc(count, sizeof *bands->numbers);
    bands->has_nodata = calloc(count, sizeof *bands->has_nodata);
    bands->nodata = calloc(count, sizeof *bands->nodata);
    if (!bands->numbers || !bands->has_nodata || !bands->nodata)
        return CHT_FAIL_MEMORY(error);
    for (uint32_t i = 0; i < count; i++) {
        bands->numbers[i] = numbers ? numbers[i] : i;
        if (numbers && numbers[i] >= cht_band_count(file))
            return CHT_FAIL(error, CHT_ERROR_ARGUMENT,
                            "the raster has no band %llu: its last is band %u", numbers[i] + 1ULL,
                            cht_band_count(file));
    }
    return CHT_OK;
}

cht_status cht_file_bands_choose(cht_file *file, const uint32_t *numbers, uint32_t count,
                                 cht_file_bands *bands, cht_error *error)
{
    CHT_TRY(list_bands(file, numbers, numbers ? count : cht_band_count(file), bands, error));
    return bands->count == count ? CHT_OK : drop_alpha(bands, count, error);
}

void cht_file_bands_free(cht_file_bands *bands)
{
    free(bands->numbers);
    free(bands->has_nodata);
    free(bands->nodata);
    free(bands->clear_colour);
}

static bool find_nodata(cht_type type, const cht_nodata_value *value, cht_nodata *nodata)
{
    if (type != CHT_INT64 && type != CHT_UINT64)
        return cht_nodata_near(cht_sample_type(type), value->real, nodata);
    *nodata = cht_nodata_equal_to(type, value->uint64);
    return true;
}

/* GDAL compares these values without a tolerance. */
static bool find_colour(cht_type type, const double *values, uint32_t count, cht_nodata *colour)
{
    for (uint32_t i = 0; i < count; i++) {
        double value = !cht_type_is_float(type) ? trunc(values[i])
                       : type == CHT_FLOAT64    ? values[i]
                                                : (float)values[i];
        uint64_t bits;
        if (!cht_convert_sample(CHT_FLOAT64, cht_load_sample(&value, 0, sizeof value), type, &bits))
            return false;
        colour[i] = cht_nodata_equal_to(type, bits);
    }
    return true;
}

/* A colour that is transparent as a whole, as PNG has it. */
static cht_status load_clear_colour(cht_file_bands *bands, cht_error *error)
{
    const char *const *entries;
    CHT_TRY(cht_get_domain(bands->file, CHT_ALL_BANDS, "", &entries, error));
    const char *text = cht_item_text(entries, "NODATA_VALUES");
    if (!text)
        return CHT_OK;
    uint32_t count = cht_band_count(bands->file);
    double *values = calloc(count, sizeof *values);
    cht_nodata *colour = calloc(count, sizeof *colour);
    cht_status status = values && colour ? CHT_OK : CHT_FAIL_MEMORY(error);
    if (status == CHT_OK && cht_item_numbers(text, values, count) &&
        find_colour(cht_sample_type(cht_pixel_type(bands->file)), values, count, colour))
        bands->clear_colour = colour;
    else
        free(colour);
    free(values);
    return status;
}

static cht_status load_validity(cht_file_bands *bands, cht_error *error)
{
    for (uint32_t band = 0; band < cht_band_count(bands->file); band++) {
        bool answer;
        CHT_TRY(is_alpha(bands->file, band, &answer, error));
        bands->alpha = answer ? band : bands->alpha;
    }
    for (uint32_t i = 0; i < bands->count; i++) {
        const void *value;
        CHT_TRY(cht_get(bands->file, bands->numbers[i], CHT_KEY_NODATA, &value, error));
        bands->has_nodata[i] =
            value && find_nodata(cht_pixel_type(bands->file), value, &bands->nodata[i]);
    }
    return load_clear_colour(bands, error);
}

static uint32_t mask_of(const cht_file_bands *bands, uint32_t index)
{
    return cht_mask(bands->file, bands->layer, bands->numbers[index]);
}

static bool is_masked(const cht_file_bands *bands, uint32_t index)
{
    return mask_of(bands, index) || bands->clear_colour;
}

/* Otherwise one band that is valid everywhere makes every pixel valid, but for alpha. */
static bool each_can_be_invalid(const cht_file_bands *bands)
{
    for (uint32_t i = 0; i < bands->count; i++)
        if (!bands->has_nodata[i] && !is_masked(bands, i))
            return false;
    return true;
}

typedef struct reading {
    const cht_file_bands *bands;
    cht_rect window;
    size_t area;
    uint8_t *pixels, *mask; /* of one band */
} reading;

static cht_status read_band(const reading *job, uint32_t layer, uint32_t band, void *pixels,
                            cht_error *error)
{
    cht_rect window = job->window;
    return cht_read_bands(job->bands->file, layer, &band, 1, window.x, window.y, window.width,
                          window.height, pixels, 1, error);
}

/* Only the real part of a complex pixel counts. */
static bool is_nodata_at(const reading *job, cht_nodata nodata, size_t pixel)
{
    cht_type type = cht_pixel_type(job->bands->file);
    return cht_is_nodata(nodata, cht_load_sample(job->pixels, pixel * cht_type_parts(type),
                                                 cht_type_size(cht_sample_type(type))));
}

static cht_status read_mask(const reading *job, uint32_t layer, cht_error *error)
{
    const cht_file_bands *bands = job->bands;
    if (layer)
        return read_band(job, layer, 0, job->mask, error);
    memset(job->mask, !bands->clear_colour, job->area);
    for (uint32_t band = 0; bands->clear_colour && band < cht_band_count(bands->file); band++) {
        CHT_TRY(read_band(job, bands->layer, band, job->pixels, error));
        for (size_t i = 0; i < job->area; i++)
            job->mask[i] |= !is_nodata_at(job, bands->clear_colour[band], i);
    }
    return CHT_OK;
}

static cht_status mark_valid_in_some_band(const reading *job, uint8_t *valid, cht_error *error)
{
    const cht_file_bands *bands = job->bands;
    for (uint32_t index = 0; index < bands->count && memchr(valid, 0, job->area); index++) {
        bool has_nodata = bands->has_nodata[index];
        if (index == 0 || mask_of(bands, index) != mask_of(bands, index - 1))
            CHT_TRY(read_mask(job, mask_of(bands, index), error));
        if (has_nodata)
            CHT_TRY(read_band(job, bands->layer, bands->numbers[index], job->pixels, error));
        for (size_t i = 0; i < job->area; i++)
            if (job->mask[i] && !(has_nodata && is_nodata_at(job, bands->nodata[index], i)))
                valid[i] = UINT8_MAX;
    }
    return CHT_OK;
}

static cht_status combine(const reading *job, uint8_t *valid, cht_error *error)
{
    const cht_file_bands *bands = job->bands;
    memset(valid, each_can_be_invalid(bands) ? 0 : UINT8_MAX, job->area);
    CHT_TRY(mark_valid_in_some_band(job, valid, error));
    if (bands->alpha == CHT_NO_BAND)
        return CHT_OK;
    cht_nodata zero = cht_nodata_equal_to(cht_sample_type(cht_pixel_type(bands->file)), 0);
    CHT_TRY(read_band(job, bands->layer, bands->alpha, job->pixels, error));
    for (size_t i = 0; i < job->area; i++)
        valid[i] = is_nodata_at(job, zero, i) ? 0 : valid[i];
    return CHT_OK;
}

static cht_status read_valid(void *context, cht_rect window, uint8_t *valid, cht_error *error)
{
    reading job = {.bands = context, .window = window, .area = cht_rect_area(window)};
    job.pixels = calloc(job.area, cht_type_size(cht_pixel_type(job.bands->file)));
    job.mask = malloc(job.area);
    cht_status status =
        job.pixels && job.mask ? combine(&job, valid, error) : CHT_FAIL_MEMORY(error);
    free(job.pixels);
    free(job.mask);
    return status;
}

/* The search then sees invalid pixels in the samples that it has decoded anyway. */
static bool nodata_says_all(const cht_file_bands *bands)
{
    for (uint32_t i = 0; i < bands->count; i++)
        if (!bands->has_nodata[i] || is_masked(bands, i))
            return false;
    return bands->alpha == CHT_NO_BAND && !cht_type_is_complex(cht_pixel_type(bands->file));
}

cht_status cht_file_bands_raster(cht_file_bands *bands, bool ignores_validity, cht_raster *raster,
                                 cht_error *error)
{
    *raster = (cht_raster){.width = cht_width(bands->file),
                           .height = cht_height(bands->file),
                           .type = cht_pixel_type(bands->file),
                           .file = bands->file,
                           .file_bands = bands->numbers,
                           .context = bands};
    if (ignores_validity)
        return CHT_OK;
    CHT_TRY(load_validity(bands, error));
    if (nodata_says_all(bands))
        raster->nodata = bands->nodata;
    else if (bands->alpha != CHT_NO_BAND || each_can_be_invalid(bands))
        raster->read_valid = read_valid;
    return CHT_OK;
}

static cht_status check_request(cht_file *file, uint32_t layer, uint32_t last_band, cht_rect window,
                                cht_error *error)
{
    CHT_TRY(cht_layer_check_band(file, layer, last_band, error));
    const cht_layer *shape = cht_file_layer(file, layer);
    if (shape->role == CHT_LAYER_MASK)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "layer %u is a mask itself", layer);
    if (cht_rect_right(window) > shape->width || cht_rect_bottom(window) > shape->height)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "the window passes the raster of %u x %u",
                        shape->width, shape->height);
    return CHT_OK;
}

cht_status cht_read_valid(cht_file *file, uint32_t layer, const uint32_t *bands,
                          uint32_t band_count, uint32_t x, uint32_t y, uint32_t width,
                          uint32_t height, uint8_t *valid, cht_error *error)
{
    cht_rect window = {x, y, width, height};
    if (band_count == 0)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "no band is asked for");
    CHT_TRY(check_request(file, layer, bands ? bands[0] : band_count - 1, window, error));
    cht_file_bands chosen;
    cht_status status = list_bands(file, bands, band_count, &chosen, error);
    chosen.layer = layer;
    if (status == CHT_OK)
        status = load_validity(&chosen, error);
    if (status == CHT_OK && cht_rect_area(window) > 0)
        status = read_valid(&chosen, window, valid, error);
    cht_file_bands_free(&chosen);
    return status;
}
