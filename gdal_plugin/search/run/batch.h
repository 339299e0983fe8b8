/* Running a whole request: every template against every raster, with the hits in order. */
#ifndef CHT_PLUGIN_SEARCH_RUN_BATCH_H
#define CHT_PLUGIN_SEARCH_RUN_BATCH_H

#include "gdal_plugin/search/run/totals.h"
#include "gdal_plugin/search/scene/scene.h"
#include "matcher/locate/locate.h"
#include "matcher/shared/shared.h"

/* A hit, with the raster and the template that it stands for. */
typedef struct cht_named_hit {
    cht_scene *scene;
    const cht_input *template_input;
    const cht_hit *hit; /* its template_index counts among the batch's templates */
    /* Where the hit's own members cannot say it, from the template's pixels to the raster's; or
     * NULL. */
    const cht_homography *map;
    const char *method; /* may be NULL */
} cht_named_hit;

typedef struct cht_batch {
    const cht_request *request;
    cht_inputs templates, rasters;
    /*
     * For a query, its one raster, already open. A query stops at its first bad file, and writes
     * no temporary one. Otherwise a bad file is reported through CPLError and skipped.
     */
    GDALDatasetH dataset;
    uint64_t limit;
    unsigned thread_count;

    /* Both run on the caller's thread and may be NULL. A failure in them ends the batch. */
    cht_status (*on_hit)(void *context, const cht_named_hit *named, cht_error *error);
    cht_status (*on_progress)(void *context, double done, cht_error *error);
    void *context;

    /* The outcome. */
    cht_totals totals;
    size_t failure_count;
    size_t outcome_counts[CHT_OUTCOME_COUNT]; /* of the templates, under -locate */
    cht_shared_totals shared;
    bool has_searched; /* some raster, to its end or to the limit */
} cht_batch;

cht_status cht_batch_run(cht_batch *batch, cht_error *error);

/* Closes *scene, and opens a raster again for the receiver of hits, who needs its georeferencing.
 */
cht_status cht_batch_reopen(const cht_batch *batch, const cht_input *input, cht_scene **scene,
                            cht_error *error);

/* Deals with a bad file: returns its error for a query, and otherwise reports and counts it. */
cht_status cht_batch_report_failure(cht_batch *batch, const cht_error *failure, cht_error *error);

#endif
