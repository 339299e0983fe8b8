/* A large pattern is known well enough by a part of it. */
#ifndef CHT_MATCHER_PIECES_BUSIEST_AREA_H
#define CHT_MATCHER_PIECES_BUSIEST_AREA_H

#include "matcher/pattern/pattern.h"

/* The window of this size where the pattern has the most detail. */
cht_rect cht_busiest_area(const cht_pattern *pattern, uint32_t plane, uint32_t width,
                          uint32_t height);

#endif
