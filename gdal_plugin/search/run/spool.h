/* Putting hits in order when they come as several ordered runs. */
#ifndef CHT_PLUGIN_SEARCH_RUN_SPOOL_H
#define CHT_PLUGIN_SEARCH_RUN_SPOOL_H

#include "matcher/pipeline/search.h"

typedef struct cht_spooled_hit {
    uint32_t raster;
    cht_hit hit;
} cht_spooled_hit;

typedef struct cht_spool cht_spool;

/* With `may_spill`, hits past a few megabytes go to a temporary file that has no name. */
cht_spool *cht_spool_create(bool may_spill);
void cht_spool_free(cht_spool *spool);

/* A hit that sorts before the last one starts a new run. */
cht_status cht_spool_add(cht_spool *spool, uint32_t raster, const cht_hit *hit, cht_error *error);

/* Returns false to stop. */
typedef bool cht_spool_callback(void *context, const cht_spooled_hit *spooled);

/* Passes on all hits in order, raster by raster. Nothing may be added after. */
cht_status cht_spool_merge(cht_spool *spool, cht_spool_callback *on_hit, void *context,
                           cht_error *error);

#endif
