/*
 * A scene is searched in pieces: one for each view that its chips need and, in a mosaic, for each
 * source and seam. Each piece reports the hits whose top left lies in its own `corners`, and is
 * given enough pixels for the largest footprint there, so the pieces add up to one whole search.
 */
#include "gdal_plugin/search/scan.h"

#include <cpl_string.h>
#include <math.h>

#include "driver/container/file.h"
#include "gdal_plugin/format/bridge.h"
#include "gdal_plugin/search/capture.h"
#include "gdal_plugin/search/mosaic.h"
#include "gdal_plugin/search/seams.h"
#include "gdal_plugin/search/spool.h"
#include "gdal_plugin/search/view.h"
#include "matcher/overlap.h"
#include "matcher/rect.h"

#define SEAM_REASON                                                                                \
    "a mosaic is decoded along its seams, and wherever it does not show one CHT file unchanged"

typedef struct scan {
    const cht_scan_settings *settings;
    const cht_search_options *options;
    cht_scene *scene;
    const cht_hit_sink *sink;
    cht_pool *pool;
    cht_totals *totals;
    cht_compiled *compiled;
    cht_spool *spool; /* NULL while hits can go straight to the sink */
    cht_overlap *overlap;
    bool stopped;
    cht_error failure; /* in a callback */
    double work_done, work_total;
} scan;

typedef struct piece {
    scan *owner;
    cht_view view;
    cht_rect window, corners; /* in the scene, and with the same top left */
    const char *decode_reason;
    uint64_t hits;
} piece;

static bool take_hit(void *context, const cht_hit *found)
{
    piece *part = context;
    scan *state = part->owner;
    cht_hit hit = *found;
    hit.x = (uint32_t)(hit.x + part->view.origin_x);
    hit.y = (uint32_t)(hit.y + part->view.origin_y);
    hit.template_index = state->compiled->groups[part->view.kind].numbers[hit.template_index];
    if (hit.x >= cht_rect_right(part->corners) || hit.y >= cht_rect_bottom(part->corners))
        return true;
    if (!state->spool) {
        state->stopped = !state->sink->on_hit(state->sink->context, &hit);
        return !state->stopped;
    }
    return cht_spool_add(state->spool, 0, &hit, &state->failure) == CHT_OK &&
           (state->compiled->keeps_overlaps || ++part->hits < state->settings->limit);
}

static bool pass_progress(void *context, double done)
{
    const piece *part = context;
    const scan *state = part->owner;
    double work = state->work_done + done * (double)cht_rect_area(part->corners);
    return state->sink->on_progress(state->sink->context, work / state->work_total);
}

static cht_status search_piece(scan *state, piece part, cht_error *error)
{
    if (state->stopped)
        return CHT_OK;
    if (part.decode_reason && state->options->plan == CHT_PLAN_COMPRESSED)
        return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED, "-plan compressed cannot serve: %s",
                        part.decode_reason);
    part.owner = state;
    part.view.scene = state->scene;
    part.view.colours = &state->compiled->colours;
    cht_raster raster = cht_view_raster(&part.view);
    cht_rect window = part.window;
    window.x = (uint32_t)(window.x - part.view.origin_x);
    window.y = (uint32_t)(window.y - part.view.origin_y);
    cht_hit_sink sink = {take_hit, state->sink->on_progress ? pass_progress : NULL, &part};
    cht_totals totals = {0};
    cht_status status = cht_search_run(state->compiled->groups[part.view.kind].search, &raster,
                                       window, &sink, state->pool, &totals.search, error);
    if (part.decode_reason)
        CPLStrlcpy(totals.search.reason, part.decode_reason, sizeof totals.search.reason);
    cht_totals_add(state->totals, &totals);
    state->work_done += (double)cht_rect_area(part.corners);
    if (state->failure.status == CHT_OK)
        return status;
    *error = state->failure;
    return error->status;
}

static cht_status search_whole(scan *state, cht_view_kind kind, cht_error *error)
{
    const cht_scene *scene = state->scene;
    uint32_t *file_bands = CPLCalloc(scene->bands.count, sizeof *file_bands);
    for (uint32_t b = 0; b < scene->bands.count; b++)
        file_bands[b] = (uint32_t)scene->bands.numbers[b] - 1;
    piece whole = {.view = {.kind = kind,
                            .file = kind == CHT_VIEW_STORED ? scene->file : NULL,
                            .file_bands = file_bands},
                   .window = scene->window,
                   .corners = scene->window,
                   .decode_reason = scene->file ? cht_view_reason(kind) : NULL};
    cht_status status = search_piece(state, whole, error);
    CPLFree(file_bands);
    return status;
}

static double fraction_value(cht_fraction fraction)
{
    return (double)fraction.numerator / (double)fraction.denominator;
}

static cht_status start_seams(const scan *state, cht_seams *rest, cht_error *error)
{
    const cht_group *group = &state->compiled->groups[CHT_VIEW_STORED];
    int64_t width = 0, height = 0;
    for (size_t i = 0; i < group->count; i++) {
        width = CHT_MAX(width, group->patterns[i].width);
        height = CHT_MAX(height, group->patterns[i].height);
    }
    if (state->options->orientations)
        width = height = CHT_MAX(width, height);
    if (state->options->has_scale) {
        cht_fraction most = state->options->max_scale;
        width = width * most.numerator / most.denominator + 1;
        height = height * most.numerator / most.denominator + 1;
    }
    return cht_seams_init(rest, state->scene->window, width, height, error);
}

static cht_status search_source(scan *state, const cht_mosaic_source *source, cht_seams *rest,
                                cht_error *error)
{
    piece part = {.view = {.file_bands = source->bands,
                           .origin_x = source->origin_x,
                           .origin_y = source->origin_y}};
    GDALDatasetH dataset = cht_mosaic_open_source(state->scene, source, &part.window);
    if (!dataset)
        return CHT_OK;
    part.view.file = cht_dataset_file(dataset);
    cht_status status = cht_seams_claim(rest, part.window, &part.corners, error);
    if (status == CHT_OK && part.corners.width > 0)
        status = search_piece(state, part, error);
    if (status != CHT_OK)
        cht_error_name_file(error, source->name);
    state->totals->file_bytes += cht_file_size(part.view.file);
    state->totals->bytes_read += cht_file_bytes_read(part.view.file);
    GDALClose(dataset);
    return status;
}

static cht_status search_mosaic(scan *state, const cht_mosaic *mosaic, cht_error *error)
{
    cht_seams rest;
    CHT_TRY(start_seams(state, &rest, error));
    cht_status status = CHT_OK;
    for (size_t i = 0; i < mosaic->count && status == CHT_OK && !state->stopped; i++)
        status = search_source(state, &mosaic->sources[i], &rest, error);
    piece seam = {.decode_reason = state->totals->file_bytes > 0 ? SEAM_REASON : NULL};
    cht_seams_sort(&rest);
    for (size_t i = 0; i < rest.count && status == CHT_OK; i++) {
        seam.corners = rest.corners[i];
        seam.window = cht_seams_pixels(&rest, seam.corners);
        status = search_piece(state, seam, error);
    }
    cht_seams_free(&rest);
    return status;
}

static bool take_merged(void *context, const cht_spooled_hit *spooled)
{
    scan *state = context;
    if (!state->overlap)
        return state->sink->on_hit(state->sink->context, &spooled->hit);
    return cht_overlap_add(state->overlap, &spooled->hit, &state->stopped, &state->failure) ==
               CHT_OK &&
           !state->stopped;
}

static cht_status merge_pieces(scan *state, cht_error *error)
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

static cht_status search_groups(scan *state, const cht_mosaic *mosaic, cht_error *error)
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
        CHT_TRY(kind == CHT_VIEW_STORED && mosaic->count > 0 ? search_mosaic(state, mosaic, error)
                                                             : search_whole(state, kind, error));
    }
    return state->spool ? merge_pieces(state, error) : CHT_OK;
}

static bool could_fit(const cht_template *chip, cht_rect window, const cht_search_options *options)
{
    bool scales_evenly = options->has_scale && options->scale_rule != CHT_SCALE_TRUNCATE;
    double scale = scales_evenly ? fraction_value(options->min_scale) : 1;
    double width = floor(chip->width * scale), height = floor(chip->height * scale);
    if (options->has_rotation)
        return fmin(width, height) <= CHT_MIN(window.width, window.height);
    return (width <= window.width && height <= window.height) ||
           (options->orientations && height <= window.width && width <= window.height);
}

static void add_count_of_others(cht_error *message, size_t count)
{
    cht_error first = *message;
    if (count > 1)
        cht_error_set(message, first.status, "%s (likewise %zu more template%s)", first.message,
                      count - 1, count == 2 ? "" : "s");
}

static void warn_of_large_chips(const scan *state, cht_error *warning)
{
    const cht_chip_set *set = state->settings->set;
    const cht_request *request = set->request;
    cht_rect window = state->scene->window;
    size_t count = 0;
    for (size_t i = 0; i < set->count; i++) {
        const cht_template *chip = &set->chips[i].stored;
        if (!could_fit(chip, window, state->options) && count++ == 0)
            cht_error_set(warning, CHT_ERROR_ARGUMENT,
                          "the template %s (%u x %u%s) is larger than the %s (%u x %u), so it has "
                          "no hits",
                          chip->name, chip->width, chip->height,
                          state->options->has_scale ? " before scaling" : "",
                          request->has_srcwin || request->has_projwin ? "window" : "raster",
                          window.width, window.height);
    }
    add_count_of_others(warning, count);
}

static cht_status search_compiled(scan *state, const cht_mosaic *mosaic, cht_scan_report *report,
                                  cht_error *error)
{
    const cht_compiled *compiled = state->compiled;
    if (compiled->unfit_count > 0) {
        bool is_total = compiled->unfit_count == state->settings->set->count;
        cht_error *message = is_total ? error : &report->unfit;
        *message = compiled->first_unfit;
        add_count_of_others(message, compiled->unfit_count);
        if (is_total)
            return error->status;
    }
    warn_of_large_chips(state, &report->warning);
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
    *report = (cht_scan_report){0};
    if (scene->window.width == 0) {
        cht_error_set(&report->warning, CHT_ERROR_ARGUMENT, "the window lies outside the raster");
        return CHT_OK;
    }
    scan state = {.settings = settings,
                  .options = options,
                  .scene = scene,
                  .sink = sink,
                  .pool = pool,
                  .totals = &report->totals};
    bool always_decodes = options->plan == CHT_PLAN_DECODE || options->has_correlation;
    cht_mosaic mosaic = always_decodes ? (cht_mosaic){0} : cht_mosaic_read(scene, request->no_mask);
    /* Hits of different pieces may overlap, so a mosaic's are thinned after they are merged. */
    cht_status status =
        cht_chip_set_get(settings->set, &scene->kind, mosaic.count > 0 && options->has_overlap,
                         &state.compiled, error);
    if (status == CHT_OK) {
        status = search_compiled(&state, &mosaic, report, error);
        cht_chip_set_release(settings->set, state.compiled);
    }
    cht_mosaic_free(&mosaic);
    if (scene->file) {
        report->totals.file_bytes = cht_file_size(scene->file);
        report->totals.bytes_read = cht_file_bytes_read(scene->file) - scene->bytes_read_before;
    }
    return status;
}
