#include "gdal_plugin/search/templates/template_file.h"

#include <cpl_conv.h>

#include "driver/base/error.h"
#include "driver/base/rect.h"
#include "gdal_plugin/common/config.h"
#include "gdal_plugin/common/errors.h"
#include "gdal_plugin/search/inputs/lossy.h"
#include "gdal_plugin/search/templates/opacity.h"

#define MAX_TEMPLATE_BYTES (UINT64_C(1) << 31)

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
                        : count > CHT_MAX_TEMPLATE_PIXELS         ? "2^30 pixels"
                        : count > MAX_TEMPLATE_BYTES / pixel_size ? "2 GiB"
                                                                  : NULL;
    if (!limit)
        return CHT_OK;
    return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED,
                    "a template of %u x %u pixels is over the limit of %s; templates come "
                    "before rasters, and -template_srcwin takes a part",
                    window.width, window.height, limit);
}

static cht_status read_pixels(GDALDatasetH dataset, const cht_bands *bands, cht_rect window,
                              cht_template_file *file, cht_error *error)
{
    /* Writers often label a fourth band alpha when it is not, so it may yet be compared. */
    cht_bands all = *bands;
    file->ends_in_alpha =
        bands->alpha == GDALGetRasterCount(dataset) && bands->alpha == (int)bands->count + 1;
    if (file->ends_in_alpha)
        all.numbers[all.count++] = bands->alpha;
    uint64_t count = cht_rect_area(window);
    size_t pixel_size = cht_type_size(all.type) * all.count;
    CHT_TRY(check_size(window, pixel_size, error));
    void *pixels = malloc(count * pixel_size);
    if (!pixels)
        return CHT_FAIL_MEMORY(error);
    file->stored.pixels = pixels;
    file->memory = count * (pixel_size + 2) + sizeof *file;
    return cht_bands_read(&all, dataset, window, pixels, error);
}

static void clear_transparent(const cht_template_file *file, size_t count, uint8_t *valid)
{
    size_t size = cht_type_size(file->stored.type);
    for (size_t i = 0; i < count; i++) {
        uint64_t index = cht_load_sample(file->stored.pixels, i, size);
        if (index < file->palette.count && (file->palette.colours[index] & CHT_TRANSPARENT))
            valid[i] = 0;
    }
}

static cht_status read_validity(GDALDatasetH dataset, const cht_bands *bands, cht_rect window,
                                cht_template_file *file, cht_error *error)
{
    if (bands->validity == CHT_ALL_VALID && file->palette.count == 0)
        return CHT_OK;
    size_t count = (size_t)window.width * window.height;
    uint8_t *valid = malloc(count);
    if (!valid)
        return CHT_FAIL_MEMORY(error);
    file->stored.valid = valid;
    if (bands->validity == CHT_ALL_VALID)
        memset(valid, 1, count);
    else
        CHT_TRY(cht_bands_read_valid(bands, dataset, window, valid, error));
    if (file->palette.count > 0)
        clear_transparent(file, count, valid);
    if (!memchr(valid, 0, count)) {
        free(valid);
        file->stored.valid = NULL;
    }
    return CHT_OK;
}

static void describe_colours(GDALDatasetH dataset, const cht_bands *bands, bool no_mask,
                             cht_template_file *file)
{
    GDALRasterBandH first = GDALGetRasterBand(dataset, bands->numbers[0]);
    file->is_rgb = bands->count == 3 && bands->type == CHT_UINT8 &&
                   GDALGetRasterColorInterpretation(first) == GCI_RedBand;
    file->palette = cht_palette_read(dataset, bands, no_mask);
    /* GDAL makes up a black and white table for a one-bit TIFF, whose values are still 0 and 1. */
    bool is_made_up = file->palette.count == 2 &&
                      EQUAL(GDALGetDriverShortName(GDALGetDatasetDriver(dataset)), "GTiff");
    file->has_grey_palette =
        file->palette.count > 0 && !is_made_up && cht_palette_is_grey(&file->palette);
}

static cht_status read_template(GDALDatasetH dataset, const cht_bands *bands,
                                const cht_request *request, cht_template_file *file,
                                cht_error *error)
{
    cht_rect window;
    CHT_TRY(find_window(dataset, request, &window, error));
    file->stored.width = window.width;
    file->stored.height = window.height;
    file->stored.type = bands->type;
    file->band_count = bands->count;
    describe_colours(dataset, bands, request->no_mask, file);
    if (request->search.locate) {
        file->is_lossy = cht_lossy_format(dataset) != NULL;
        file->coordinates = cht_coordinates_read(dataset, window);
    }
    CHT_TRY(read_pixels(dataset, bands, window, file, error));
    CHT_TRY(read_validity(dataset, bands, window, file, error));
    if (!request->no_mask)
        CHT_TRY(cht_read_opacity(dataset, bands, window, file, error));

    /* Under -relabel the colours of an RGB template become one band of labels. */
    uint32_t compared =
        cht_kind_of(&request->search)->compares_labels && file->is_rgb ? 1 : file->band_count;
    CHT_TRY(cht_search_check_template(&file->stored, compared, &request->search, error));
    file->memory += cht_search_template_cost(&file->stored, compared, &request->search) +
                    file->palette.count * sizeof *file->palette.colours;
    return CHT_OK;
}

cht_status cht_template_file_load(const cht_input *input, const cht_request *request,
                                  cht_template_file *file, cht_error *error)
{
    *file = (cht_template_file){.input = input, .stored.name = input->name};
    cht_config_scope scope = cht_config_begin_opening(input->name, request->search.locate);
    GDALDatasetH dataset;
    cht_status status = cht_input_open(input, &dataset, error);
    if (dataset) {
        cht_bands bands;
        status = cht_bands_choose(dataset, NULL, 0, request->no_mask, &bands, error);
        if (status == CHT_OK)
            status = read_template(dataset, &bands, request, file, error);
        cht_bands_free(&bands);
        GDALClose(dataset);
    }
    cht_config_end(scope);
    if (status != CHT_OK) {
        cht_template_file_free(file);
        cht_error_name_file(error, input->name);
    }
    return status;
}

void cht_template_file_free(cht_template_file *file)
{
    free((void *)file->stored.pixels);
    free((void *)file->stored.valid);
    free(file->opaque);
    CPLFree(file->coordinates);
    cht_palette_free(&file->palette);
    *file = (cht_template_file){0};
}
