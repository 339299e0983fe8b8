/* The functions that GDAL's driver object calls. */
#ifndef CHT_PLUGIN_ENTRY_POINTS_ENTRY_POINTS_H
#define CHT_PLUGIN_ENTRY_POINTS_ENTRY_POINTS_H

#include "gdal_plugin/dataset/image.h"

namespace cht
{

int identify(GDALOpenInfo *info);
GDALDataset *open(GDALOpenInfo *info);
GDALDataset *create(const char *path, int width, int height, int band_count, GDALDataType type,
                    CHT_STRING_LIST options);
GDALDataset *create_copy(const char *path, GDALDataset *source, int is_strict,
                         CHT_STRING_LIST options, GDALProgressFunc progress, void *progress_data);
CPLErr delete_file(const char *path);

/* Takes over the storage, which may be NULL after a failure. */
ImageDataset *open_storage(cht_storage *storage, bool ignores_damaged_metadata);

} // namespace cht

#endif
