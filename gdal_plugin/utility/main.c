/* gdal_match: finds templates in rasters. */
#include <cpl_string.h>
#include <inttypes.h>
#include <unistd.h>

#include "driver/base/error.h"
#include "gdal_plugin/common/config.h"
#include "gdal_plugin/common/number_format.h"
#include "gdal_plugin/export/csv.h"
#include "gdal_plugin/export/footprints.h"
#include "gdal_plugin/export/georef.h"
#include "gdal_plugin/export/previews.h"
#include "gdal_plugin/export/scores.h"
#include "gdal_plugin/export/vector_file.h"
#include "gdal_plugin/search/output/json.h"
#include "gdal_plugin/utility/console.h"
#include "gdal_plugin/utility/dry_run.h"
#include "gdal_plugin/utility/hints.h"
#include "gdal_plugin/utility/replay.h"
#include "gdal_plugin/utility/startup.h"
#include "gdal_plugin/utility/usage.h"

/* A search reads each block about once, so GDAL's usual share of all memory would be wasted. */
#define BLOCK_CACHE_BYTES (48 << 20)

typedef struct session {
    cht_batch batch;
    cht_guard guard;
    cht_console console;
    bool writes_csv;
    cht_csv csv;
    cht_footprints *footprints;
    cht_georef *georef;
    cht_previews previews;
    cht_raster_file scores;
    bool is_scoring; /* the second half of the work, under -scores */
} session;

static cht_status take_hit(void *context, const cht_named_hit *named, cht_error *error)
{
    session *run = context;
    if (run->georef)
        cht_georef_add(run->georef, named);
    if (run->previews.driver)
        cht_previews_add(&run->previews, named);
    if (run->footprints)
        CHT_TRY(cht_footprints_add(run->footprints, named, error));
    return run->writes_csv ? cht_csv_add(&run->csv, named, error) : CHT_OK;
}

static cht_status take_progress(void *context, double done, cht_error *error)
{
    session *run = context;
    cht_console_progress(&run->console, run->scores.path ? (run->is_scoring + done) / 2 : done);
    return cht_csv_flush(&run->csv, error);
}

static cht_bar choose_bar(const cht_request *request)
{
    bool streams = request->output ? cht_is_stdout(request->output) : !request->count_only;
    if (request->quiet)
        return CHT_BAR_NONE;
    if (!streams && !request->count_only)
        return CHT_BAR_GDAL;
    return isatty(STDERR_FILENO) && !(streams && isatty(STDOUT_FILENO)) ? CHT_BAR_TERMINAL
                                                                        : CHT_BAR_NONE;
}

static cht_status prepare(session *run, cht_error *error)
{
    cht_batch *batch = &run->batch;
    const cht_request *request = batch->request;
    if (request->projwin_srs) {
        OGRSpatialReferenceH crs;
        CHT_TRY(cht_crs_parse(request->projwin_srs, "-projwin_srs", &crs, error));
        OSRRelease(crs);
    }
    CHT_TRY(cht_inputs_add_templates(&batch->templates, request, error));
    CHT_TRY(cht_inputs_add_rasters(&batch->rasters, request, error));
    if (request->is_one_set)
        CHT_TRY(cht_inputs_make_one_set(&batch->rasters, &batch->templates, error));
    run->writes_csv = !request->output && !request->count_only && !request->replays;
    cht_csv_init(&run->csv, batch->templates.count);
    run->csv.first_raster = request->prints_records ? batch->rasters.items : NULL;
    if (request->output)
        CHT_TRY(cht_footprints_create(batch, &run->guard, &run->footprints, error));
    if (request->georef_directory)
        CHT_TRY(cht_georef_create(batch, &run->guard, &run->georef, error));
    if (request->preview_directory)
        CHT_TRY(cht_previews_prepare(&run->previews, &run->guard, error));
    if (request->scores)
        CHT_TRY(cht_scores_prepare(&run->scores, &run->guard, error));
    if (run->writes_csv || run->footprints || run->georef || run->previews.driver)
        batch->on_hit = take_hit;
    return CHT_OK;
}

static cht_status search(session *run, cht_error *error)
{
    CHT_TRY(prepare(run, error));
    cht_console_progress(&run->console, 0);
    CHT_TRY((run->batch.request->replays ? cht_replay : cht_batch_run)(&run->batch, error));
    if (!run->batch.has_searched && run->batch.totals.search.hits == 0)
        return CHT_OK; /* every file was bad, and has been reported */
    if (run->writes_csv)
        CHT_TRY(cht_csv_finish(&run->csv, error));
    if (run->footprints)
        CHT_TRY(cht_footprints_finish(run->footprints, error));
    run->is_scoring = run->scores.path && run->batch.failure_count == 0;
    if (run->is_scoring)
        CHT_TRY(cht_scores_write(&run->scores, &run->batch, error));
    return run->georef ? cht_georef_finish(run->georef, error) : CHT_OK;
}

/* Also shows whether a driver failed to write there. */
static cht_status finish_stdout(const cht_batch *batch, cht_error *error)
{
    char line[CHT_MAX_NUMBER_LENGTH + 1] = "", *end = line;
    if (batch->request->count_only && batch->has_searched) {
        end = cht_format_count(line, batch->totals.search.hits);
        *end++ = '\n';
    }
    return cht_write_stdout(line, (size_t)(end - line), error);
}

static void show_outcomes(const cht_batch *batch)
{
    const size_t *counts = batch->outcome_counts;
    size_t total = batch->templates.count - counts[CHT_PASSED_OVER];
    if ((total > 1 && !batch->request->quiet && !batch->request->replays) ||
        batch->request->slice_count)
        (void)fprintf(stderr,
                      "Placed %zu of %zu pictures: %zu not found, %zu ambiguous, %zu unusable.\n",
                      counts[CHT_FOUND], total, counts[CHT_NOT_FOUND], counts[CHT_AMBIGUOUS],
                      counts[CHT_UNUSABLE]);
}

static void show_sharing(const cht_batch *batch)
{
    const cht_shared_totals *totals = &batch->shared;
    const cht_request *request = batch->request;
    bool is_one_set = request->is_one_set;
    if (batch->has_searched && ((!request->quiet && !request->replays) || request->slice_count))
        (void)fprintf(stderr,
                      "%" PRIu64 " of %" PRIu64 " %s share pixels with %s, in %" PRIu64
                      " pair%s; %" PRIu64 " too flat to tell.\n",
                      totals->sharing, totals->templates, is_one_set ? "tiles" : "templates",
                      is_one_set ? "another" : "a raster", totals->pairs,
                      totals->pairs == 1 ? "" : "s", totals->too_flat);
}

static void show_ending(const cht_batch *batch)
{
    const cht_request *request = batch->request;
    if (request->search.locate)
        show_outcomes(batch);
    else if (request->search.shared)
        show_sharing(batch);
    else if (batch->has_searched && batch->totals.search.hits == 0 && !request->quiet)
        cht_show_hints(request, &batch->templates, &batch->rasters);
}

static void show_stats(const cht_totals *totals)
{
    cht_json json = {0};
    char *text;
    cht_json_add_totals(&json, totals);
    if (cht_json_take(&json, &text, NULL) == CHT_OK)
        (void)fprintf(stderr, "%s\n", text);
    CPLFree(text);
}

static void show_error(const cht_error *error)
{
    (void)fprintf(stderr, "ERROR %d: %s\n", CPLE_AppDefined, error->message);
}

static bool run_request(const cht_request *request)
{
    if (!CPLGetConfigOption("GDAL_CACHEMAX", NULL))
        GDALSetCacheMax64(BLOCK_CACHE_BYTES);
    session run = {.batch = {.request = request,
                             .limit = request->limit,
                             .thread_count = cht_config_thread_count("ALL_CPUS"),
                             .on_progress = take_progress,
                             .context = &run},
                   .guard = {.batch = &run.batch}};
    cht_error error;
    cht_console_open(&run.console, choose_bar(request));
    cht_status status = search(&run, &error);
    cht_footprints_free(run.footprints);
    cht_georef_free(run.georef);
    cht_raster_file_release(&run.scores);
    cht_console_close(&run.console, status == CHT_OK && run.batch.has_searched);
    if (status == CHT_OK)
        status = finish_stdout(&run.batch, &error);
    bool succeeded = status == CHT_OK && run.batch.failure_count + run.previews.failure_count == 0;
    if (status != CHT_OK)
        show_error(&error);
    else
        show_ending(&run.batch);
    if (request->stats)
        show_stats(&run.batch.totals);
    cht_csv_free(&run.csv);
    cht_guard_free(&run.guard);
    cht_inputs_free(&run.batch.templates);
    cht_inputs_free(&run.batch.rasters);
    return succeeded;
}

static bool describe_request(const cht_request *request)
{
    cht_error error;
    cht_status status = cht_dry_run(request, &error);
    if (status != CHT_OK)
        show_error(&error);
    return status == CHT_OK;
}

static bool has_word(char **words, const char *wanted)
{
    for (; *words && strcmp(*words, "--") != 0; words++)
        if (EQUAL(*words, wanted))
            return true;
    return false;
}

static bool run_command(char **words)
{
    if (has_word(words, "--help") || has_word(words, "-h") || has_word(words, "--long-usage"))
        return cht_print_help();
    if (has_word(words, "--json-usage"))
        return cht_print_json_usage();
    if (has_word(words, "--utility_version"))
        return printf("gdal_match %s, built for GDAL %s\n", CHT_VERSION, GDAL_RELEASE_NAME) > 0;
    cht_request request;
    cht_error error;
    bool succeeded = cht_request_parse_command(words, &request, &error) == CHT_OK;
    if (succeeded) {
        bool is_dry = request.list_only || request.explain_only || request.hints_only;
        succeeded = is_dry ? describe_request(&request) : run_request(&request);
    } else {
        show_error(&error);
        (void)fprintf(stderr, "%sSee gdal_match --help for the options.\n", cht_usage_synopsis);
    }
    cht_request_free(&request);
    return succeeded;
}

int main(int argc, char **argv)
{
    if (!GDAL_CHECK_VERSION("gdal_match"))
        return EXIT_FAILURE;
    char **words;
    cht_error error;
    bool succeeded = cht_start_gdal(argc, argv, &words, &error) == CHT_OK;
    if (!succeeded)
        show_error(&error);
    else if (words)
        succeeded = run_command(words + 1);
    CSLDestroy(words);
    GDALDestroyDriverManager();
    return succeeded ? EXIT_SUCCESS : EXIT_FAILURE;
}
