/* Searching one file after another. */
#include "driver/base/error.h"
#include "matcher/hits/ranking.h"
#include "matcher/library/call.h"
#include "matcher/pipeline/search.h"

typedef struct scan {
    cht_finder_call *call;
    cht_search *search;
    cht_ranking ranking; /* under -best, which reports once all files are searched */
    cht_error failure;   /* in a callback */
} scan;

static bool take_hit(void *context, const cht_hit *hit)
{
    scan *job = context;
    if (!job->ranking.wanted)
        return cht_call_report(job->call, hit, NULL, NULL);
    return cht_ranking_add(&job->ranking, job->call->file_index, hit, &job->failure) == CHT_OK;
}

static double floor_of(void *context, uint32_t template_index)
{
    return cht_ranking_floor(&((const scan *)context)->ranking, template_index);
}

static bool take_ranked(void *context, const cht_ranked_hit *ranked)
{
    scan *job = context;
    return cht_call_select(job->call, ranked->raster, &job->failure) == CHT_OK &&
           cht_call_report(job->call, &ranked->hit, NULL, NULL);
}

static cht_status pass_on_failure(const scan *job, cht_error *error)
{
    cht_status status = job->failure.status;
    return status == CHT_OK ? CHT_OK : CHT_FAIL(error, status, "%s", job->failure.message);
}

static bool take_progress(void *context, double done)
{
    const cht_finder_call *call = ((const scan *)context)->call;
    return cht_call_progress(call, (call->file_index + done) / call->file_count);
}

/* Returns their number. */
static size_t warn_of_large_templates(const cht_finder_call *call)
{
    const cht_finder *finder = call->finder;
    size_t count = 0;
    for (size_t i = 0; i < finder->template_count; i++) {
        const cht_template *source = &finder->templates[i];
        if (cht_search_could_fit(source, call->window, &finder->options))
            continue;
        cht_error warning;
        cht_error_set(&warning, CHT_ERROR_ARGUMENT,
                      "%s (%u x %u) is larger than the %s (%u x %u), so it has no hits",
                      source->name, source->width, source->height,
                      finder->has_srcwin || finder->has_projwin ? "window" : "raster",
                      call->window.width, call->window.height);
        cht_call_name_file(call, &warning);
        cht_call_warn(call, &warning);
        count++;
    }
    return count;
}

static cht_status search_file(scan *job, uint32_t index, cht_error *error)
{
    cht_finder_call *call = job->call;
    const cht_finder *finder = call->finder;
    uint32_t band_count = finder->notes[0].band_count;
    CHT_TRY(cht_call_open(call, index, band_count, error));
    cht_call_warn_if_outside(call);
    if (call->window.width == 0 || warn_of_large_templates(call) == finder->template_count)
        return CHT_OK;
    if (!job->search)
        CHT_TRY(cht_search_compile(finder->templates, finder->template_count, band_count,
                                   &finder->options, &job->search, error));
    cht_search_stats stats;
    cht_hit_sink sink = {
        .on_hit = take_hit, .on_progress = take_progress, .context = job, .floor_of = floor_of};
    CHT_TRY(
        cht_search_run(job->search, &call->raster, call->window, &sink, call->pool, &stats, error));
    return pass_on_failure(job, error);
}

static cht_status search_files(cht_finder_call *call, cht_error *error)
{
    scan job = {.call = call, .ranking.wanted = call->finder->options.best};
    cht_status status = CHT_OK;
    for (uint32_t i = 0; status == CHT_OK && i < call->file_count && !call->has_enough; i++) {
        status = search_file(&job, i, error);
        cht_call_close(call);
    }
    if (status == CHT_OK) {
        cht_ranking_drain(&job.ranking, take_ranked, &job);
        status = pass_on_failure(&job, error);
    }
    if (status != CHT_OK)
        cht_call_name_file(call, error);
    cht_ranking_release(&job.ranking);
    cht_search_free(job.search);
    return status;
}

cht_status cht_finder_run(const cht_finder *finder, cht_file *const *files, uint32_t file_count,
                          const cht_listener *listener, uint32_t thread_count, cht_error *error)
{
    if (!finder || !listener || (!files && file_count > 0))
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT,
                        "cht_finder_run() needs a finder, files and a listener");
    if (finder->template_count == 0 && !finder->options.shared)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "there is no template to find");
    cht_finder_call call = {
        .finder = finder, .files = files, .file_count = file_count, .listener = *listener};
    CHT_TRY(cht_pool_create(thread_count, &call.pool, error));
    cht_status status = finder->options.locate   ? cht_call_locate(&call, error)
                        : finder->options.shared ? cht_call_find_shared(&call, error)
                                                 : search_files(&call, error);
    cht_pool_free(call.pool);
    return status;
}
