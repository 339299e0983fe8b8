/* Where a hit puts its template's pixels in the raster. */
#ifndef CHT_PLUGIN_EXPORT_HIT_TRANSFORM_H
#define CHT_PLUGIN_EXPORT_HIT_TRANSFORM_H

#include "gdal_plugin/search/run/batch.h"

/* From the template's pixel coordinates to the raster's. */
cht_homography cht_hit_transform(const cht_named_hit *named, const cht_search_options *options);

#endif
