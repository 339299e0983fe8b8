/* Which masks of a dataset need a layer in the file. */
#ifndef CHT_PLUGIN_LAYER_MASKS_H
#define CHT_PLUGIN_LAYER_MASKS_H

#include <gdal.h>
#include <stdbool.h>

CPL_C_START

/* Whether a band's mask must be stored, as it would not follow from nodata or alpha. */
bool cht_has_own_mask(GDALRasterBandH band);
/* Whether one such mask serves every band. */
bool cht_has_shared_mask(GDALDatasetH dataset);

CPL_C_END

#endif
