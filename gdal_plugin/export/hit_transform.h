/* Where a hit puts its template's pixels in the raster. */
#ifndef CHT_PLUGIN_EXPORT_HIT_TRANSFORM_H
#define CHT_PLUGIN_EXPORT_HIT_TRANSFORM_H

#include "gdal_plugin/search/run/batch.h"

/* An affine map from the template's pixel coordinates to the raster's, as a geotransform. */
void cht_hit_transform(const cht_named_hit *named, const cht_search_options *options,
                       double placement[6]);

#endif
