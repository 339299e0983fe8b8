/* Which samples a band's nodata value stands for, by asking GDAL's own mask band. */
#ifndef CHT_PLUGIN_SEARCH_INPUTS_NODATA_RANGE_H
#define CHT_PLUGIN_SEARCH_INPUTS_NODATA_RANGE_H

#include <gdal.h>

#include "matcher/base/nodata.h"

/* As samples of `sample_type`, which holds all the band's values. False if there are none. */
bool cht_find_nodata_range(GDALRasterBandH band, cht_type sample_type, cht_nodata *nodata);

#endif
