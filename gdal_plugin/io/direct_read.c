#include "gdal_plugin/io/direct_read.h"

#include <cpl_conv.h>

#include "gdal_plugin/common/errors.h"
#include "gdal_plugin/common/types.h"

/* Pixels that need converting pass through this much memory per thread, which stays in cache. */
#define CHUNK_BYTES (2u << 20)
#define LEAST_DIRECT_TILES 4

cht_rect cht_tiles_of_window(const cht_layer *layer, cht_rect window)
{
    uint32_t side = layer->tile_size, column = window.x / side, row = window.y / side;
    return (cht_rect){column, row, (window.x + window.width - 1) / side + 1 - column,
                      (window.y + window.height - 1) / side + 1 - row};
}

static cht_rect clip(cht_rect window, cht_rect bounds)
{
    uint32_t left = CHT_MAX(window.x, bounds.x), top = CHT_MAX(window.y, bounds.y);
    return (cht_rect){left, top, CHT_MIN(window.x + window.width, bounds.x + bounds.width) - left,
                      CHT_MIN(window.y + window.height, bounds.y + bounds.height) - top};
}

cht_rect cht_window_of_tiles(const cht_layer *layer, cht_rect tiles)
{
    uint32_t side = layer->tile_size;
    return clip((cht_rect){tiles.x * side, tiles.y * side, tiles.width * side, tiles.height * side},
                (cht_rect){0, 0, layer->width, layer->height});
}

static double area(cht_rect rect)
{
    return (double)rect.width * rect.height;
}

static size_t pixel_size(const cht_layer *layer)
{
    return (size_t)GDALGetDataTypeSizeBytes(cht_gdal_type(layer->type));
}

double cht_cache_bytes(const cht_layer *layer, cht_rect tiles, int band_count)
{
    return area(tiles) * layer->tile_size * layer->tile_size * (double)pixel_size(layer) *
           band_count;
}

bool cht_read_bypasses_cache(const cht_layer *layer, const cht_read_request *request)
{
    cht_rect tiles = cht_tiles_of_window(layer, request->window);
    double wanted = area(request->window), decoded = area(cht_window_of_tiles(layer, tiles));
    bool is_large = wanted >= (double)LEAST_DIRECT_TILES * layer->tile_size * layer->tile_size ||
                    wanted == (double)layer->width * layer->height;
    bool overflows =
        area(tiles) * request->band_count > 1 &&
        cht_cache_bytes(layer, tiles, request->band_count) >= (double)GDALGetCacheMax64();
    return (is_large && wanted >= 0.75 * decoded) || overflows;
}

typedef struct transfer {
    cht_storage *storage;
    uint32_t number;
    const cht_layer *layer;
    const cht_read_request *request;
    cht_forecast *forecast;
    cht_band_target *targets;
    int bands_at_once;
    uint8_t *scratch; /* NULL where tiles are decoded into the caller's buffer */
} transfer;

static uint8_t *destination(const cht_read_request *request, int index, uint32_t x, uint32_t y)
{
    return (uint8_t *)request->pixels + index * request->band_space +
           (y - request->window.y) * request->line_space +
           (x - request->window.x) * request->pixel_space;
}

/* Row by row, so that interleaved bands meet in the processor's cache. */
static void convert(const transfer *job, cht_rect chunk, int first, int count)
{
    const cht_read_request *request = job->request;
    GDALDataType type = cht_gdal_type(job->layer->type);
    for (uint32_t y = 0; y < chunk.height; y++) {
        for (int i = 0; i < count; i++) {
            cht_plane from = job->targets[i].pixels;
            GDALCopyWords64(from.data + y * from.stride, type, GDALGetDataTypeSizeBytes(type),
                            destination(request, first + i, chunk.x, chunk.y + y), request->type,
                            (int)request->pixel_space, chunk.width);
        }
    }
}

static CPLErr read_chunk(const transfer *job, cht_rect chunk)
{
    const cht_read_request *request = job->request;
    size_t row_bytes = chunk.width * pixel_size(job->layer);
    for (int first = 0; first < request->band_count; first += job->bands_at_once) {
        int count = CHT_MIN(job->bands_at_once, request->band_count - first);
        for (int i = 0; i < count; i++) {
            cht_plane pixels = {destination(request, first + i, chunk.x, chunk.y),
                                (size_t)request->line_space};
            if (job->scratch)
                pixels =
                    (cht_plane){job->scratch + (size_t)i * row_bytes * chunk.height, row_bytes};
            job->targets[i] = (cht_band_target){(uint32_t)request->bands[first + i] - 1, pixels};
        }
        cht_error error;
        if (cht_storage_read(job->storage, job->number, chunk, job->targets, (size_t)count,
                             job->forecast, &error))
            return cht_raise(job->storage->path, &error);
        if (job->scratch)
            convert(job, chunk, first, count);
    }
    return CE_None;
}

/* `step` is a chunk's size in tiles. */
static CPLErr read_chunks(const transfer *job, cht_rect tiles, cht_rect step)
{
    const cht_read_request *request = job->request;
    double done = 0;
    for (step.y = tiles.y; step.y < tiles.y + tiles.height; step.y += step.height) {
        for (step.x = tiles.x; step.x < tiles.x + tiles.width; step.x += step.width) {
            cht_rect chunk =
                clip(cht_window_of_tiles(job->layer, clip(step, tiles)), request->window);
            if (read_chunk(job, chunk) != CE_None)
                return CE_Failure;
            done += area(chunk);
            if (request->progress &&
                !request->progress(done / area(request->window), "", request->progress_data)) {
                CPLError(CE_Failure, CPLE_UserInterrupt, "User terminated");
                return CE_Failure;
            }
        }
    }
    return CE_None;
}

static cht_rect chunk_shape(const transfer *job, cht_rect tiles)
{
    double each = cht_cache_bytes(job->layer, (cht_rect){0, 0, 1, 1}, job->bands_at_once);
    uint32_t count = (uint32_t)CHT_MAX(1, CHUNK_BYTES / each) * cht_pool_size(job->storage->pool);
    uint32_t columns = CHT_MIN(count, tiles.width);
    return (cht_rect){0, 0, columns, CHT_MIN(count / columns, tiles.height)};
}

static bool has_packed_pixels(const cht_layer *layer, const cht_read_request *request)
{
    return request->type == cht_gdal_type(layer->type) &&
           request->pixel_space == (GSpacing)pixel_size(layer) &&
           request->line_space >= request->pixel_space * request->window.width;
}

CPLErr cht_read_directly(cht_storage *storage, uint32_t layer, const cht_read_request *request,
                         cht_forecast *forecast)
{
    transfer job = {storage, layer, cht_file_layer(storage->file, layer), request, forecast, NULL,
                    0,       NULL};
    bool converts = !has_packed_pixels(job.layer, request);
    job.bands_at_once =
        converts ? CHT_MIN(request->band_count, CHT_GROUP_PLANES) : request->band_count;
    cht_rect tiles = cht_tiles_of_window(job.layer, request->window);
    /* Between chunks, a remote file is read further ahead. */
    bool has_chunks = converts || request->progress || cht_file_is_remote(storage->file);
    cht_rect step = has_chunks ? chunk_shape(&job, tiles) : tiles;
    job.targets = VSI_MALLOC2_VERBOSE((size_t)job.bands_at_once, sizeof *job.targets);
    if (converts)
        job.scratch =
            VSI_MALLOC_VERBOSE((size_t)cht_cache_bytes(job.layer, step, job.bands_at_once));
    CPLErr result =
        job.targets && (job.scratch || !converts) ? read_chunks(&job, tiles, step) : CE_Failure;
    VSIFree(job.targets);
    VSIFree(job.scratch);
    return result;
}
