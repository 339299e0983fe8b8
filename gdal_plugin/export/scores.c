#include "gdal_plugin/export/scores.h"

#include <cpl_string.h>
#include <math.h>

#include "driver/base/error.h"
#include "driver/base/rect.h"
#include "gdal_plugin/common/errors.h"
#include "gdal_plugin/search/scene/view.h"
#include "matcher/pipeline/score_rows.h"

typedef struct score_writer {
    cht_raster_file *file;
    const cht_batch *batch;
    cht_scene *scene;
    cht_template_file chip;
    cht_colour_index colours;
    cht_adapted_template adapted;
    uint32_t *file_bands;
    cht_pool *pool;
    cht_rect placements;
} score_writer;

/* NULL unless there is just one. */
static const cht_input *only_input(const cht_inputs *inputs)
{
    const cht_input *only = NULL;
    for (size_t i = 0; i < inputs->count; i++) {
        if (cht_input_is_passed_over(&inputs->items[i]))
            continue;
        if (only)
            return NULL;
        only = &inputs->items[i];
    }
    return only;
}

cht_status cht_scores_prepare(cht_raster_file *file, cht_guard *guard, cht_error *error)
{
    const cht_batch *batch = guard->batch;
    if (!only_input(&batch->templates) || !only_input(&batch->rasters))
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "-scores needs one template and one raster");
    return cht_raster_file_prepare(file, batch->request->scores, batch->request->scores_format,
                                   guard, error);
}

static void copy_gcps(GDALDatasetH from, GDALDatasetH to, double x, double y)
{
    int count = GDALGetGCPCount(from);
    GDAL_GCP *gcps = GDALDuplicateGCPs(count, GDALGetGCPs(from));
    for (int i = 0; i < count; i++) {
        gcps[i].dfGCPPixel -= x;
        gcps[i].dfGCPLine -= y;
    }
    GDALSetGCPs2(to, count, gcps, GDALGetGCPSpatialRef(from));
    GDALDeinitGCPs(count, gcps);
    CPLFree(gcps);
}

static char **subtract(char **items, const char *name, double amount)
{
    double value = CPLAtof(CSLFetchNameValueDef(items, name, "0"));
    return CSLSetNameValue(items, name, CPLSPrintf("%.17g", value - amount));
}

static void copy_rpcs(GDALDatasetH from, GDALDatasetH to, double x, double y)
{
    char **items = CSLDuplicate(GDALGetMetadata(from, "RPC"));
    items = subtract(subtract(items, "SAMP_OFF", x), "LINE_OFF", y);
    GDALSetMetadata(to, items, "RPC");
    CSLDestroy(items);
}

/* A pixel's centre lies at that of its placement's box. */
static void georeference(const score_writer *writer)
{
    GDALDatasetH from = writer->scene->dataset, to = writer->file->dataset;
    const cht_georeferencing *place = cht_scene_georeferencing(writer->scene);
    double x = writer->placements.x + (writer->adapted.result.width - 1) / 2.0;
    double y = writer->placements.y + (writer->adapted.result.height - 1) / 2.0;
    double transform[6] = {x, 1, 0, y, 0, 1};
    if (place->basis == CHT_BY_GCPS) {
        copy_gcps(from, to, x, y);
    } else if (place->basis == CHT_BY_RPCS) {
        copy_rpcs(from, to, x, y);
    } else {
        if (place->basis == CHT_BY_GEOTRANSFORM)
            GDALComposeGeoTransforms(transform, place->transform, transform);
        GDALSetGeoTransform(to, transform);
        GDALSetSpatialRef(to, GDALGetSpatialRef(from));
    }
}

static cht_status write_rows(void *context, cht_rect rows, const float *scores, cht_error *error)
{
    const score_writer *writer = context;
    GDALRasterBandH band = GDALGetRasterBand(writer->file->dataset, 1);
    int top = (int)(rows.y - writer->placements.y);
    int width = (int)rows.width, height = (int)rows.height;
    cht_trap trap;
    cht_trap_set(&trap);
    /* Otherwise a thread that reads would have to write these blocks, to make room in the cache. */
    bool is_written = GDALRasterIO(band, GF_Write, 0, top, width, height, (void *)scores, width,
                                   height, GDT_Float32, 0, 0) == CE_None &&
                      GDALFlushRasterCache(band) == CE_None;
    CHT_TRY(cht_trap_finish(
        &trap, is_written ? CHT_OK : cht_trap_fail(&trap, "cannot be written", error), error));
    double done = (double)(top + height) / writer->placements.height;
    return writer->batch->on_progress(writer->batch->context, done, error);
}

static cht_status open_inputs(score_writer *writer, cht_error *error)
{
    const cht_batch *batch = writer->batch;
    const cht_input *chip = only_input(&batch->templates), *raster = only_input(&batch->rasters);
    if (chip && raster) {
        CHT_TRY(cht_template_file_load(chip, batch->request, &writer->chip, error));
        CHT_TRY(cht_scene_open(raster, NULL, batch->request, &writer->scene, error));
    }
    if (!writer->scene || !writer->chip.stored.pixels)
        return CHT_FAIL(error, CHT_ERROR_IO, "an input changed during the search");
    const cht_raster_kind *kind = &writer->scene->kind;
    writer->colours = cht_colour_index_build(&kind->palette);
    CHT_TRY(cht_adapt_template(&writer->chip, kind, &writer->colours, &batch->request->search,
                               &writer->adapted, error));
    writer->placements = cht_rect_placements(writer->scene->window, writer->adapted.result.width,
                                             writer->adapted.result.height);
    if (cht_rect_area(writer->placements) == 0)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT,
                        "is not written: the template does not fit in the searched area");
    return CHT_OK;
}

static cht_status write_scores(score_writer *writer, cht_error *error)
{
    CHT_TRY(open_inputs(writer, error));
    cht_scene *scene = writer->scene;
    cht_view view = cht_view_of_scene(scene, writer->adapted.view, &writer->file_bands);
    view.colours = &writer->colours;
    cht_raster raster = cht_view_raster(&view);
    cht_score_request request = {.source = &writer->adapted.result,
                                 .band_count = cht_view_band_count(view.kind, &scene->kind),
                                 .raster = &raster,
                                 .window = scene->window,
                                 .on_rows = write_rows,
                                 .context = writer};
    CHT_TRY(cht_raster_file_create(writer->file, writer->placements.width,
                                   writer->placements.height, error));
    georeference(writer);
    GDALSetRasterNoDataValue(GDALGetRasterBand(writer->file->dataset, 1), NAN);
    CHT_TRY(cht_pool_create(writer->batch->thread_count, &writer->pool, error));
    CHT_TRY(cht_score_rows(&request, writer->pool, error));
    return cht_raster_file_finish(writer->file, error);
}

cht_status cht_scores_write(cht_raster_file *file, const cht_batch *batch, cht_error *error)
{
    score_writer writer = {.file = file, .batch = batch};
    cht_status status = write_scores(&writer, error);
    cht_pool_free(writer.pool);
    CPLFree(writer.file_bands);
    free(writer.adapted.converted);
    cht_colour_index_free(&writer.colours);
    cht_template_file_free(&writer.chip);
    cht_scene_close(writer.scene);
    if (status != CHT_OK)
        cht_error_name_file(error, file->path);
    return status;
}
