#include "matcher/hits/report.h"

#include "driver/base/error.h"

static bool count_hit(void *context, const cht_hit *hit)
{
    cht_reporter *report = context;
    report->hit_count++;
    return report->sink->on_hit(report->sink->context, hit);
}

cht_status cht_report_open(cht_reporter *report, const cht_search_options *options,
                           const cht_hit_sink *sink, cht_error *error)
{
    *report =
        (cht_reporter){.sink = sink, .counting_sink = {.on_hit = count_hit, .context = report}};
    if (!options->has_overlap || options->max_overlap >= 1)
        return CHT_OK;
    return cht_overlap_create(options->max_overlap, &report->counting_sink, &report->overlap,
                              error);
}

void cht_report_release(cht_reporter *report)
{
    cht_overlap_free(report->overlap);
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
            report->stopped = !count_hit(report, &hit);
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
    return cht_report_progress(report, 0, 1, error);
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
