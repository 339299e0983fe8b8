#include "gdal_plugin/search/templates/template_file.h"

#include <cpl_conv.h>

#include "driver/base/error.h"
#include "driver/base/rect.h"
#include "gdal_plugin/common/config.h"
#include "gdal_plugin/common/errors.h"

#define MAX_CHIP_BYTES (UINT64_C(1) << 31)

static cht_status find_window(GDALDatasetH dataset, const cht_request *request, cht_rect *window,
                              cht_error *error)
{
    uint32_t width = (uint32_t)GDALGetRasterXSize(dataset);
    uint32_t height = (uint32_t)GDALGetRasterYSize(dataset);
    *window =
        request->has_template_window ? request->template_window : (cht_rect){0, 0, width, height};
    if (window->x + window->width > width || window->y + window->height > height)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT,
                        "-template_srcwin reaches outside its %u x %u pixels", width, height);
    return CHT_OK;
}

/* Before any pixel is read, since a tiny file can claim any size. */
static cht_status check_size(cht_rect window, size_t pixel_size, cht_error *error)
{
    uint64_t count = cht_rect_area(window);
    const char *limit = CHT_MAX(window.width, window.height) > CHT_MAX_TEMPLATE_SIDE
                            ? "2^24 pixels a side"
                        : count > CHT_MAX_TEMPLATE_PIXELS     ? "2^30 pixels"
                        : count > MAX_CHIP_BYTES / pixel_size ? "2 GiB"
                                                              : NULL;
    if (!limit)
        return CHT_OK;
    return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED,
                    "a template of %u x %u pixels is over the limit of %s; templates come "
                    "before rasters, and -template_srcwin takes a part",
                    window.width, window.height, limit);
}

static cht_status read_pixels(GDALDatasetH dataset, const cht_bands *bands, cht_rect window,
                              cht_chip *chip, cht_error *error)
{
    /* Writers often label a fourth band alpha when it is not, so it may yet be compared. */
    cht_bands all = *bands;
    chip->ends_in_alpha =
        bands->alpha == GDALGetRasterCount(dataset) && bands->alpha == (int)bands->count + 1;
    if (chip->ends_in_alpha)
        all.numbers[all.count++] = bands->alpha;
    uint64_t count = cht_rect_area(window);
    size_t pixel_size = cht_type_size(all.type) * all.count;
    CHT_TRY(check_size(window, pixel_size, error));
    void *pixels = malloc(count * pixel_size);
    if (!pixels)
        return CHT_FAIL_MEMORY(error);
    chip->stored.pixels = pixels;
    chip->memory = count * (pixel_size + 1) + sizeof *chip;
    return cht_bands_read(&all, dataset, window, pixels, error);
}

static void clear_transparent(const cht_chip *chip, size_t count, uint8_t *valid)
{
    size_t size = cht_type_size(chip->stored.type);
    for (size_t i = 0; i < count; i++) {
        uint64_t index = cht_load_sample(chip->stored.pixels, i, size);
        if (index < chip->palette.count && (chip->palette.colours[index] & CHT_TRANSPARENT))
            valid[i] = 0;
    }
}

static cht_status read_validity(GDALDatasetH dataset, const cht_bands *bands, cht_rect window,
                                cht_chip *chip, cht_error *error)
{
    if (bands->validity == CHT_ALL_VALID && chip->palette.count == 0)
        return CHT_OK;
    size_t count = (size_t)window.width * window.height;
    uint8_t *valid = malloc(count);
    if (!valid)
        return CHT_FAIL_MEMORY(error);
    chip->stored.valid = valid;
    if (bands->validity == CHT_ALL_VALID)
        memset(valid, 1, count);
    else
        CHT_TRY(cht_bands_read_valid(bands, dataset, window, valid, error));
    if (chip->palette.count > 0)
        clear_transparent(chip, count, valid);
    if (!memchr(valid, 0, count)) {
        free(valid);
        chip->stored.valid = NULL;
    }
    return CHT_OK;
}

static void describe_colours(GDALDatasetH dataset, const cht_bands *bands, bool no_mask,
                             cht_chip *chip)
{
    GDALRasterBandH first = GDALGetRasterBand(dataset, bands->numbers[0]);
    chip->is_rgb = bands->count == 3 && bands->type == CHT_UINT8 &&
                   GDALGetRasterColorInterpretation(first) == GCI_RedBand;
    chip->palette = cht_palette_read(dataset, bands, no_mask);
    /* GDAL makes up a black and white table for a one-bit TIFF, whose values are still 0 and 1. */
    bool is_made_up = chip->palette.count == 2 &&
                      EQUAL(GDALGetDriverShortName(GDALGetDatasetDriver(dataset)), "GTiff");
    chip->has_grey_palette =
        chip->palette.count > 0 && !is_made_up && cht_palette_is_grey(&chip->palette);
}

static cht_status read_chip(GDALDatasetH dataset, const cht_bands *bands,
                            const cht_request *request, cht_chip *chip, cht_error *error)
{
    cht_rect window;
    CHT_TRY(find_window(dataset, request, &window, error));
    chip->stored.width = window.width;
    chip->stored.height = window.height;
    chip->stored.type = bands->type;
    chip->band_count = bands->count;
    describe_colours(dataset, bands, request->no_mask, chip);
    CHT_TRY(read_pixels(dataset, bands, window, chip, error));
    CHT_TRY(read_validity(dataset, bands, window, chip, error));

    /* Under -relabel the colours of an RGB chip become one band of labels. */
    uint32_t compared = request->search.relabel && chip->is_rgb ? 1 : chip->band_count;
    CHT_TRY(cht_search_check_template(&chip->stored, compared, &request->search, error));
    chip->memory += cht_search_template_cost(&chip->stored, compared, &request->search) +
                    chip->palette.count * sizeof *chip->palette.colours;
    return CHT_OK;
}

cht_status cht_chip_load(const cht_input *input, const cht_request *request, cht_chip *chip,
                         cht_error *error)
{
    *chip = (cht_chip){.stored.name = input->name};
    cht_config_scope scope = cht_config_begin_opening(input->name, false);
    GDALDatasetH dataset;
    cht_status status = cht_input_open(input, &dataset, error);
    if (dataset) {
        cht_bands bands;
        status = cht_bands_choose(dataset, NULL, 0, request->no_mask, &bands, error);
        if (status == CHT_OK)
            status = read_chip(dataset, &bands, request, chip, error);
        cht_bands_free(&bands);
        GDALClose(dataset);
    }
    cht_config_end(scope);
    if (status != CHT_OK) {
        cht_chip_free(chip);
        cht_error_name_file(error, input->name);
    }
    return status;
}

void cht_chip_free(cht_chip *chip)
{
    free((void *)chip->stored.pixels);
    free((void *)chip->stored.valid);
    cht_palette_free(&chip->palette);
    *chip = (cht_chip){0};
}
