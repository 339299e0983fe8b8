#include "gdal_plugin/search/scene/view.h"

#include <cpl_conv.h>

#include "driver/base/error.h"
#include "driver/base/rect.h"

static cht_status read_stored(void *context, cht_rect window, void *pixels, cht_error *error)
{
    cht_scene *scene = ((const cht_view *)context)->scene;
    GDALDatasetH handle = cht_scene_take_handle(scene);
    cht_status status = cht_bands_read(&scene->bands, handle, window, pixels, error);
    cht_scene_give_back(scene, handle);
    return status;
}

static cht_status read_stored_valid(void *context, cht_rect window, uint8_t *valid,
                                    cht_error *error)
{
    const cht_view *view = context;
    window.x = (uint32_t)(window.x + view->origin_x);
    window.y = (uint32_t)(window.y + view->origin_y);
    GDALDatasetH handle = cht_scene_take_handle(view->scene);
    cht_status status = cht_bands_read_valid(&view->scene->bands, handle, window, valid, error);
    cht_scene_give_back(view->scene, handle);
    return status;
}

static cht_status read_lowest_indices(void *context, cht_rect window, void *pixels,
                                      cht_error *error)
{
    const cht_view *view = context;
    CHT_TRY(read_stored(context, window, pixels, error));
    size_t size = cht_type_size(view->scene->bands.type);
    for (size_t i = 0; i < cht_rect_area(window); i++) {
        uint64_t index = cht_load_sample(pixels, i, size);
        if (index < view->scene->kind.palette.count)
            cht_store_sample(pixels, i, size, view->colours->lowest[index]);
    }
    return CHT_OK;
}

/* *indices is for free(), even after a failure. */
static cht_status read_indices(cht_view *view, cht_rect window, void **indices, cht_error *error)
{
    *indices = malloc(cht_rect_area(window) * cht_type_size(view->scene->bands.type));
    return *indices ? read_stored(view, window, *indices, error) : CHT_FAIL_MEMORY(error);
}

static cht_status read_rgb(void *context, cht_rect window, void *pixels, cht_error *error)
{
    const cht_scene *scene = ((const cht_view *)context)->scene;
    void *indices;
    cht_status status = read_indices(context, window, &indices, error);
    if (status == CHT_OK)
        cht_palette_expand(&scene->kind.palette, scene->bands.type, indices, cht_rect_area(window),
                           3, pixels);
    free(indices);
    return status;
}

/* A pixel that has no colour is invalid too. */
static cht_status read_rgb_valid(void *context, cht_rect window, uint8_t *valid, cht_error *error)
{
    const cht_scene *scene = ((const cht_view *)context)->scene;
    if (scene->bands.validity == CHT_VALID_BY_READING)
        CHT_TRY(read_stored_valid(context, window, valid, error));
    else
        memset(valid, 1, cht_rect_area(window));
    void *indices;
    cht_status status = read_indices(context, window, &indices, error);
    size_t size = cht_type_size(scene->bands.type);
    for (size_t i = 0; status == CHT_OK && i < cht_rect_area(window); i++)
        if (cht_palette_colour(&scene->kind.palette, cht_load_sample(indices, i, size)) &
            CHT_TRANSPARENT)
            valid[i] = 0;
    free(indices);
    return status;
}

static cht_raster describe_file(const cht_view *view)
{
    return (cht_raster){.width = cht_width(view->file),
                        .height = cht_height(view->file),
                        .type = cht_pixel_type(view->file),
                        .file = view->file,
                        .file_bands = view->file_bands};
}

static cht_raster describe_dataset(const cht_view *view)
{
    static cht_status (*const READERS[])(void *, cht_rect, void *, cht_error *) = {
        [CHT_VIEW_STORED] = read_stored,
        [CHT_VIEW_LOWEST_INDEX] = read_lowest_indices,
        [CHT_VIEW_RGB] = read_rgb};
    const cht_scene *scene = view->scene;
    int block_width, block_height;
    GDALGetBlockSize(GDALGetRasterBand(scene->dataset, scene->bands.numbers[0]), &block_width,
                     &block_height);
    return (cht_raster){.width = (uint32_t)GDALGetRasterXSize(scene->dataset),
                        .height = (uint32_t)GDALGetRasterYSize(scene->dataset),
                        .type = view->kind == CHT_VIEW_RGB ? CHT_UINT8 : scene->bands.type,
                        .read = READERS[view->kind],
                        .block_width = (uint32_t)block_width,
                        .block_height = (uint32_t)block_height};
}

cht_view cht_view_of_scene(cht_scene *scene, cht_view_kind kind, uint32_t **file_bands)
{
    *file_bands = CPLCalloc(scene->bands.count, sizeof **file_bands);
    for (uint32_t b = 0; b < scene->bands.count; b++)
        (*file_bands)[b] = (uint32_t)scene->bands.numbers[b] - 1;
    return (cht_view){.scene = scene,
                      .kind = kind,
                      .file = kind == CHT_VIEW_STORED ? scene->file : NULL,
                      .file_bands = *file_bands};
}

cht_view cht_view_of_picture(cht_scene *scene)
{
    uint32_t *file_bands = CPLCalloc(scene->bands.count, sizeof *file_bands);
    for (uint32_t b = 0; b < scene->bands.count; b++)
        file_bands[b] = (uint32_t)scene->bands.numbers[b] - 1;
    bool has_palette = scene->kind.palette.count > 0;
    return (cht_view){.scene = scene,
                      .kind = has_palette ? CHT_VIEW_RGB : CHT_VIEW_STORED,
                      .file = has_palette ? NULL : scene->file,
                      .file_bands = file_bands};
}

cht_raster cht_view_raster(cht_view *view)
{
    const cht_bands *bands = &view->scene->bands;
    cht_raster raster = view->file ? describe_file(view) : describe_dataset(view);
    raster.context = view;
    if (view->kind == CHT_VIEW_RGB)
        raster.read_valid = read_rgb_valid;
    else if (bands->validity == CHT_VALID_BY_NODATA)
        raster.nodata = bands->nodata;
    else if (bands->validity != CHT_ALL_VALID)
        raster.read_valid = read_stored_valid;
    return raster;
}

const char *cht_view_reason(cht_view_kind kind)
{
    static const char *const REASONS[] = {
        [CHT_VIEW_STORED] = NULL,
        [CHT_VIEW_LOWEST_INDEX] =
            "a colour of the template has several entries in the raster's colour table; a template "
            "with the raster's own table can be searched compressed",
        [CHT_VIEW_RGB] = "-tolerance, -offset and -ncc compare colours here, so the raster's "
                         "indices are expanded to RGB"};
    return REASONS[kind];
}
