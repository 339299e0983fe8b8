/* Searching a mosaic: its CHT sources directly, and what is left through the VRT. */
#include <cpl_string.h>
#include <math.h>

#include "driver/base/error.h"
#include "driver/base/rect.h"
#include "driver/container/file.h"
#include "gdal_plugin/common/dataset_file.h"
#include "gdal_plugin/common/errors.h"
#include "gdal_plugin/search/mosaic/seams.h"
#include "gdal_plugin/search/run/subsearch.h"

#define SEAM_REASON                                                                                \
    "a mosaic is decoded along its seams, and wherever it does not show one CHT file unchanged"

/*
 * GDAL goes through all of a VRT's sources for every read, and the reads grow with the sources. So
 * a large mosaic is read through an excerpt, which moves down with the search.
 */
typedef struct excerpt {
    cht_rect rows;
    GDALDatasetH dataset;
    cht_scene *scene; /* NULL where the whole VRT must serve */
} excerpt;

static void close_excerpt(excerpt *current)
{
    cht_scene_close(current->scene);
    if (current->dataset)
        GDALClose(current->dataset);
    *current = (excerpt){0};
}

static cht_scene *scene_for(const cht_scanner *state, const cht_mosaic *mosaic, cht_rect pixels,
                            excerpt *current)
{
    /* Making an excerpt takes a walk through all the sources too, so there are not many. */
    uint32_t steps = (uint32_t)sqrt((double)mosaic->count) / 4;
    cht_rect window = state->scene->window;
    if (steps > 1 && cht_rect_common(current->rows, pixels).height < pixels.height) {
        close_excerpt(current);
        current->rows = cht_rect_between(window, 0, pixels.y, INT64_MAX,
                                         cht_rect_bottom(pixels) + window.height / steps);
        if (current->rows.height < window.height)
            current->dataset = cht_vrt_open_excerpt(&mosaic->vrt, current->rows);
        if (current->dataset)
            cht_scene_open(state->scene->input, current->dataset, state->settings->set->request,
                           &current->scene, &(cht_error){0});
    }
    return current->scene ? current->scene : state->scene;
}

static cht_status start_seams(const cht_scanner *state, cht_seams *rest, cht_error *error)
{
    const cht_template_group *group = &state->compiled->groups[CHT_VIEW_STORED];
    uint32_t width = 0, height = 0;
    for (size_t i = 0; i < group->count; i++)
        cht_widen_to_reach(state->options, group->templates[i].width, group->templates[i].height,
                           &width, &height);
    return cht_seams_init(rest, state->scene->window, width, height, error);
}

static bool can_go_on(const cht_scanner *state, cht_status status)
{
    return (status == CHT_ERROR_IO || status == CHT_ERROR_DAMAGED) &&
           state->failure.status == CHT_OK;
}

static void note_failure(cht_scanner *state, const cht_error *failure)
{
    char ***failures = &state->report->failures;
    /* GDAL explains only its first failure to open a source. */
    bool is_echo = *failures && strcmp(failure->message, CHT_UNREADABLE) == 0;
    if (!is_echo && CSLFindStringCaseSensitive(*failures, failure->message) < 0)
        *failures = CSLAddString(*failures, failure->message);
}

static cht_status search_source(cht_scanner *state, cht_scene *scene,
                                const cht_mosaic_source *source, cht_seams *rest, cht_error *error)
{
    cht_subsearch part = {.view = {.scene = scene,
                                   .file_bands = source->bands,
                                   .origin_x = source->origin_x,
                                   .origin_y = source->origin_y}};
    GDALDatasetH dataset = cht_mosaic_open_source(scene, source, &part.window);
    if (!dataset)
        return CHT_OK;
    part.view.file = cht_dataset_file(dataset);
    cht_seams_settle(rest, source->area.y);
    cht_status status = cht_seams_claim(rest, part.window, &part.corners, error);
    if (status == CHT_OK && part.corners.width > 0)
        status = cht_subsearch_run(state, &part, error);
    state->report->totals.file_bytes += cht_file_size(part.view.file);
    state->report->totals.bytes_read += cht_file_bytes_read(part.view.file);
    GDALClose(dataset);
    if (!can_go_on(state, status))
        return status;
    cht_error_name_file(error, source->name);
    note_failure(state, error);
    return CHT_OK;
}

/* Keeps in *best the edge that cuts the span from `first` to `end` most evenly. */
static void consider_edge(int64_t edge, int64_t first, int64_t end, int64_t *best)
{
    if (llabs(2 * edge - first - end) < llabs(2 * *best - first - end))
        *best = edge;
}

/* Cuts where footprints start or stop touching some source. Returns false if they nowhere do. */
static bool halve(const cht_mosaic *mosaic, const cht_seams *rest, cht_rect whole,
                  cht_rect halves[2])
{
    int64_t right = cht_rect_right(whole), bottom = cht_rect_bottom(whole), x = right, y = bottom;
    for (size_t i = 0; i < mosaic->count; i++) {
        cht_rect area = mosaic->sources[i].area;
        if (cht_rect_common(area, cht_seams_pixels(rest, whole)).width == 0)
            continue;
        consider_edge(area.x - rest->reach_x, whole.x, right, &x);
        consider_edge(cht_rect_right(area), whole.x, right, &x);
        consider_edge(area.y - rest->reach_y, whole.y, bottom, &y);
        consider_edge(cht_rect_bottom(area), whole.y, bottom, &y);
    }
    bool across = x < right;
    halves[0] = cht_rect_between(whole, 0, 0, x, across ? bottom : y);
    halves[1] = cht_rect_between(whole, across ? x : 0, across ? 0 : y, right, bottom);
    return x < right || y < bottom;
}

/* A seam that cannot be read is halved, until only the parts that touch a bad source are lost. */
/* NOLINTNEXTLINE(misc-no-recursion) */
static cht_status search_seam(cht_scanner *state, const cht_mosaic *mosaic, const cht_seams *rest,
                              cht_subsearch seam, cht_error *error)
{
    seam.window = cht_seams_pixels(rest, seam.corners);
    cht_status status = cht_subsearch_run(state, &seam, error);
    if (!can_go_on(state, status))
        return status;
    note_failure(state, error);
    cht_rect halves[2];
    if (!halve(mosaic, rest, seam.corners, halves))
        return CHT_OK;
    for (unsigned i = 0; i < 2; i++) {
        seam.corners = halves[i];
        CHT_TRY(search_seam(state, mosaic, rest, seam, error));
    }
    return CHT_OK;
}

cht_status cht_search_mosaic(cht_scanner *state, const cht_mosaic *mosaic, cht_error *error)
{
    cht_seams rest;
    CHT_TRY(start_seams(state, &rest, error));
    cht_status status = CHT_OK;
    excerpt current = {0};
    bool reads_masks = state->scene->bands.validity == CHT_VALID_BY_READING;
    for (size_t i = 0; i < mosaic->count && status == CHT_OK && !state->stopped; i++) {
        const cht_mosaic_source *source = &mosaic->sources[i];
        cht_scene *scene =
            reads_masks ? scene_for(state, mosaic, source->area, &current) : state->scene;
        status = search_source(state, scene, source, &rest, error);
    }
    cht_subsearch seam = {.decode_reason =
                              state->report->totals.file_bytes > 0 ? SEAM_REASON : NULL};
    cht_seams_sort(&rest);
    for (size_t i = 0; i < rest.count && status == CHT_OK && !state->stopped; i++) {
        seam.corners = rest.corners[i];
        seam.view.scene = scene_for(state, mosaic, cht_seams_pixels(&rest, seam.corners), &current);
        status = search_seam(state, mosaic, &rest, seam, error);
    }
    close_excerpt(&current);
    cht_seams_free(&rest);
    return status;
}
