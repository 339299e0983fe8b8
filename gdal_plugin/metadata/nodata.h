/* A band's nodata value as its record holds it: a 64-bit integer pixel, or else a double. */
#ifndef CHT_PLUGIN_METADATA_NODATA_H
#define CHT_PLUGIN_METADATA_NODATA_H

#include "driver/cht_metadata.h"
#include "gdal_plugin/common/types.h"

CPL_C_START

/* False if a band of this type cannot have that nodata value. */
bool cht_nodata_from_real(cht_type type, double real, cht_nodata_value *nodata);
double cht_nodata_to_real(cht_type type, cht_nodata_value nodata);

/* A band's nodata value, once its pixels are converted to `type`. False if it has none. */
bool cht_nodata_of_band(GDALRasterBandH band, cht_type type, cht_nodata_value *nodata);

/* The nearest pixel of the type. `pixel` has room for the largest. */
void cht_nodata_to_pixel(cht_type type, cht_nodata_value nodata, void *pixel);

CPL_C_END

#endif
