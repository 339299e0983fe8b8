#include "gdal_plugin/io/storage.h"

#include <cpl_conv.h>

#include "driver/container/download_cache.h"
#include "gdal_plugin/common/errors.h"
#include "gdal_plugin/common/types.h"
#include "gdal_plugin/io/sidecars.h"
#include "gdal_plugin/io/upload.h"

/* Each is an object in memory, and a small file could claim billions. */
#define MOST_BANDS_OF_ALL_LAYERS (1u << 20)

static cht_storage *allocate(const char *path, cht_access access)
{
    cht_storage *storage = CPLCalloc(1, sizeof *storage);
    storage->path = CPLStrdup(path);
    storage->access = access;
    pthread_mutex_init(&storage->lock, NULL);
    return storage;
}

static cht_storage *abandon(cht_storage *storage, const cht_error *error)
{
    cht_raise(storage->path, error);
    cht_storage_close(storage, false);
    return NULL;
}

static cht_download_cache download_cache = {.lock = PTHREAD_MUTEX_INITIALIZER};

static void lock_download_cache(void)
{
    pthread_mutex_lock(&download_cache.lock);
}

static void unlock_download_cache(void)
{
    pthread_mutex_unlock(&download_cache.lock);
}

/* A child must not inherit the lock from a thread that it does not have. */
static void prepare_for_forks(void)
{
    pthread_atfork(lock_download_cache, unlock_download_cache, unlock_download_cache);
}

static cht_status open_for_reading(const cht_io *io, cht_file **file, cht_error *error)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    CHT_TRY(cht_file_open(io, file, error));
    if (!cht_file_is_remote(*file))
        return CHT_OK;
    pthread_once(&once, prepare_for_forks);
    uint64_t capacity =
        CHT_MAX((uint64_t)GDALGetCacheMax64() / 2, 3 * (uint64_t)CHT_READ_AHEAD_BYTES);
    cht_download_cache_set_capacity(&download_cache, (size_t)CHT_MIN(capacity, SIZE_MAX / 2));
    cht_file_use_download_cache(*file, &download_cache);
    return CHT_OK;
}

static cht_status attach(cht_storage *storage, VSILFILE *handle, unsigned thread_count,
                         cht_error *error)
{
    CHT_TRY(cht_vsi_open(storage->path, handle, storage->access, &storage->vsi, error));
    CHT_TRY(cht_pool_create(thread_count, &storage->pool, error));
    const cht_io *io = cht_vsi_io(storage->vsi);
    if (storage->access == CHT_ACCESS_READ)
        return open_for_reading(io, &storage->file, error);
    CHT_TRY(cht_writer_open(io, storage->pool, &storage->writer, error));
    storage->file = cht_writer_file(storage->writer);
    return CHT_OK;
}

cht_storage *cht_storage_open(const char *path, VSILFILE *handle, cht_access access,
                              unsigned thread_count)
{
    cht_error error;
    cht_storage *storage = allocate(path, access);
    return attach(storage, handle, thread_count, &error) ? abandon(storage, &error) : storage;
}

static cht_status start(cht_storage *storage, const cht_creation *creation, cht_error *error)
{
    CHT_TRY(storage->awaits_upload
                ? cht_upload_begin(&storage->vsi, error)
                : cht_vsi_open(storage->path, NULL, storage->access, &storage->vsi, error));
    /* Where an open file can lose its name, not even a killed process leaves it behind. */
    if (storage->access == CHT_ACCESS_SCRATCH)
        VSIUnlink(storage->path);
    CHT_TRY(cht_pool_create(creation->thread_count, &storage->pool, error));
    CHT_TRY(cht_writer_create(cht_vsi_io(storage->vsi), &creation->coding,
                              storage->access == CHT_ACCESS_STREAM, storage->pool, &storage->writer,
                              error));
    storage->file = cht_writer_file(storage->writer);
    return cht_writer_add_layer(storage->writer, &creation->image, error);
}

cht_storage *cht_storage_create(const char *path, cht_access access, const cht_creation *creation)
{
    cht_error error;
    cht_storage *storage = allocate(path, access);
    storage->awaits_upload = cht_upload_is_needed(path, access);
    if (access != CHT_ACCESS_SCRATCH && !cht_path_is_remote(path))
        cht_remove_earlier(path);
    if (start(storage, creation, &error) == CHT_OK)
        return storage;
    /* So that closing removes it, as it does a stream that is not finished. */
    storage->access = CHT_ACCESS_STREAM;
    return abandon(storage, &error);
}

cht_storage *cht_storage_create_scratch(const char *neighbour, const cht_creation *creation)
{
    const char *path = CPLGenerateTempFilename("cht");
    if (cht_path_is_plain_file(neighbour) && !CPLGetConfigOption("CPL_TMPDIR", NULL))
        path = CPLFormFilename(CPLGetPath(neighbour), CPLGetFilename(path), NULL);
    return cht_storage_create(path, CHT_ACCESS_SCRATCH, creation);
}

static cht_status finish(cht_storage *storage, cht_error *error)
{
    CHT_TRY(cht_writer_finish(storage->writer, error));
    if (storage->awaits_upload)
        return cht_upload(storage->vsi, storage->path, error);
    const cht_io *io = cht_vsi_io(storage->vsi);
    return storage->access == CHT_ACCESS_STREAM ? io->sync(io->context, error) : CHT_OK;
}

/* A new file that was never finished is of no use to anyone. */
static void remove_unfinished(const char *path)
{
    cht_trap trap;
    cht_trap_set(&trap);
    if (cht_path_is_plain_file(path))
        VSIUnlink(path);
    cht_trap_lift(&trap);
}

CPLErr cht_storage_close(cht_storage *storage, bool keep)
{
    cht_error error;
    bool is_ours = storage->vsi && !cht_vsi_is_inherited(storage->vsi);
    bool finishes = keep && is_ours && storage->writer;
    bool failed = finishes && finish(storage, &error) != CHT_OK;
    cht_reader_free(storage->reader);
    if (storage->writer)
        cht_writer_free(storage->writer);
    else
        cht_close(storage->file);
    cht_pool_free(storage->pool);
    if (cht_vsi_close(storage->vsi, failed ? NULL : &error) != CHT_OK && finishes)
        failed = true;
    if (is_ours && storage->access == CHT_ACCESS_STREAM && (failed || !keep))
        remove_unfinished(storage->path);
    CPLErr result = failed ? cht_raise(storage->path, &error) : CE_None;
    pthread_mutex_destroy(&storage->lock);
    CPLFree(storage->path);
    CPLFree(storage);
    return result;
}

/* Errors are raised outside the lock: a handler may call back into GDAL. */
static CPLErr unlock(cht_storage *storage, cht_status status, const cht_error *error)
{
    pthread_mutex_unlock(&storage->lock);
    return status == CHT_OK ? CE_None : cht_raise(storage->path, error);
}

static cht_status read_window(cht_storage *storage, uint32_t layer, cht_rect window,
                              const cht_band_target *targets, size_t count, cht_error *error)
{
    if (!storage->reader)
        CHT_TRY(cht_reader_create(storage->file, &storage->reader, error));
    CHT_TRY(cht_reader_read(storage->reader, layer, window, targets, count, storage->pool, error));
    cht_type type = cht_file_layer(storage->file, layer)->type;
    for (size_t i = 0; i < count && cht_type_is_widened(type); i++)
        cht_widen_halves(targets[i].pixels, (size_t)window.width * cht_type_parts(type),
                         window.height);
    return CHT_OK;
}

cht_status cht_storage_read(cht_storage *storage, uint32_t layer, cht_rect window,
                            const cht_band_target *targets, size_t count, cht_forecast *forecast,
                            cht_error *error)
{
    pthread_mutex_lock(&storage->lock);
    cht_status status =
        cht_read_ahead(storage->file, layer, window, targets, count, forecast, error);
    if (status == CHT_OK)
        status = read_window(storage, layer, window, targets, count, error);
    pthread_mutex_unlock(&storage->lock);
    return status;
}

CPLErr cht_storage_entry(cht_storage *storage, cht_tile_address tile, cht_tile_entry *entry)
{
    cht_error error;
    pthread_mutex_lock(&storage->lock);
    return unlock(storage, cht_file_entry(storage->file, tile, entry, &error), &error);
}

CPLErr cht_storage_get(cht_storage *storage, cht_band_tile tile, cht_plane pixels)
{
    cht_error error;
    pthread_mutex_lock(&storage->lock);
    cht_status status = cht_writer_get_tile(storage->writer, tile.layer, tile.band, tile.column,
                                            tile.row, pixels, &error);
    return unlock(storage, status, &error);
}

CPLErr cht_storage_put(cht_storage *storage, cht_band_tile tile, cht_plane pixels)
{
    cht_error error;
    pthread_mutex_lock(&storage->lock);
    cht_status status = cht_writer_put_tile(storage->writer, tile.layer, tile.band, tile.column,
                                            tile.row, pixels, &error);
    return unlock(storage, status, &error);
}

CPLErr cht_storage_add_layer(cht_storage *storage, const cht_layer *layer)
{
    cht_error error;
    pthread_mutex_lock(&storage->lock);
    cht_status status = cht_check_band_total(storage->file, layer->band_count, &error);
    if (status == CHT_OK)
        status = cht_writer_add_layer(storage->writer, layer, &error);
    return unlock(storage, status, &error);
}

CPLErr cht_storage_remove_layer(cht_storage *storage, uint32_t layer)
{
    cht_error error;
    pthread_mutex_lock(&storage->lock);
    cht_status status = cht_writer_remove_layer(storage->writer, layer, &error);
    return unlock(storage, status, &error);
}

CPLErr cht_storage_set_fill(cht_storage *storage, uint32_t layer, uint32_t band, const void *pixel)
{
    cht_error error;
    pthread_mutex_lock(&storage->lock);
    cht_status status = cht_writer_set_fill(storage->writer, layer, band, pixel, &error);
    return unlock(storage, status, &error);
}

CPLErr cht_storage_set_metadata(cht_storage *storage, const cht_buffer *metadata)
{
    cht_error error;
    pthread_mutex_lock(&storage->lock);
    cht_status status =
        cht_writer_set_metadata(storage->writer, metadata->data, metadata->size, &error);
    return unlock(storage, status, &error);
}

CPLErr cht_storage_drain(cht_storage *storage)
{
    cht_error error;
    pthread_mutex_lock(&storage->lock);
    return unlock(storage, cht_writer_drain(storage->writer, &error), &error);
}

CPLErr cht_storage_commit(cht_storage *storage)
{
    cht_error error;
    pthread_mutex_lock(&storage->lock);
    return unlock(storage, cht_writer_commit(storage->writer, &error), &error);
}

cht_status cht_check_band_total(const cht_file *file, uint32_t more, cht_error *error)
{
    uint64_t total = more;
    for (uint32_t layer = 0; layer < cht_file_layer_count(file); layer++)
        total += cht_file_layer(file, layer)->band_count;
    if (total > MOST_BANDS_OF_ALL_LAYERS)
        return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED,
                        "its image, overviews and masks pass the limit of 2^20 bands in all");
    return CHT_OK;
}

cht_layer cht_overview_layer(const cht_layer *image, int width, int height)
{
    cht_layer overview = *image;
    overview.role = CHT_LAYER_OVERVIEW;
    overview.width = (uint32_t)width;
    overview.height = (uint32_t)height;
    return overview;
}

cht_layer cht_mask_layer(const cht_file *file, uint32_t layer, uint32_t band)
{
    cht_layer mask = *cht_file_layer(file, layer);
    mask.role = CHT_LAYER_MASK;
    mask.masked_layer = layer;
    mask.masked_band = band;
    mask.band_count = 1;
    mask.type = CHT_UINT8;
    return mask;
}
