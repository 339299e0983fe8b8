#include "gdal_plugin/entry_points/copy.h"

#include <cpl_conv.h>

#include "gdal_plugin/common/errors.h"
#include "gdal_plugin/common/types.h"
#include "gdal_plugin/layer/masks.h"

#define LAST_PROGRESS 0.99
#define FULL_RESOLUTION (-1)

static bool are_alike(GDALRasterBandH one, GDALRasterBandH other)
{
    return one && other && GDALGetRasterBandXSize(one) == GDALGetRasterBandXSize(other) &&
           GDALGetRasterBandYSize(one) == GDALGetRasterBandYSize(other);
}

static GDALRasterBandH band_at(GDALDatasetH dataset, uint32_t band, int level)
{
    GDALRasterBandH full = GDALGetRasterBand(dataset, (int)band + 1);
    return level == FULL_RESOLUTION ? full : GDALGetOverview(full, level);
}

int cht_common_overview_count(GDALDatasetH dataset)
{
    int count = GDALGetOverviewCount(GDALGetRasterBand(dataset, 1));
    for (int level = 0; level < count; level++)
        for (uint32_t band = 0; band < (uint32_t)GDALGetRasterCount(dataset); band++)
            if (!are_alike(band_at(dataset, 0, level), band_at(dataset, band, level)))
                return level;
    return count;
}

typedef struct copy {
    cht_storage *stream;
    GDALDatasetH source, pyramid;
    GDALProgressFunc progress;
    void *progress_data;
    double copied_bytes, all_bytes;
    bool is_reported; /* the source raised the error itself */
} copy;

/* Where the pixels of one layer come from. */
typedef struct feed {
    copy *job;
    cht_layer layer;
    int level;            /* an overview of the pyramid, or the source itself */
    GDALRasterBandH mask; /* in place of those bands; it may be larger than the layer */
    uint32_t last_row;
} feed;

static double layer_bytes(const cht_layer *layer)
{
    return (double)layer->width * layer->height * layer->band_count *
           (double)cht_type_size(layer->type);
}

static GDALRasterBandH feed_band(const feed *from, uint32_t band)
{
    bool is_full = from->level == FULL_RESOLUTION;
    return from->mask
               ? from->mask
               : band_at(is_full ? from->job->source : from->job->pyramid, band, from->level);
}

/*
 * Rows above `row` are never read again, and would only swell the block cache. A VRT hides the
 * blocks of its sources, which might reach further down and be dear to decode twice.
 */
static void forget_rows_above(const feed *from, uint32_t row)
{
    GDALDriverH driver = GDALGetDatasetDriver(from->job->source);
    if (!driver || EQUAL(GDALGetDescription(driver), "VRT") || from->level != FULL_RESOLUTION)
        return;
    for (uint32_t band = 0; band < from->layer.band_count; band++) {
        int block_width = 0, block_height = 0;
        GDALGetBlockSize(feed_band(from, band), &block_width, &block_height);
        if (block_height > 0 && row % (uint32_t)block_height == 0 &&
            GDALGetRasterAccess(feed_band(from, band)) == GA_ReadOnly)
            GDALFlushRasterCache(feed_band(from, band));
    }
}

/* As one request, so that a source that stores its bands together decodes them once. */
static CPLErr read_bands_together(GDALDatasetH source, cht_rect window, uint32_t first,
                                  uint32_t count, void *pixels, GDALDataType type)
{
    int *numbers = CPLMalloc(count * sizeof *numbers);
    for (uint32_t i = 0; i < count; i++)
        numbers[i] = (int)(first + i + 1);
    CPLErr result = GDALDatasetRasterIOEx(
        source, GF_Read, (int)window.x, (int)window.y, (int)window.width, (int)window.height,
        pixels, (int)window.width, (int)window.height, type, (int)count, numbers, 0, 0, 0, NULL);
    CPLFree(numbers);
    return result;
}

static CPLErr read_band(GDALRasterBandH band, const cht_layer *layer, cht_rect window, void *pixels,
                        GDALDataType type)
{
    uint64_t width = (uint64_t)GDALGetRasterBandXSize(band);
    uint64_t height = (uint64_t)GDALGetRasterBandYSize(band);
    uint64_t left = window.x * width / layer->width, top = window.y * height / layer->height;
    uint64_t right = cht_divide_up((window.x + window.width) * width, layer->width);
    uint64_t bottom = cht_divide_up((window.y + window.height) * height, layer->height);
    return GDALRasterIOEx(band, GF_Read, (int)left, (int)top, (int)(right - left),
                          (int)(bottom - top), pixels, (int)window.width, (int)window.height, type,
                          0, 0, NULL);
}

static CPLErr read_feed(const feed *from, cht_rect window, uint32_t first, uint32_t count,
                        uint8_t *pixels)
{
    GDALDataType type = cht_gdal_type(from->layer.type);
    /* Bytes that PIXELTYPE declares signed are taken as they are, not clipped to 127. */
    if (from->layer.type == CHT_INT8)
        type = GDALGetRasterDataType(GDALGetRasterBand(from->job->source, 1));
    if (from->layer.role == CHT_LAYER_IMAGE)
        return read_bands_together(from->job->source, window, first, count, pixels, type);
    size_t band_bytes = cht_type_size(from->layer.type) * window.width * window.height;
    for (uint32_t i = 0; i < count; i++)
        if (read_band(feed_band(from, first + i), &from->layer, window, pixels + i * band_bytes,
                      type) != CE_None)
            return CE_Failure;
    return CE_None;
}

static cht_status report_progress(const copy *job, double bytes, cht_error *error)
{
    if (job->progress(LAST_PROGRESS * bytes / job->all_bytes, "", job->progress_data))
        return CHT_OK;
    return CHT_FAIL(error, CHT_ERROR_CANCELLED, "the copy was cancelled");
}

static cht_status supply(void *context, cht_rect window, uint32_t first_band, uint32_t band_count,
                         void *pixels, double done, cht_error *error)
{
    feed *from = context;
    copy *job = from->job;
    CHT_TRY(report_progress(job, job->copied_bytes + done * layer_bytes(&from->layer), error));
    if (window.y > from->last_row)
        forget_rows_above(from, window.y);
    from->last_row = window.y;
    GUInt32 earlier_errors = CPLGetErrorCounter();
    if (read_feed(from, window, first_band, band_count, pixels) == CE_None)
        return CHT_OK;
    job->is_reported = CPLGetErrorCounter() != earlier_errors;
    return CHT_FAIL(error, CHT_ERROR_IO, "cannot read the source");
}

/* Drivers hang an overview's mask on the overview, or on the mask; failing both it is resampled. */
static GDALRasterBandH mask_at(const copy *job, uint32_t band, int level)
{
    GDALRasterBandH full = GDALGetMaskBand(band_at(job->source, band, FULL_RESOLUTION));
    if (level == FULL_RESOLUTION)
        return full;
    GDALRasterBandH overview = band_at(job->pyramid, band, level);
    return cht_has_own_mask(overview) ? GDALGetMaskBand(overview) : full;
}

typedef struct plan {
    feed *feeds; /* one for each layer */
    size_t count, capacity;
} plan;

static cht_status plan_layer(plan *layers, feed from, cht_error *error)
{
    CHT_TRY(cht_array_reserve(&layers->feeds, &layers->capacity, layers->count + 1, sizeof from,
                              error));
    if (from.layer.role != CHT_LAYER_IMAGE)
        CHT_TRY(cht_writer_add_layer(from.job->stream->writer, &from.layer, error));
    from.job->all_bytes += layer_bytes(&from.layer);
    layers->feeds[layers->count++] = from;
    return CHT_OK;
}

static cht_status plan_level(plan *layers, copy *job, int level, cht_error *error)
{
    const cht_file *file = job->stream->file;
    cht_layer layer = *cht_file_layer(file, 0);
    if (level != FULL_RESOLUTION) {
        GDALRasterBandH overview = band_at(job->pyramid, 0, level);
        layer = cht_overview_layer(&layer, GDALGetRasterBandXSize(overview),
                                   GDALGetRasterBandYSize(overview));
    }
    uint32_t number = (uint32_t)layers->count;
    CHT_TRY(plan_layer(layers, (feed){job, layer, level, NULL, 0}, error));
    bool is_shared = cht_has_shared_mask(job->source);
    for (uint32_t band = 0; band < (is_shared ? 1 : layer.band_count); band++) {
        if (!cht_has_own_mask(band_at(job->source, band, FULL_RESOLUTION)))
            continue;
        cht_layer mask = cht_mask_layer(file, number, is_shared ? CHT_ALL_BANDS : band);
        CHT_TRY(plan_layer(layers, (feed){job, mask, level, mask_at(job, band, level), 0}, error));
    }
    return CHT_OK;
}

static cht_status copy_layers(plan *layers, copy *job, cht_error *error)
{
    int overview_count = job->pyramid ? cht_common_overview_count(job->pyramid) : 0;
    for (int level = FULL_RESOLUTION; level < overview_count; level++)
        CHT_TRY(plan_level(layers, job, level, error));
    CHT_TRY(cht_check_band_total(job->stream->file, 0, error));
    for (uint32_t number = 0; number < layers->count; number++) {
        feed *from = &layers->feeds[number];
        CHT_TRY(cht_writer_copy_layer(job->stream->writer, number, supply, from, error));
        job->copied_bytes += layer_bytes(&from->layer);
    }
    return report_progress(job, job->all_bytes, error);
}

CPLErr cht_copy_pixels(cht_storage *stream, GDALDatasetH source, GDALDatasetH pyramid,
                       GDALProgressFunc progress, void *progress_data)
{
    cht_error error;
    copy job = {stream, source, pyramid, progress, progress_data, 0, 0, false};
    plan layers = {0};
    cht_status status = copy_layers(&layers, &job, &error);
    free(layers.feeds);
    if (status == CHT_OK)
        return CE_None;
    return job.is_reported ? CE_Failure : cht_raise(stream->path, &error);
}
