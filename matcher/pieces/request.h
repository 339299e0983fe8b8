/* What the filter is asked to find, and where. */
#ifndef CHT_MATCHER_PIECES_REQUEST_H
#define CHT_MATCHER_PIECES_REQUEST_H

#include "matcher/base/raster.h"
#include "matcher/hits/report.h"
#include "matcher/pattern/kind.h"

typedef struct cht_filter_request {
    const cht_pattern *patterns;
    size_t pattern_count;
    const cht_search_options *options;
    const cht_search_kind *kind;
    const cht_raster *raster;
    cht_rect window;
    /* Candidates count from where the raster's corner is at this origin, and so does `bounds`. */
    uint32_t origin_x, origin_y;
    cht_rect bounds; /* holds every hit's box */
    unsigned worker_count;
    cht_reporter *report; /* so that planning can be cancelled */
} cht_filter_request;

#endif
