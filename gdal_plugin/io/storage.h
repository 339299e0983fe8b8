/* One open file, shared by a dataset, its overviews and its masks. Failures raise a CPLError. */
#ifndef CHT_PLUGIN_IO_STORAGE_H
#define CHT_PLUGIN_IO_STORAGE_H

#include <pthread.h>

#include "gdal_plugin/io/driver_options.h"
#include "gdal_plugin/io/vsi.h"

CPL_C_START

/* The calls below lock it, because any thread may evict a block of GDAL's cache into it. */
typedef struct cht_storage {
    char *path;
    cht_access access;
    cht_vsi *vsi;
    bool awaits_upload; /* `vsi` is then a temporary file */
    cht_pool *pool;
    cht_file *file;
    cht_reader *reader; /* made on first use */
    cht_writer *writer; /* NULL if read-only */
    pthread_mutex_t lock;
} cht_storage;

/* Takes over `handle`, which may be NULL. */
cht_storage *cht_storage_open(const char *path, VSILFILE *handle, cht_access access,
                              unsigned thread_count);
/* Replaces any file of that name with one that has only its image layer. */
cht_storage *cht_storage_create(const char *path, cht_access access, const cht_creation *creation);
/* One that is thrown away: beside `neighbour` if that is a plain file, else in CPL_TMPDIR. */
cht_storage *cht_storage_create_scratch(const char *neighbour, const cht_creation *creation);

/* Frees it in any case. Without `keep`, whatever was not committed is dropped. */
CPLErr cht_storage_close(cht_storage *storage, bool keep);

CPLErr cht_storage_entry(cht_storage *storage, cht_tile_address tile, cht_tile_entry *entry);

/*
 * Pixels come in the type that cht_gdal_type() names. Only for a storage that is read-only. This
 * alone raises no error, as a caller that decodes more than it needs may do without.
 */
cht_status cht_storage_read(cht_storage *storage, uint32_t layer, cht_rect window,
                            const cht_band_target *targets, size_t count, cht_forecast *forecast,
                            cht_error *error);

/* The rest is for a storage that has a writer. Once a change has failed, none is committed. */
typedef struct cht_band_tile {
    uint32_t layer, band, column, row;
} cht_band_tile;

CPLErr cht_storage_get(cht_storage *storage, cht_band_tile tile, cht_plane pixels);
CPLErr cht_storage_put(cht_storage *storage, cht_band_tile tile, cht_plane pixels);
CPLErr cht_storage_add_layer(cht_storage *storage, const cht_layer *layer);
CPLErr cht_storage_remove_layer(cht_storage *storage, uint32_t layer);
CPLErr cht_storage_set_fill(cht_storage *storage, uint32_t layer, uint32_t band, const void *pixel);
CPLErr cht_storage_set_metadata(cht_storage *storage, const cht_buffer *metadata);
CPLErr cht_storage_drain(cht_storage *storage);
CPLErr cht_storage_commit(cht_storage *storage);

/* Whether the driver can open the file, once it has `more` bands in further layers. */
cht_status cht_check_band_total(const cht_file *file, uint32_t more, cht_error *error);

/* The shapes of the layers that belong to an image. */
cht_layer cht_overview_layer(const cht_layer *image, int width, int height);
cht_layer cht_mask_layer(const cht_file *file, uint32_t layer, uint32_t band);

CPL_C_END

#endif
