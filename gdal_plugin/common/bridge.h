/* What the search needs of the driver's C++ classes. */
#ifndef CHT_PLUGIN_COMMON_BRIDGE_H
#define CHT_PLUGIN_COMMON_BRIDGE_H

#include <gdal.h>

#include "driver/cht.h"

CPL_C_START

/* Does nothing if a driver named CHT is registered already. */
CHT_API void GDALRegister_CHT(void);

/*
 * The file behind a full-resolution CHT dataset, with pending writes made visible; NULL for any
 * other dataset, or after a failure that CPLError has reported. The dataset owns it.
 */
cht_file *cht_dataset_file(GDALDatasetH dataset);

/* The type in which a band's pixels are stored, signed bytes included; 0 if there is none. */
cht_type cht_band_type(GDALRasterBandH band);

CPL_C_END

#endif
