/* Reaching the file behind a dataset, without knowing the classes that implement it. */
#ifndef CHT_PLUGIN_COMMON_DATASET_FILE_H
#define CHT_PLUGIN_COMMON_DATASET_FILE_H

#include <gdal.h>

#include "driver/cht.h"

/* The name under which GDALGetInternalHandle() gives it. */
#define CHT_FILE_HANDLE "CHT_FILE"

/*
 * The file behind a full-resolution CHT dataset, with pending writes made visible; NULL for any
 * other dataset, or after a failure that CPLError has reported. The dataset owns it.
 */
cht_file *cht_dataset_file(GDALDatasetH dataset);

#endif
