/* Where a hit puts the pixels of a template of some size. */
#ifndef CHT_MATCHER_ALIGN_HIT_MAP_H
#define CHT_MATCHER_ALIGN_HIT_MAP_H

#include "matcher/align/homography.h"
#include "matcher/base/hit.h"

/* From the template's pixel coordinates to the raster's. */
cht_homography cht_hit_map(const cht_hit *hit, bool has_free_pose, double width, double height);

/* How many lie in an area: by the map if there is one, and otherwise by the share of the box. */
uint64_t cht_hit_pixels_in(const cht_hit *hit, const cht_homography *map, uint32_t width,
                           uint32_t height, cht_rect area);

#endif
