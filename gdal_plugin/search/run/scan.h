/* Searching one scene for the templates of one set. */
#ifndef CHT_PLUGIN_SEARCH_RUN_SCAN_H
#define CHT_PLUGIN_SEARCH_RUN_SCAN_H

#include "gdal_plugin/search/run/totals.h"
#include "gdal_plugin/search/scene/scene.h"
#include "gdal_plugin/search/templates/template_set.h"
#include "matcher/hits/ranking.h"

typedef struct cht_scan_settings {
    cht_template_set *set;
    uint64_t limit; /* the sink wants no more hits than this */
    bool needs_order, may_spill;
    const cht_ranking *ranking; /* under -best, the hits of earlier rasters */
} cht_scan_settings;

/* Starts as {0}. */
typedef struct cht_scan_report {
    cht_totals totals;
    char *
        *failures; /* of some templates or sources, while the rest was searched; for CSLDestroy() */
    cht_error warning; /* about templates that cannot have a hit */
} cht_scan_report;

/* Hits carry each template's place in the request. The report is filled in even on failure. */
cht_status cht_scan(const cht_scan_settings *settings, cht_scene *scene, const cht_hit_sink *sink,
                    cht_pool *pool, cht_scan_report *report, cht_error *error);

#endif
