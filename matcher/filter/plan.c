/* Deciding what the filter does: which plane it reads, and what is compiled for which tiles. */
#include <stdio.h>
#include <stdlib.h>

#include "driver/base/error.h"
#include "matcher/filter/state.h"
#include "matcher/pieces/costs.h"

#define PLANES_TRIED 4
#define PATTERNS_TRIED 16
#define MEMORY_FOR_INDEXES ((size_t)64 << 20)
#define MOST_PROBES 64
/* With more of its tiles than this to be decoded anyway, a plane is not worth filtering. */
#define MOST_BLOCKED_SHARE 0.9

#define TOO_DEAR                                                                                   \
    "decoding so few pixels costs less than compiling and looking for these templates in coded "   \
    "rows"

static bool is_forced(const cht_filter_request *request)
{
    return request->options->plan == CHT_PLAN_COMPRESSED;
}

static double open_share(const cht_filter_plane *plane)
{
    return plane->tile_count ? 1 - (double)plane->blocked_tile_count / (double)plane->tile_count
                             : 1;
}

static cht_status try_plane(const cht_filter_request *request, uint32_t number,
                            cht_filter_plane *plane, cht_piece_set *set, cht_error *error)
{
    CHT_TRY(cht_plane_survey(request, number, plane, error));
    if (plane->sample_count > 0 && !is_forced(request) && !cht_filter_may_pay(request, plane)) {
        set->obstacle = TOO_DEAR;
        return CHT_OK;
    }
    return cht_pieces_choose(request, CHT_MIN(request->pattern_count, PATTERNS_TRIED), plane, set,
                             error);
}

/* Takes the first plane that serves the first few patterns in all its tiles, or else the best. */
static cht_status choose_plane(cht_filter *filter, cht_error *error)
{
    const cht_filter_request *request = &filter->request;
    uint32_t count = cht_pattern_plane_count(&request->patterns[0]);
    double best = -1, perfect = (double)CHT_MIN(request->pattern_count, PATTERNS_TRIED);
    for (uint32_t number = 0; number < CHT_MIN(count, PLANES_TRIED) && best < perfect; number++) {
        cht_filter_plane plane = {0};
        cht_piece_set set = {0};
        cht_status status = try_plane(request, number, &plane, &set, error);
        double score = open_share(&plane) * (double)set.covered_count;
        if (status == CHT_OK && score > best) {
            best = score;
            cht_plane_free(&filter->plane);
            cht_pieces_free(&filter->set);
            filter->plane = plane;
            filter->set = set;
        } else {
            cht_plane_free(&plane);
            cht_pieces_free(&set);
        }
        CHT_TRY(status);
    }
    if (request->pattern_count <= PATTERNS_TRIED || !filter->set.coverage)
        return CHT_OK;
    cht_pieces_free(&filter->set);
    return cht_pieces_choose(request, request->pattern_count, &filter->plane, &filter->set, error);
}

/* What filtering the tiles with this use's recipe saves. */
static double saving_with_recipe(const cht_filter *filter, size_t first_use)
{
    double saving = 0;
    for (size_t i = first_use; i < filter->plane.use_count; i++) {
        const cht_model_use *use = &filter->plane.uses[i];
        if (use->first_with_recipe == first_use)
            saving += cht_cost_unfiltered(&filter->request, (double)use->sample_count,
                                          (double)use->byte_count);
    }
    return saving;
}

/* Sets the use's obstacle if it makes no index. */
static cht_status index_recipe(cht_filter *filter, size_t use_index, size_t *memory,
                               cht_error *error)
{
    cht_filter_plane *plane = &filter->plane;
    cht_model_use *use = &plane->uses[use_index];
    bool dear = !is_forced(&filter->request) &&
                cht_cost_of_index(&filter->set) > saving_with_recipe(filter, use_index);
    if (dear ||
        (*memory > 0 && *memory + cht_piece_index_size(&filter->set) > MEMORY_FOR_INDEXES)) {
        use->obstacle = "decoding them costs less than compiling the templates for their models";
        return CHT_OK;
    }
    *memory += cht_piece_index_size(&filter->set);
    cht_piece_index *index = &filter->compiled[use_index].own_index;
    CHT_TRY(cht_piece_index_build(&filter->request, plane, &filter->set, &use->model->recipe, index,
                                  error));
    if (index->incomplete)
        use->obstacle = "a template has too little detail under their model";
    return CHT_OK;
}

static cht_status compile_models(cht_filter *filter, cht_error *error)
{
    cht_filter_plane *plane = &filter->plane;
    filter->compiled = calloc(plane->use_count + 1, sizeof *filter->compiled);
    if (!filter->compiled)
        return CHT_FAIL_MEMORY(error);
    bool has_fixed_bits = filter->request.kind->alignment != CHT_ALIGNED_RUNS && !plane->by_shape &&
                          !filter->set.has_pivots;
    size_t memory = 0, probe_count = 0;
    plane->blocked_tile_count = 0; /* counted again, as compiling may block more */
    for (size_t i = 0; i < plane->use_count && filter->set.count > 0; i++) {
        cht_model_use *use = &plane->uses[i];
        if (use->first_with_recipe == i && !use->obstacle)
            CHT_TRY(index_recipe(filter, i, &memory, error));
        use->obstacle = plane->uses[use->first_with_recipe].obstacle;
        if (use->obstacle) {
            plane->blocked_tile_count += use->tile_count;
            continue;
        }
        cht_compiled_model *compiled = &filter->compiled[i];
        compiled->index = &filter->compiled[use->first_with_recipe].own_index;
        if (has_fixed_bits && probe_count < MOST_PROBES)
            CHT_TRY(cht_bit_probe_create(&filter->request, plane, &filter->set, use,
                                         &compiled->probe, error));
        probe_count += compiled->probe != NULL;
    }
    return CHT_OK;
}

static const char *first_tile_obstacle(const cht_filter_plane *plane)
{
    size_t i = 0;
    while (!plane->uses[i].obstacle)
        i++;
    return plane->uses[i].obstacle;
}

static void decline(cht_filter *filter, const char *reason)
{
    cht_pieces_free(&filter->set);
    snprintf(filter->reason, sizeof filter->reason, "%s", reason);
}

static void explain(cht_filter *filter)
{
    const cht_piece_set *set = &filter->set;
    const cht_filter_plane *plane = &filter->plane;
    if (set->obstacle) {
        snprintf(filter->reason, sizeof filter->reason, "%s", set->obstacle);
    } else if (set->count == 0) {
        snprintf(filter->reason, sizeof filter->reason,
                 "the template holds values that the raster cannot, so nothing was read");
    } else if (plane->blocked_tile_count > 0) {
        snprintf(filter->reason, sizeof filter->reason, "%llu tiles are decoded: %s",
                 (unsigned long long)plane->blocked_tile_count, first_tile_obstacle(plane));
    } else {
        snprintf(filter->reason, sizeof filter->reason, "1 coded row in %u is read%s", set->step,
                 set->step < 16 ? "; a taller template, or fewer mismatches, would need fewer"
                                : "");
    }
}

static const char *obstacle_in_kind(const cht_search_kind *kind)
{
    if (cht_kind_is_filtered(kind))
        return NULL;
    return kind->decode_reason ? kind->decode_reason : "this kind of search decodes every tile";
}

/* Why nothing is filtered with the plane and the pieces that were chosen, or NULL. */
static const char *obstacle_in_choice(const cht_filter *filter)
{
    const cht_filter_request *request = &filter->request;
    const cht_piece_set *set = &filter->set;
    if (1 - open_share(&filter->plane) > MOST_BLOCKED_SHARE)
        return first_tile_obstacle(&filter->plane);
    if (set->obstacle && (set->covered_count == 0 || cht_pieces_must_cover_all(request)))
        return set->obstacle;
    bool is_free = filter->plane.sample_count == 0;
    return is_free || is_forced(request) || cht_filter_pays(request, &filter->plane, set)
               ? NULL
               : TOO_DEAR;
}

static cht_status plan(cht_filter *filter, cht_error *error)
{
    const char *obstacle = filter->request.pattern_count == 0
                               ? "there is no template to look for"
                               : obstacle_in_kind(filter->request.kind);
    if (!obstacle) {
        CHT_TRY(choose_plane(filter, error));
        obstacle = obstacle_in_choice(filter);
    }
    if (obstacle) {
        decline(filter, obstacle);
        return CHT_OK;
    }
    CHT_TRY(compile_models(filter, error));
    explain(filter);
    return CHT_OK;
}

cht_status cht_filter_foresee(const cht_filter_request *request, const char **obstacle,
                              cht_error *error)
{
    *obstacle = obstacle_in_kind(request->kind);
    if (*obstacle || request->pattern_count == 0)
        return CHT_OK;
    cht_filter filter = {.request = *request};
    cht_status status = try_plane(request, 0, &filter.plane, &filter.set, error);
    *obstacle = filter.set.obstacle;
    if (status == CHT_OK && !*obstacle && request->kind->invariant == CHT_KEEPS_EQUALITIES)
        *obstacle = request->kind->recipe_advice;
    cht_pieces_free(&filter.set);
    cht_plane_free(&filter.plane);
    return status;
}

cht_status cht_filter_create(const cht_filter_request *request, cht_filter **filter,
                             cht_error *error)
{
    *filter = calloc(1, sizeof **filter + request->worker_count * sizeof(cht_filter_worker *));
    if (!*filter)
        return CHT_FAIL_MEMORY(error);
    (*filter)->request = *request;
    cht_status status = plan(*filter, error);
    if (status != CHT_OK) {
        cht_filter_free(*filter);
        *filter = NULL;
    }
    return status;
}

void cht_filter_free(cht_filter *filter)
{
    if (!filter)
        return;
    for (unsigned i = 0; i < filter->request.worker_count; i++) {
        cht_filter_worker *worker = filter->workers[i];
        if (worker) {
            cht_rows_free(&worker->scan.rows);
            cht_buffer_free(&worker->scan.coded.memory);
            for (size_t n = 0; n < CHT_COUNT_OF(worker->scan.neighbours); n++)
                cht_rows_free(&worker->scan.neighbours[n]);
            cht_buffer_free(&worker->scan.grid);
            cht_buffer_free(&worker->levels);
        }
        free(worker);
    }
    for (size_t i = 0; filter->compiled && i < filter->plane.use_count; i++) {
        cht_piece_index_free(&filter->compiled[i].own_index);
        cht_bit_probe_free(filter->compiled[i].probe);
    }
    free(filter->compiled);
    cht_pieces_free(&filter->set);
    cht_plane_free(&filter->plane);
    free(filter);
}

bool cht_filter_covers(const cht_filter *filter, size_t pattern)
{
    return filter->set.coverage && !filter->set.coverage[pattern].obstacle;
}

const char *cht_filter_reason(const cht_filter *filter)
{
    return filter->reason;
}
