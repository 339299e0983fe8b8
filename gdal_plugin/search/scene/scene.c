#include "gdal_plugin/search/scene/scene.h"

#include <cpl_conv.h>

#include "driver/base/error.h"
#include "driver/base/rect.h"
#include "driver/container/file.h"
#include "gdal_plugin/common/config.h"
#include "gdal_plugin/common/dataset_file.h"
#include "gdal_plugin/common/errors.h"
#include "gdal_plugin/search/scene/window.h"

/* Twice the Earth at 10 m. */
#define MAX_SEARCHED_PIXELS (UINT64_C(1) << 44)

/* Only where tiles decode independently, and handles are known to share no state. */
static bool suits_several_handles(const cht_scene *scene)
{
    int block_width, block_height;
    GDALGetBlockSize(GDALGetRasterBand(scene->dataset, 1), &block_width, &block_height);
    const char *driver = GDALGetDriverShortName(GDALGetDatasetDriver(scene->dataset));
    return (scene->file || EQUAL(driver, "GTiff")) &&
           block_width < GDALGetRasterXSize(scene->dataset) &&
           !strstr(scene->input->name, "/vsistdin");
}

/* A tiny file can claim a size that no search would get through. */
static cht_status check_size(cht_rect window, cht_error *error)
{
    if (cht_rect_area(window) <= MAX_SEARCHED_PIXELS)
        return CHT_OK;
    return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED,
                    "%u x %u pixels are over the limit of 2^44 for one raster's search; -srcwin or "
                    "-projwin takes a part",
                    window.width, window.height);
}

static cht_status examine(cht_scene *scene, const cht_request *request, cht_error *error)
{
    cht_trap trap;
    cht_trap_set(&trap);
    scene->file = cht_dataset_file(scene->dataset);
    CHT_TRY(cht_trap_finish(&trap, CHT_OK, error));
    if (scene->file && scene->is_borrowed)
        scene->bytes_read_before = cht_file_bytes_read(scene->file);
    scene->may_reopen = !scene->is_borrowed && suits_several_handles(scene);
    CHT_TRY(cht_bands_choose(scene->dataset, request->bands, request->band_count, request->no_mask,
                             &scene->bands, error));
    scene->kind = (cht_raster_kind){
        .band_count = scene->bands.count,
        .has_bytes = scene->bands.type == CHT_UINT8,
        .has_alpha = scene->bands.alpha != 0,
        .palette = cht_palette_read(scene->dataset, &scene->bands, request->no_mask)};
    CHT_TRY(cht_find_window(scene->dataset, request, &scene->window, error));
    return check_size(scene->window, error);
}

cht_status cht_scene_open(const cht_input *input, GDALDatasetH borrowed, const cht_request *request,
                          cht_scene **scene, cht_error *error)
{
    *scene = NULL;
    cht_config_scope scope = cht_config_begin_opening(input->name, true);
    GDALDatasetH dataset = borrowed;
    cht_status status = borrowed ? CHT_OK : cht_input_open(input, &dataset, error);
    if (dataset) {
        *scene = CPLMalloc(sizeof **scene);
        **scene = (cht_scene){.input = input, .dataset = dataset, .is_borrowed = borrowed != NULL};
        pthread_mutex_init(&(*scene)->dataset_lock, NULL);
        pthread_mutex_init(&(*scene)->spare_lock, NULL);
        status = examine(*scene, request, error);
    }
    cht_config_end(scope);
    if (status != CHT_OK) {
        cht_scene_close(*scene);
        *scene = NULL;
    }
    return status;
}

void cht_scene_close(cht_scene *scene)
{
    if (!scene)
        return;
    for (unsigned i = 0; i < scene->spare_count; i++)
        GDALClose(scene->spares[i]);
    if (!scene->is_borrowed)
        GDALClose(scene->dataset);
    cht_georeferencing_free(&scene->georeferencing);
    cht_palette_free(&scene->kind.palette);
    cht_bands_free(&scene->bands);
    pthread_mutex_destroy(&scene->dataset_lock);
    pthread_mutex_destroy(&scene->spare_lock);
    CPLFree(scene);
}

static GDALDatasetH take_spare(cht_scene *scene)
{
    GDALDatasetH handle = NULL;
    cht_error ignored;
    pthread_mutex_lock(&scene->spare_lock);
    if (scene->spare_count > 0)
        handle = scene->spares[--scene->spare_count];
    else if (scene->may_reopen && cht_input_open(scene->input, &handle, &ignored) != CHT_OK)
        scene->may_reopen = false;
    pthread_mutex_unlock(&scene->spare_lock);
    return handle;
}

GDALDatasetH cht_scene_take_handle(cht_scene *scene)
{
    if (pthread_mutex_trylock(&scene->dataset_lock) == 0)
        return scene->dataset;
    GDALDatasetH spare = take_spare(scene);
    if (spare)
        return spare;
    pthread_mutex_lock(&scene->dataset_lock);
    return scene->dataset;
}

void cht_scene_give_back(cht_scene *scene, GDALDatasetH handle)
{
    if (handle == scene->dataset) {
        pthread_mutex_unlock(&scene->dataset_lock);
        return;
    }
    pthread_mutex_lock(&scene->spare_lock);
    scene->spares[scene->spare_count++] = handle;
    pthread_mutex_unlock(&scene->spare_lock);
}

const cht_georeferencing *cht_scene_georeferencing(cht_scene *scene)
{
    if (!scene->has_read_georeferencing) {
        pthread_mutex_lock(&scene->dataset_lock);
        scene->georeferencing = cht_georeferencing_read(scene->dataset);
        pthread_mutex_unlock(&scene->dataset_lock);
        scene->has_read_georeferencing = true;
    }
    return &scene->georeferencing;
}

OGRSpatialReferenceH cht_scene_copy_crs(cht_scene *scene)
{
    const cht_georeferencing *georeferencing = cht_scene_georeferencing(scene);
    pthread_mutex_lock(&scene->dataset_lock);
    OGRSpatialReferenceH copy = cht_georeferencing_copy_crs(georeferencing, scene->dataset);
    pthread_mutex_unlock(&scene->dataset_lock);
    return copy;
}
