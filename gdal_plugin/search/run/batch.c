/*
 * Templates are loaded until they fill their share of memory, and all rasters are searched for
 * those in one pass. An exact search that runs out of that share keeps only excerpts from then on.
 * If more passes are needed, their hits are spooled and merged at the end.
 * Under -best, hits wait in a ranking instead, until their pass ends.
 */
#include "gdal_plugin/search/run/batch.h"

#include <cpl_conv.h>

#include "driver/base/error.h"
#include "gdal_plugin/common/config.h"
#include "gdal_plugin/common/errors.h"
#include "gdal_plugin/search/run/locate_batch.h"
#include "gdal_plugin/search/run/pass.h"
#include "gdal_plugin/search/run/shared_batch.h"
#include "gdal_plugin/search/run/spool.h"
#include "gdal_plugin/search/templates/reload.h"

#define TEMPLATES_PER_THREAD 8
/* Fewer templates take few passes, which stay compressed and so beat one that decodes. */
#define MIN_TEMPLATES_FOR_EXCERPTS 256

typedef struct loaded_template {
    cht_template_file file;
    cht_error failure;
} loaded_template;

typedef struct runner {
    cht_batch *batch;
    cht_pool *pool;
    size_t next_template, loaded_count;
    loaded_template *loading;
    bool (*may_reload)(const cht_input *input); /* NULL until excerpts are kept */
    cht_spool *spool;
    cht_ranking ranking;
    cht_scene *merged_scene;
    cht_error merge_failure;
} runner;

cht_status cht_batch_report_failure(cht_batch *batch, const cht_error *failure, cht_error *error)
{
    batch->failure_count++;
    if (batch->dataset) {
        *error = *failure;
        return failure->status;
    }
    CPLError(CE_Failure, CPLE_AppDefined, "%s", failure->message);
    return CHT_OK;
}

static cht_status load_template(void *context, size_t index, unsigned worker, cht_error *error)
{
    (void)worker;
    (void)error;
    const runner *state = context;
    loaded_template *slot = &state->loading[index];
    size_t number = state->next_template + index;
    const cht_input *input = &state->batch->templates.items[number];
    slot->failure.status =
        cht_template_file_load(input, state->batch->request, &slot->file, &slot->failure);
    if (slot->failure.status == CHT_OK && state->may_reload && state->may_reload(input))
        slot->failure.status =
            cht_template_file_shrink(&slot->file, state->batch->request, &slot->failure);
    if (slot->failure.status != CHT_OK)
        cht_template_file_free(&slot->file);
    slot->file.number = (uint32_t)number;
    return CHT_OK;
}

static cht_status accept_template(runner *state, loaded_template *slot, cht_template_set *set,
                                  cht_error *error)
{
    cht_input *input = &state->batch->templates.items[slot->file.number];
    input->dropped = !slot->file.stored.pixels;
    input->width = slot->file.stored.width;
    input->height = slot->file.stored.height;
    if (slot->failure.status != CHT_OK)
        return cht_batch_report_failure(state->batch, &slot->failure, error);
    state->loaded_count += !input->dropped;
    return input->dropped ? CHT_OK : cht_template_set_add(set, &slot->file, error);
}

/* As many as keep the threads busy, and as should fit if they are like those before. */
static size_t choose_step(const runner *state, const cht_template_set *set)
{
    size_t left = state->batch->templates.count - state->next_template;
    if (!state->pool || set->count == 0)
        return 1;
    size_t room = (set->max_memory - set->memory) / (set->memory / set->count);
    return CHT_MIN(CHT_MIN(left, room + 1),
                   (size_t)cht_pool_size(state->pool) * TEMPLATES_PER_THREAD);
}

static bool is_rereadable(const cht_input *input)
{
    return !cht_input_is_stream(input);
}

/* Any thread may read a template again, and a query's may need its caller's unless it is this. */
static bool is_plain_file(const cht_input *input)
{
    return is_rereadable(input) && cht_input_stands_alone(input) && !strstr(input->name, "/vsi");
}

static cht_status make_room(runner *state, cht_template_set *set, cht_error *error)
{
    const cht_batch *batch = state->batch;
    if (set->memory <= set->max_memory || state->may_reload ||
        state->next_template == batch->templates.count ||
        batch->templates.count < MIN_TEMPLATES_FOR_EXCERPTS ||
        !cht_search_takes_excerpts(&batch->request->search))
        return CHT_OK;
    state->may_reload = batch->dataset ? is_plain_file : is_rereadable;
    return cht_template_set_shrink(set, state->may_reload, error);
}

static cht_status fill_set(runner *state, cht_template_set *set, cht_error *error)
{
    cht_status status = CHT_OK;
    while (status == CHT_OK && state->next_template < state->batch->templates.count &&
           set->memory <= set->max_memory) {
        size_t count = choose_step(state, set);
        /* A query's templates may need its caller's thread, even through a local VRT. */
        cht_pool *pool = state->batch->dataset ? NULL : state->pool;
        CHT_TRY(cht_pool_run(pool, count, load_template, state, error));
        for (size_t i = 0; i < count; i++) {
            if (status == CHT_OK)
                status = accept_template(state, &state->loading[i], set, error);
            else
                cht_template_file_free(&state->loading[i].file);
        }
        state->next_template += count;
        if (status == CHT_OK)
            status = make_room(state, set, error);
    }
    return status;
}

static cht_status deliver(void *context, cht_scene *scene, const cht_hit *hit, cht_error *error)
{
    cht_batch *batch = ((runner *)context)->batch;
    cht_named_hit named = {
        .scene = scene, .template_input = &batch->templates.items[hit->template_index], .hit = hit};
    batch->totals.search.hits++;
    return batch->on_hit(batch->context, &named, error);
}

static cht_status spool_hit(void *context, cht_scene *scene, const cht_hit *hit, cht_error *error)
{
    const runner *state = context;
    return cht_spool_add(state->spool, (uint32_t)(scene->input - state->batch->rasters.items), hit,
                         error);
}

cht_status cht_batch_reopen(const cht_batch *batch, const cht_input *input, cht_scene **scene,
                            cht_error *error)
{
    cht_scene_close(*scene);
    cht_status status = cht_scene_open(input, batch->dataset, batch->request, scene, error);
    if (status == CHT_OK && !*scene)
        status = CHT_FAIL(error, CHT_ERROR_IO, "changed during the search");
    if (status != CHT_OK)
        cht_error_name_file(error, input->name);
    return status;
}

static bool deliver_merged(void *context, const cht_spooled_hit *spooled)
{
    runner *state = context;
    const cht_input *input = &state->batch->rasters.items[spooled->raster];
    if ((!state->merged_scene || state->merged_scene->input != input) &&
        cht_batch_reopen(state->batch, input, &state->merged_scene, &state->merge_failure) !=
            CHT_OK)
        return false;
    return deliver(state, state->merged_scene, &spooled->hit, &state->merge_failure) == CHT_OK &&
           state->batch->totals.search.hits < state->batch->limit;
}

static cht_status rank_hit(void *context, cht_scene *scene, const cht_hit *hit, cht_error *error)
{
    runner *state = context;
    return cht_ranking_add(&state->ranking, (uint32_t)(scene->input - state->batch->rasters.items),
                           hit, error);
}

static bool deliver_ranked(void *context, const cht_ranked_hit *ranked)
{
    cht_batch *batch = ((runner *)context)->batch;
    if (!batch->on_hit)
        return ++batch->totals.search.hits < batch->limit;
    return deliver_merged(context, &(cht_spooled_hit){ranked->raster, ranked->hit});
}

static cht_status run_ranked_pass(runner *state, cht_pass *pass, cht_error *error)
{
    state->ranking.wanted = state->batch->request->search.best;
    pass->ranking = &state->ranking;
    pass->on_hit = rank_hit;
    pass->limit = CHT_NO_LIMIT;
    cht_status status = cht_pass_run(pass, error);
    if (status == CHT_OK)
        cht_ranking_drain(&state->ranking, deliver_ranked, state);
    cht_ranking_release(&state->ranking);
    return status;
}

static cht_status run_pass(runner *state, cht_template_set *set, cht_error *error)
{
    cht_batch *batch = state->batch;
    size_t first = state->next_template, total = batch->templates.count;
    CHT_TRY(fill_set(state, set, error));
    if (set->count == 0)
        return CHT_OK;
    cht_pass pass = {.batch = batch,
                     .set = set,
                     .pool = state->pool,
                     .is_first = state->loaded_count == set->count,
                     .progress_from = (double)first / (double)total,
                     .progress_to = (double)state->next_template / (double)total,
                     .limit = batch->limit - batch->totals.search.hits,
                     .context = state};
    if (batch->request->search.best)
        return run_ranked_pass(state, &pass, error);
    if (batch->on_hit && !state->spool && state->next_template < total)
        state->spool = cht_spool_create(!batch->dataset);
    if (batch->on_hit)
        pass.on_hit = state->spool ? spool_hit : deliver;
    cht_status status = cht_pass_run(&pass, error);
    if (!batch->on_hit)
        batch->totals.search.hits += pass.hit_count;
    return status;
}

static cht_status run_passes(runner *state, cht_error *error)
{
    cht_batch *batch = state->batch;
    size_t max_memory = cht_config_template_memory();
    while (state->next_template < batch->templates.count &&
           batch->totals.search.hits < batch->limit && state->merge_failure.status == CHT_OK) {
        cht_template_set set;
        cht_template_set_init(&set, batch->request, max_memory);
        cht_status status = run_pass(state, &set, error);
        cht_template_set_free(&set);
        CHT_TRY(status);
    }
    if (state->spool)
        CHT_TRY(cht_spool_merge(state->spool, deliver_merged, state, error));
    if (state->merge_failure.status != CHT_OK) {
        *error = state->merge_failure;
        return error->status;
    }
    return CHT_OK;
}

static cht_status run_kind(runner *state, cht_error *error)
{
    cht_batch *batch = state->batch;
    const cht_search_options *search = &batch->request->search;
    if (!search->locate && !search->shared)
        return run_passes(state, error);
    CHT_TRY((search->locate ? cht_locate_batch : cht_shared_batch)(batch, state->pool, error));
    state->loaded_count = cht_inputs_count_kept(&batch->templates);
    return CHT_OK;
}

static cht_status refuse_empty(char **names, const char *what, cht_error *error)
{
    return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "no %s was found in %s%s", what, names[0],
                    names[1] ? " or the others" : "");
}

cht_status cht_batch_run(cht_batch *batch, cht_error *error)
{
    runner state = {.batch = batch};
    cht_inputs_set_likely_bands(&batch->templates, batch->request, &batch->rasters, batch->dataset);
    CHT_TRY(cht_pool_create(batch->thread_count, &state.pool, error));
    state.loading =
        CPLCalloc((size_t)cht_pool_size(state.pool) * TEMPLATES_PER_THREAD, sizeof *state.loading);
    cht_status status = run_kind(&state, error);
    cht_scene_close(state.merged_scene);
    cht_spool_free(state.spool);
    CPLFree(state.loading);
    cht_pool_free(state.pool);
    if (status != CHT_OK || batch->has_searched || batch->failure_count > 0)
        return status;
    if (batch->request->slice_count > 1 && state.loaded_count == 0)
        return CHT_OK; /* other slices may have pictures */
    return state.loaded_count == 0 && !batch->request->is_one_set
               ? refuse_empty(batch->request->templates, "template", error)
               : refuse_empty(batch->request->rasters, "raster", error);
}
