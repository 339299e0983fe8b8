#include "gdal_plugin/search/run/scan.h"

#include <cpl_string.h>
#include <math.h>

#include "driver/base/error.h"
#include "driver/base/rect.h"
#include "driver/container/file.h"
#include "gdal_plugin/search/run/subsearch.h"

static cht_status search_whole(cht_scanner *state, cht_view_kind kind, cht_error *error)
{
    const cht_scene *scene = state->scene;
    uint32_t *file_bands;
    cht_subsearch whole = {.view = cht_view_of_scene(state->scene, kind, &file_bands),
                           .window = scene->window,
                           .corners = scene->window,
                           .decode_reason = scene->file ? cht_view_reason(kind) : NULL};
    cht_status status = cht_subsearch_run(state, &whole, error);
    CPLFree(file_bands);
    return status;
}

static bool take_merged(void *context, const cht_spooled_hit *spooled)
{
    cht_scanner *state = context;
    if (!state->overlap)
        return state->sink->on_hit(state->sink->context, &spooled->hit);
    return cht_overlap_add(state->overlap, &spooled->hit, &state->stopped, &state->failure) ==
               CHT_OK &&
           !state->stopped;
}

static cht_status merge_subsearches(cht_scanner *state, cht_error *error)
{
    if (state->compiled->keeps_overlaps)
        CHT_TRY(
            cht_overlap_create(state->options->max_overlap, state->sink, &state->overlap, error));
    CHT_TRY(cht_spool_merge(state->spool, take_merged, state, error));
    if (state->failure.status != CHT_OK) {
        *error = state->failure;
        return error->status;
    }
    if (state->overlap && !state->stopped)
        return cht_overlap_finish(state->overlap, &state->stopped, error);
    return CHT_OK;
}

static cht_status search_groups(cht_scanner *state, const cht_mosaic *mosaic, cht_error *error)
{
    const cht_compiled *compiled = state->compiled;
    unsigned group_count = 0;
    for (cht_view_kind kind = 0; kind < CHT_VIEW_COUNT; kind++)
        group_count += compiled->groups[kind].count > 0;
    state->work_total = (double)cht_rect_area(state->scene->window) * group_count;
    if (compiled->keeps_overlaps ||
        (state->settings->needs_order && (group_count > 1 || mosaic->count > 0)))
        state->spool = cht_spool_create(state->settings->may_spill);
    for (cht_view_kind kind = 0; kind < CHT_VIEW_COUNT; kind++) {
        if (compiled->groups[kind].count == 0)
            continue;
        CHT_TRY(kind == CHT_VIEW_STORED && mosaic->count > 0
                    ? cht_search_mosaic(state, mosaic, error)
                    : search_whole(state, kind, error));
    }
    return state->spool ? merge_subsearches(state, error) : CHT_OK;
}

static void add_count_of_others(cht_error *message, size_t count)
{
    cht_error first = *message;
    if (count > 1)
        cht_error_set(message, first.status, "%s (likewise %zu more template%s)", first.message,
                      count - 1, count == 2 ? "" : "s");
}

/* Returns their number. */
static size_t warn_of_large_templates(const cht_scanner *state, cht_error *warning)
{
    const cht_template_set *set = state->settings->set;
    const cht_request *request = set->request;
    cht_rect window = state->scene->window;
    if (cht_search_could_fit(&set->largest, window, state->options))
        return 0;
    size_t count = 0;
    for (size_t i = 0; i < set->count; i++) {
        const cht_template *file = &set->files[i].stored;
        if (!cht_search_could_fit(file, window, state->options) && count++ == 0)
            cht_error_set(warning, CHT_ERROR_ARGUMENT,
                          "the template %s (%u x %u%s) is larger than the %s (%u x %u), so it has "
                          "no hits",
                          file->name, file->width, file->height,
                          state->options->has_scale ? " before scaling" : "",
                          request->has_srcwin || request->has_projwin ? "window" : "raster",
                          window.width, window.height);
    }
    add_count_of_others(warning, count);
    return count;
}

static void warn_of_no_factor(const cht_search_options *options, cht_error *warning)
{
    if (options->has_scale && options->scale_rule == CHT_SCALE_INTEGER &&
        ceil(cht_fraction_value(options->min_scale)) > cht_fraction_value(options->max_scale))
        cht_error_set(warning, CHT_ERROR_ARGUMENT,
                      "-scale holds no whole factor, so -scale_rule integer has no hits");
}

static cht_status search_compiled(cht_scanner *state, const cht_mosaic *mosaic, cht_error *error)
{
    const cht_compiled *compiled = state->compiled;
    if (compiled->unsuited_count > 0) {
        *error = compiled->first_unsuited;
        add_count_of_others(error, compiled->unsuited_count);
        if (compiled->unsuited_count == state->settings->set->count)
            return error->status;
        state->report->failures = CSLAddString(NULL, error->message);
    }
    cht_status status = search_groups(state, mosaic, error);
    cht_overlap_free(state->overlap);
    cht_spool_free(state->spool);
    return status;
}

cht_status cht_scan(const cht_scan_settings *settings, cht_scene *scene, const cht_hit_sink *sink,
                    cht_pool *pool, cht_scan_report *report, cht_error *error)
{
    const cht_request *request = settings->set->request;
    const cht_search_options *options = &request->search;
    CSLDestroy(report->failures);
    *report = (cht_scan_report){0};
    if (scene->window.width == 0) {
        cht_error_set(&report->warning, CHT_ERROR_ARGUMENT, "the window lies outside the raster");
        return CHT_OK;
    }
    cht_scanner state = {.settings = settings,
                         .options = options,
                         .scene = scene,
                         .sink = sink,
                         .pool = pool,
                         .report = report};
    /* As when the template and the raster were swapped, and compiling it would take long. */
    if (warn_of_large_templates(&state, &report->warning) == settings->set->count)
        return CHT_OK;
    warn_of_no_factor(options, &report->warning);
    /*
     * The coarse levels of a search at any angle or scale would shift from subsearch to subsearch,
     * and a ranking must come after -overlap.
     */
    bool stays_whole =
        options->plan == CHT_PLAN_DECODE || cht_kind_of(options)->has_free_pose || options->best;
    stays_whole |= request->open_options != NULL; /* the VRT's text knows nothing of them */
    cht_mosaic mosaic = stays_whole ? (cht_mosaic){0} : cht_mosaic_read(scene, request->no_mask);
    /* Hits of different subsearches may overlap, so a mosaic's are thinned after they are merged.
     */
    cht_status status =
        cht_template_set_get(settings->set, &scene->kind, mosaic.count > 0 && options->has_overlap,
                             &state.compiled, error);
    if (status == CHT_OK) {
        status = search_compiled(&state, &mosaic, error);
        cht_template_set_release(settings->set, state.compiled);
    }
    cht_mosaic_free(&mosaic);
    if (scene->file) {
        report->totals.file_bytes = cht_file_size(scene->file);
        report->totals.bytes_read = cht_file_bytes_read(scene->file) - scene->bytes_read_before;
    }
    return status;
}
