#include "matcher/pieces/pieces.h"

#include <stdlib.h>

#include "driver/base/error.h"
#include "matcher/pieces/costs.h"
#include "matcher/pieces/pivots.h"
#include "matcher/pieces/scaled_pieces.h"

uint32_t cht_largest_step(uint32_t row_count, uint32_t tile_size)
{
    uint32_t step = CHT_COARSEST_STEP;
    while (step > 0 && (step > row_count || tile_size % step != 0))
        step /= 2;
    return step;
}

cht_status cht_pieces_add(cht_piece_set *set, cht_piece piece, cht_error *error)
{
    CHT_ASSERT(piece.length <= CHT_MAX_PIECE_LENGTH && 2 * piece.gram_size <= piece.length);
    CHT_TRY(cht_array_reserve(&set->pieces, &set->capacity, set->count + 1, sizeof piece, error));
    piece.first_digest = set->digest_count;
    set->digest_count += piece.length;
    set->pieces[set->count++] = piece;
    return CHT_OK;
}

cht_status cht_code_piece(cht_coded_pattern *coded, const cht_filter_plane *plane,
                          const cht_recipe *recipe, const cht_pattern *patterns,
                          const cht_piece *piece, cht_error *error)
{
    uint32_t rows_above = plane->predicted;
    cht_rect area = {piece->x - 1, piece->y - rows_above, piece->length + 1u, 1 + rows_above};
    return cht_coded_pattern_start(coded, plane, recipe, &patterns[piece->pattern], area, error);
}

/* Whether more of its pixels equal nothing than may differ. */
static bool has_no_hits(const cht_pattern *pattern, const cht_search_kind *kind)
{
    if (kind->invariant != CHT_KEEPS_VALUES)
        return false;
    const uint8_t *role = pattern->roles, *end = role + cht_pattern_pixel_count(pattern);
    for (uint64_t left = pattern->max_mismatches + 1; left > 0; left--, role++) {
        role = memchr(role, CHT_ROLE_NO_VALUE, (size_t)(end - role));
        if (!role)
            return false;
    }
    return true;
}

/* With many patterns, a smaller step saves more in pieces than it costs in rows. */
static uint32_t affordable_step(const cht_filter_request *request, size_t pattern_count,
                                const cht_filter_plane *plane, const cht_piece_set *set)
{
    double pieces_per_row = 0;
    for (size_t i = 0; i < pattern_count; i++)
        pieces_per_row +=
            set->coverage[i].step ? (double)request->patterns[i].max_mismatches + 1 : 0;
    double compiling = CHT_COST_OF_INDEXED_PIECE * pieces_per_row * (double)plane->recipe_count;
    double scanning = CHT_COST_OF_WALKED_PIXEL * request->window.width * request->window.height;
    uint32_t step = set->step;
    while (step > 2 && pattern_count > CHT_ORIENTATION_COUNT &&
           compiling * step / 2 > scanning / step)
        step /= 2;
    return step;
}

static cht_status plan_pattern(cht_piece_selector *selector, const cht_filter_request *request,
                               uint32_t index, cht_piece_set *set, cht_error *error)
{
    const cht_pattern *pattern = &request->patterns[index];
    if (has_no_hits(pattern, request->kind))
        return CHT_OK;
    if (request->kind->alignment == CHT_ALIGNED_RUNS)
        return cht_scaled_cut(&selector->coded, request, selector->plane, index, set, error);
    return (set->has_pivots ? cht_pivots_plan : cht_piece_selector_plan)(
        selector, pattern, &set->coverage[index], error);
}

bool cht_pieces_must_cover_all(const cht_filter_request *request)
{
    return request->kind->alignment == CHT_ALIGNED_PIXELS &&
           request->patterns[0].max_mismatches == 0;
}

static cht_status choose_with(cht_piece_selector *selector, const cht_filter_request *request,
                              size_t pattern_count, cht_piece_set *set, cht_error *error)
{
    for (uint32_t i = 0; i < pattern_count; i++) {
        const cht_coverage *coverage = &set->coverage[i];
        CHT_TRY(plan_pattern(selector, request, i, set, error));
        set->obstacle = set->obstacle ? set->obstacle : coverage->obstacle;
        if (set->obstacle && cht_pieces_must_cover_all(request))
            return CHT_OK;
        set->covered_count += !coverage->obstacle;
        set->step = coverage->step ? CHT_MIN(set->step, coverage->step) : set->step;
    }
    if (request->kind->alignment == CHT_ALIGNED_RUNS)
        return CHT_OK;
    if (!set->has_pivots)
        set->step = affordable_step(request, pattern_count, selector->plane, set);
    for (uint32_t i = 0; i < pattern_count; i++) {
        if (set->coverage[i].step)
            CHT_TRY((set->has_pivots ? cht_pivots_cut : cht_piece_selector_cut)(
                selector, request->patterns, i, set, error));
    }
    return CHT_OK;
}

static cht_status choose(const cht_filter_request *request, size_t pattern_count,
                         const cht_filter_plane *plane, bool pivots, cht_piece_set *set,
                         cht_error *error)
{
    *set = (cht_piece_set){.coverage = calloc(pattern_count, sizeof(cht_coverage)),
                           .step = CHT_COARSEST_STEP,
                           .has_pivots = pivots};
    if (!set->coverage)
        return CHT_FAIL_MEMORY(error);
    cht_piece_selector selector = cht_piece_selector_start(request, plane);
    cht_status status = choose_with(&selector, request, pattern_count, set, error);
    cht_piece_selector_free(&selector);
    return status;
}

cht_status cht_pieces_choose(const cht_filter_request *request, size_t pattern_count,
                             const cht_filter_plane *plane, cht_piece_set *set, cht_error *error)
{
    if (cht_pivots_suit(request, plane)) {
        CHT_TRY(choose(request, pattern_count, plane, true, set, error));
        if (!set->obstacle)
            return CHT_OK;
        cht_pieces_free(set);
    }
    return choose(request, pattern_count, plane, false, set, error);
}

void cht_pieces_free(cht_piece_set *set)
{
    free(set->coverage);
    free(set->pieces);
    *set = (cht_piece_set){0};
}
