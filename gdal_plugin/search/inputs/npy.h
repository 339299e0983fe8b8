/* Reading an array that NumPy saved (.npy) as a raster in memory. */
#ifndef CHT_PLUGIN_SEARCH_INPUTS_NPY_H
#define CHT_PLUGIN_SEARCH_INPUTS_NPY_H

#include <gdal.h>

#include "driver/cht.h"

/* `likely_bands`, unless 0, helps to tell whether the bands are the first axis or the last. */
cht_status cht_npy_open(const char *path, uint32_t likely_bands, GDALDatasetH *dataset,
                        cht_error *error);

#endif
