#include "gdal_plugin/search/run/subsearch.h"

#include <cpl_string.h>

#include "driver/base/error.h"
#include "driver/base/rect.h"

typedef struct subsearch_run {
    cht_scanner *state;
    cht_subsearch *part;
    bool resumes;
    uint64_t hit_count;
} subsearch_run;

/* A corner outside the scene's window goes with the nearest one inside it. */
static bool owns(const cht_subsearch *part, cht_rect window, const cht_hit *hit)
{
    int64_t x = CHT_MAX(hit->x, window.x), y = CHT_MAX(hit->y, window.y);
    return cht_rect_between(part->corners, x, y, x + 1, y + 1).width > 0;
}

static bool take_hit(void *context, const cht_hit *found)
{
    subsearch_run *run = context;
    cht_scanner *state = run->state;
    cht_subsearch *part = run->part;
    cht_hit hit = *found;
    hit.x += part->view.origin_x;
    hit.y += part->view.origin_y;
    hit.template_index = state->compiled->groups[part->view.kind].numbers[hit.template_index];
    if (!owns(part, state->scene->window, &hit) ||
        (run->resumes && !cht_hit_precedes(&part->last, &hit)))
        return true;
    run->resumes = false;
    part->has_last = true;
    part->last = hit;
    if (!state->spool) {
        state->stopped = !state->sink->on_hit(state->sink->context, &hit);
        return !state->stopped;
    }
    return cht_spool_add(state->spool, 0, &hit, &state->failure) == CHT_OK &&
           (state->compiled->keeps_overlaps || ++run->hit_count < state->settings->limit);
}

static bool pass_progress(void *context, double done)
{
    const subsearch_run *run = context;
    const cht_scanner *state = run->state;
    double work = state->work_done + done * (double)cht_rect_area(run->part->corners);
    return state->sink->on_progress(state->sink->context, work / state->work_total);
}

static double floor_of(void *context, uint32_t template_index)
{
    const subsearch_run *run = context;
    const cht_scanner *state = run->state;
    return cht_ranking_floor(state->settings->ranking,
                             state->compiled->groups[run->part->view.kind].numbers[template_index]);
}

cht_status cht_subsearch_run(cht_scanner *state, cht_subsearch *part, cht_error *error)
{
    if (state->stopped)
        return CHT_OK;
    if (part->decode_reason && state->options->plan == CHT_PLAN_COMPRESSED)
        return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED, "-plan compressed cannot serve: %s",
                        part->decode_reason);
    part->view.colours = &state->compiled->colours;
    cht_raster raster = cht_view_raster(&part->view);
    cht_rect window = part->window;
    window.x = (uint32_t)(window.x - part->view.origin_x);
    window.y = (uint32_t)(window.y - part->view.origin_y);
    subsearch_run run = {.state = state, .part = part, .resumes = part->has_last};
    cht_hit_sink sink = {take_hit, state->sink->on_progress ? pass_progress : NULL, &run, floor_of};
    cht_totals totals = {0};
    cht_status status = cht_search_run(state->compiled->groups[part->view.kind].search, &raster,
                                       window, &sink, state->pool, &totals.search, error);
    if (part->decode_reason)
        CPLStrlcpy(totals.search.reason, part->decode_reason, sizeof totals.search.reason);
    cht_totals_add(&state->report->totals, &totals);
    if (status == CHT_OK)
        state->work_done += (double)cht_rect_area(part->corners);
    if (state->failure.status == CHT_OK)
        return status;
    *error = state->failure;
    return error->status;
}
