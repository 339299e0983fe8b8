/* Finding templates in a raster: compile once, then run on any number of rasters. */
#ifndef CHT_MATCHER_PIPELINE_SEARCH_H
#define CHT_MATCHER_PIPELINE_SEARCH_H

#include "driver/base/pool.h"
#include "matcher/base/hit.h"
#include "matcher/base/raster.h"
#include "matcher/dictionary/excerpt.h"
#include "matcher/kinds/checks.h"

#define CHT_REASON_SIZE 320

typedef struct cht_search_stats {
    cht_plan plan;
    char reason[CHT_REASON_SIZE]; /* why that plan, and what would make the search faster */
    uint64_t tiles, tiles_decoded, hits;
} cht_search_stats;

typedef struct cht_search cht_search;

/* Each template has `band_count` bands. They are not copied, and must outlive the search. */
cht_status cht_search_compile(const cht_template *templates, size_t template_count,
                              uint32_t band_count, const cht_search_options *options,
                              cht_search **search, cht_error *error);
void cht_search_free(cht_search *search);

/* Comes before the first run, if some templates are excerpts. */
void cht_search_set_loader(cht_search *search, cht_template_loader loader);

/* Roughly the memory that a template takes in a running search, for cutting a set into passes. */
size_t cht_search_template_cost(const cht_template *source, uint32_t band_count,
                                const cht_search_options *options);

/*
 * Finds the hits whose valid pixels lie in `window`, which lies in the raster. Several threads may
 * run one search at once, each with a pool of its own or none. `stats` is filled in even on
 * failure.
 */
cht_status cht_search_run(cht_search *search, const cht_raster *raster, cht_rect window,
                          const cht_hit_sink *sink, cht_pool *pool, cht_search_stats *stats,
                          cht_error *error);

#endif
