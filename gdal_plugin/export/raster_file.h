/*
 * A new raster of one Float32 band, in any format. It is written as a GeoTIFF in a directory of its
 * own and converted there, so that every file that a driver makes is checked before it replaces
 * one.
 */
#ifndef CHT_PLUGIN_EXPORT_RASTER_FILE_H
#define CHT_PLUGIN_EXPORT_RASTER_FILE_H

#include "gdal_plugin/export/guard.h"

typedef struct cht_raster_file {
    const char *path;
    cht_guard *guard;
    GDALDriverH driver;
    char *directory;
    GDALDatasetH dataset; /* to be filled */
} cht_raster_file;

/* Writes nothing. Without a `format`, the extension tells it. */
cht_status cht_raster_file_prepare(cht_raster_file *file, const char *path, const char *format,
                                   cht_guard *guard, cht_error *error);
cht_status cht_raster_file_create(cht_raster_file *file, uint32_t width, uint32_t height,
                                  cht_error *error);
cht_status cht_raster_file_finish(cht_raster_file *file, cht_error *error);

/* Removes what was not finished. */
void cht_raster_file_release(cht_raster_file *file);

#endif
