/*
 * A scene is searched in subsearches: one for each view that its templates need and, in a mosaic,
 * for each source and seam. Each subsearch reports the hits whose top left lies in its own
 * `corners`, and is given enough pixels for the largest footprint there, so the subsearches add up
 * to one whole search.
 */
#ifndef CHT_PLUGIN_SEARCH_RUN_SUBSEARCH_H
#define CHT_PLUGIN_SEARCH_RUN_SUBSEARCH_H

#include "gdal_plugin/search/mosaic/mosaic.h"
#include "gdal_plugin/search/run/scan.h"
#include "gdal_plugin/search/run/spool.h"
#include "gdal_plugin/search/scene/view.h"
#include "matcher/hits/overlap.h"

/* What the subsearches of one scene share. */
typedef struct cht_scanner {
    const cht_scan_settings *settings;
    const cht_search_options *options;
    cht_scene *scene;
    const cht_hit_sink *sink;
    cht_pool *pool;
    cht_scan_report *report;
    cht_compiled *compiled;
    cht_spool *spool; /* NULL while hits can go straight to the sink */
    cht_overlap *overlap;
    bool stopped;
    cht_error failure; /* in a callback */
    double work_done, work_total;
} cht_scanner;

typedef struct cht_subsearch {
    cht_view view;
    cht_rect window, corners; /* in the scene, and with the same top left */
    const char *decode_reason;
    /* Only later hits are reported, so that parts of a subsearch that failed can be tried again. */
    bool has_last;
    cht_hit last;
} cht_subsearch;

cht_status cht_subsearch_run(cht_scanner *state, cht_subsearch *part, cht_error *error);

/* Searches the stored view. A bad source is reported and the rest is searched. */
cht_status cht_search_mosaic(cht_scanner *state, const cht_mosaic *mosaic, cht_error *error);

#endif
