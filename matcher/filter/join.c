/* A piece is only one row. Other rows of the same tile settle most chance matches, undecoded. */
#include "driver/base/error.h"
#include "matcher/filter/tile_scan.h"

/* With this much matched, reading the rest of the tile would hardly ever spare decoding it. */
#define CONVINCING_BITS 64
#define ROWS_WITHOUT_MISMATCHES 8
#define MOST_ROWS 64
#define DIGESTS_SPOILT_BY_A_PIXEL 4

typedef struct join {
    int64_t left, top; /* of the coded area, in the tile */
    uint32_t matched_row;
    uint64_t evidence, wrong, most_wrong;
    unsigned rows_left;
} join;

static cht_status compare_row(cht_tile_scan *scan, join *state, uint32_t y, cht_error *error)
{
    CHT_TRY(cht_rows_walk(&scan->rows, &y, 1, error));
    cht_coded_pattern *coded = &scan->coded;
    uint32_t coded_y = (uint32_t)(y - state->top);
    const cht_digest *row = cht_rows_digests(&scan->rows, y),
                     *wanted = cht_coded_pattern_digests(coded, coded_y);
    int64_t end = CHT_MIN(state->left + coded->area.width, scan->rows.tile.width);
    uint64_t wrong = 0;
    for (int64_t x = CHT_MAX(state->left, 1); x < end; x++) {
        uint32_t coded_x = (uint32_t)(x - state->left);
        if (!cht_coded_pattern_knows(coded, coded_x, coded_y))
            continue;
        if (row[x] == wanted[coded_x])
            state->evidence += cht_digest_bits(row[x]);
        else
            wrong++;
    }
    /* A mismatch that may spoil all of a row spoils the residuals of two. */
    bool counts_rows = scan->request->kind->alignment == CHT_ALIGNED_ROWS;
    state->wrong += counts_rows && wrong > 0 ? DIGESTS_SPOILT_BY_A_PIXEL / 2 : wrong;
    state->rows_left--;
    scan->budget -= CHT_COST_OF_JOINED_ROW + coded->area.width;
    return CHT_OK;
}

/* Compares the rows that have been read, but not those that a larger step has covered. */
static cht_status compare_rows(cht_tile_scan *scan, join *state, uint32_t covered_step,
                               cht_error *error)
{
    uint32_t step = cht_rows_step(&scan->rows);
    int64_t end = CHT_MIN(state->top + scan->coded.area.height, scan->rows.tile.height);
    uint32_t first = (uint32_t)(CHT_MAX(state->top, 0) + scan->plane->predicted);
    for (uint32_t y = first | (step - 1);
         y < end && state->rows_left > 0 && state->wrong <= state->most_wrong; y += step) {
        if (y != state->matched_row && (y + 1) % covered_step != 0)
            CHT_TRY(compare_row(scan, state, y, error));
    }
    return CHT_OK;
}

static bool settled_before(cht_tile_scan *scan, uint32_t pattern, uint32_t x, uint32_t y)
{
    cht_settled *last = &scan->settled[(pattern * 101 + y * 17 + x) % CHT_COUNT_OF(scan->settled)];
    if (last->tile_serial == scan->tile_serial && last->pattern == pattern && last->x == x &&
        last->y == y)
        return true;
    *last = (cht_settled){scan->tile_serial, pattern, x, y};
    return false;
}

cht_status cht_join_rows(cht_tile_scan *scan, uint32_t pattern, uint32_t x, uint32_t y,
                         uint32_t matched_y, unsigned evidence, cht_error *error)
{
    if (settled_before(scan, pattern, x, y))
        return CHT_OK;
    const cht_pattern *wanted = &scan->request->patterns[pattern];
    cht_rect area = scan->set->coverage[pattern].area, tile = scan->rows.area;
    CHT_TRY(cht_coded_pattern_start(&scan->coded, scan->plane, &scan->rows.tile.model->recipe,
                                    wanted, area, error));
    join state = {
        .left = (int64_t)x + area.x - tile.x,
        .top = (int64_t)y + area.y - tile.y,
        .matched_row = matched_y - tile.y,
        .evidence = evidence,
        .most_wrong = DIGESTS_SPOILT_BY_A_PIXEL * wanted->max_mismatches,
        .rows_left = wanted->max_mismatches ? MOST_ROWS : ROWS_WITHOUT_MISMATCHES,
    };
    uint32_t step = cht_rows_step(&scan->rows);
    CHT_TRY(compare_rows(scan, &state, UINT32_MAX, error));
    bool convincing = state.evidence >= CONVINCING_BITS + DIGESTS_SPOILT_BY_A_PIXEL * state.wrong;
    if (state.wrong <= state.most_wrong && !convincing && state.rows_left > 0) {
        CHT_TRY(cht_rows_load_all(&scan->rows, error));
        CHT_TRY(compare_rows(scan, &state, step, error));
    }
    if (state.wrong > state.most_wrong)
        return CHT_OK;
    scan->budget -= CHT_COST_OF_CANDIDATE;
    return cht_candidates_add(scan->candidates, (cht_candidate){pattern, {x, y, 1, 1}}, error);
}
