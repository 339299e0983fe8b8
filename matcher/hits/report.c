#include "matcher/hits/report.h"

#include <math.h>
#include <stdlib.h>

#include "driver/base/error.h"

static bool pass_on(cht_reporter *report, const cht_hit *hit)
{
    report->hit_count++;
    return report->sink->on_hit(report->sink->context, hit);
}

static bool pass_on_ranked(void *context, const cht_ranked_hit *ranked)
{
    return pass_on(context, &ranked->hit);
}

static bool keep_hit(void *context, const cht_hit *hit)
{
    cht_reporter *report = context;
    if (!report->floors)
        return pass_on(report, hit);
    if (cht_ranking_add(&report->ranking, 0, hit, &report->failure) != CHT_OK)
        return false;
    cht_floor_raise(&report->floors[hit->template_index],
                    cht_ranking_floor(&report->ranking, hit->template_index));
    return true;
}

static bool goes_on(void *context, double done)
{
    return cht_report_progress(context, 0, done, NULL) == CHT_OK;
}

static cht_status open_floors(cht_reporter *report, size_t count, cht_error *error)
{
    const cht_hit_sink *sink = report->sink;
    report->floors = calloc(count + 1, sizeof *report->floors);
    if (!report->floors)
        return CHT_FAIL_MEMORY(error);
    report->floor_count = count;
    for (uint32_t i = 0; i < count; i++)
        cht_floor_init(&report->floors[i], report->ranking.wanted,
                       sink->floor_of ? sink->floor_of(sink->context, i) : -INFINITY);
    return CHT_OK;
}

cht_status cht_report_open(cht_reporter *report, const cht_search_options *options,
                           size_t template_count, const cht_hit_sink *sink, cht_error *error)
{
    *report = (cht_reporter){.sink = sink, .ranking.wanted = options->best};
    if (options->best)
        CHT_TRY(open_floors(report, template_count, error));
    if (!cht_options_thin(options))
        return CHT_OK;
    cht_hit_sink kept = {.on_hit = keep_hit, .on_progress = goes_on, .context = report};
    return cht_overlap_create(options->max_overlap, &kept, &report->overlap, error);
}

void cht_report_release(cht_reporter *report)
{
    cht_overlap_free(report->overlap);
    cht_ranking_release(&report->ranking);
    for (size_t i = 0; i < report->floor_count; i++)
        cht_floor_release(&report->floors[i]);
    free(report->floors);
}

void cht_report_hold_scorers(cht_reporter *report, cht_hit_list *hits)
{
    CHT_ASSERT(report->overlap || !hits->scorers);
    cht_overlap_hold(report->overlap, hits->scorers);
    hits->scorers = NULL;
}

static cht_status report_run(cht_reporter *report, const cht_hit_run *run, cht_error *error)
{
    cht_hit hit = run->first;
    hit.x -= report->origin_x;
    hit.y -= report->origin_y;
    for (uint32_t i = 0; i < run->count && !report->stopped; i++, hit.x += run->step) {
        if (report->overlap)
            CHT_TRY(cht_overlap_add(report->overlap, &hit, &report->stopped, error));
        else
            report->stopped = !keep_hit(report, &hit);
    }
    return CHT_OK;
}

/* UINT32_MAX when no hit is left. */
static uint32_t next_row(const cht_hit_range *cell)
{
    return cell->next < cell->end ? (uint32_t)cell->list->runs[cell->next].first.y : UINT32_MAX;
}

cht_status cht_report_cells(cht_reporter *report, cht_hit_range *cells, size_t count,
                            cht_error *error)
{
    for (uint32_t y = 0; y != UINT32_MAX && !report->stopped;) {
        uint32_t following = UINT32_MAX;
        for (cht_hit_range *cell = cells; cell < cells + count; cell++) {
            while (next_row(cell) == y)
                CHT_TRY(report_run(report, &cell->list->runs[cell->next++], error));
            following = CHT_MIN(following, next_row(cell));
        }
        y = following;
        if (!report->stopped)
            CHT_TRY(cht_report_progress(report, 0, report->done, error));
    }
    return CHT_OK;
}

cht_status cht_report_finish(cht_reporter *report, cht_error *error)
{
    if (report->overlap && !report->stopped)
        CHT_TRY(cht_overlap_finish(report->overlap, &report->stopped, error));
    if (report->failure.status != CHT_OK)
        return CHT_FAIL(error, report->failure.status, "%s", report->failure.message);
    CHT_TRY(cht_report_progress(report, 0, 1, error));
    cht_ranking_drain(&report->ranking, pass_on_ranked, report);
    return CHT_OK;
}

cht_status cht_report_progress(cht_reporter *report, unsigned worker, double done, cht_error *error)
{
    const cht_hit_sink *sink = report->sink;
    if (worker == 0 && sink->on_progress && !atomic_load(&report->cancelled)) {
        /* Work that is done again must not move the bar back. */
        report->done = CHT_MAX(report->done, done);
        if (!sink->on_progress(sink->context, report->done))
            atomic_store(&report->cancelled, true);
    }
    if (atomic_load(&report->cancelled))
        return CHT_FAIL(error, CHT_ERROR_CANCELLED, "the search was cancelled");
    return CHT_OK;
}
