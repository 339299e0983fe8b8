/* One pass: searching all the rasters of a batch, in order, for the templates of one set. */
#ifndef CHT_PLUGIN_SEARCH_RUN_PASS_H
#define CHT_PLUGIN_SEARCH_RUN_PASS_H

#include "gdal_plugin/search/run/batch.h"
#include "gdal_plugin/search/templates/template_set.h"
#include "matcher/hits/ranking.h"

typedef struct cht_pass {
    cht_batch *batch;
    cht_template_set *set;
    cht_pool *pool;
    bool is_first;
    double progress_from, progress_to;
    uint64_t limit;
    const cht_ranking *ranking; /* under -best, where on_hit puts the hits */
    /* NULL if hits are only counted. */
    cht_status (*on_hit)(void *context, cht_scene *scene, const cht_hit *hit, cht_error *error);
    void *context;
    uint64_t hit_count; /* the outcome */
} cht_pass;

cht_status cht_pass_run(cht_pass *pass, cht_error *error);

#endif
