/* Finding where a template would fit, if invalid raster pixels did not rule the placement out. */
#ifndef CHT_PLUGIN_UTILITY_COVERED_PLACEMENT_H
#define CHT_PLUGIN_UTILITY_COVERED_PLACEMENT_H

#include "gdal_plugin/search/scene/scene.h"

typedef struct cht_covered_placement {
    uint32_t x, y;
    double correlation;   /* of the first band, where both sides are valid */
    size_t covered_count; /* valid template pixels on invalid ones; 0 if nothing was found */
} cht_covered_placement;

/* An estimate for a hint, and no hit. It holds one band of the scene's whole window in memory. */
cht_covered_placement cht_find_covered_placement(const cht_template *source, const cht_scene *scene,
                                                 bool is_exact);

#endif
