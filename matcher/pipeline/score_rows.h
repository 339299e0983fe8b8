/* Streaming a template's correlation at every placement of a raster. */
#ifndef CHT_MATCHER_PIPELINE_SCORE_ROWS_H
#define CHT_MATCHER_PIPELINE_SCORE_ROWS_H

#include "driver/base/pool.h"
#include "matcher/base/raster.h"
#include "matcher/base/template.h"

/* Runs on the caller's thread, from top to bottom. `scores` holds the placements' packed rows. */
typedef cht_status cht_score_callback(void *context, cht_rect placements, const float *scores,
                                      cht_error *error);

typedef struct cht_score_request {
    const cht_template *source; /* one that passes the checks of a search by correlation */
    uint32_t band_count;
    const cht_raster *raster;
    cht_rect window; /* lies in the raster, and holds the box of every placement */
    cht_score_callback *on_rows;
    void *context;
} cht_score_request;

/* The values are those of correlate/score_map.h, for any number of threads. */
cht_status cht_score_rows(const cht_score_request *request, cht_pool *pool, cht_error *error);

#endif
