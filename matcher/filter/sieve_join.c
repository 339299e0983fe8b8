#include "driver/base/error.h"
#include "driver/base/rect.h"
#include "matcher/filter/sieve_scan.h"
#include "matcher/filter/state.h"

typedef struct join {
    const cht_filter *filter;
    cht_tile_scan *scan;
    uint32_t pattern;
    int64_t left, top; /* of the coded area, in the raster */
    cht_rect area;     /* the same, in the pattern */
    bool differs;
} join;

/* The part of the coded area, counted from its corner, whose residuals lie whole in a tile. */
static cht_rect part_in(const join *state, cht_rect tile)
{
    cht_rect all = {0, 0, state->area.width, state->area.height};
    return cht_rect_between(all, tile.x + 1 - state->left, tile.y + 1 - state->top,
                            cht_rect_right(tile) - state->left, cht_rect_bottom(tile) - state->top);
}

/* Compares the rows that have been walked, or else the others. */
static cht_status compare_rows(join *state, cht_coded_rows *rows, const cht_piece_index *index,
                               bool walked, cht_error *error)
{
    const cht_coded_area *wanted = &index->sieves.areas[state->pattern];
    const cht_sieve_kernels *kernels = CHT_PICK_TIER(cht_sifters);
    const cht_filter_request *request = state->scan->request;
    cht_rect tile =
        cht_rect_moved(rows->area, -(int64_t)request->origin_x, -(int64_t)request->origin_y);
    cht_rect part = part_in(state, tile);
    for (uint32_t i = 0; i < state->area.height && !state->differs; i++) {
        uint32_t own_y = wanted->rows[i], y = (uint32_t)(state->top + own_y - tile.y);
        if (own_y - part.y >= part.height || (rows->slot_of[y] != 0) != walked)
            continue;
        if (!walked) {
            CHT_TRY(cht_rows_load_all(rows, error));
            CHT_TRY(cht_rows_walk(rows, &y, 1, error));
        }
        size_t first = own_y * state->area.width + part.x;
        state->differs =
            kernels->differ(cht_rows_digests(rows, y) + (state->left + part.x - tile.x),
                            wanted->digests + first, wanted->known + first, part.width);
        state->scan->budget -= walked ? CHT_COST_OF_GRAM_HIT : CHT_COST_OF_JOINED_ROW;
    }
    return CHT_OK;
}

static cht_status compare_tile(join *state, cht_coded_rows *rows, const cht_piece_index *index,
                               cht_error *error)
{
    CHT_TRY(compare_rows(state, rows, index, true, error));
    return state->differs ? CHT_OK : compare_rows(state, rows, index, false, error);
}

/* Whether two pixels side by side differ, so that the part cannot lie in a constant tile. */
static bool has_detail(const join *state, cht_rect part)
{
    const cht_pattern *pattern = &state->scan->request->patterns[state->pattern];
    size_t size = cht_pattern_sample_size(pattern);
    const uint8_t *samples =
        pattern->samples + state->scan->plane->in_pattern * cht_pattern_pixel_count(pattern) * size;
    for (size_t y = part.y; y < (size_t)cht_rect_bottom(part); y++)
        for (size_t x = CHT_MAX(part.x, 1); x < (size_t)cht_rect_right(part); x++) {
            size_t at = (state->area.y + y) * pattern->width + state->area.x + x;
            if (pattern->roles[at] == CHT_ROLE_VALUE && pattern->roles[at - 1] == CHT_ROLE_VALUE &&
                cht_load_sample(samples, at, size) != cht_load_sample(samples, at - 1, size))
                return true;
        }
    return false;
}

static cht_status compare_neighbour(join *state, cht_tile_address address, cht_error *error)
{
    cht_tile_scan *scan = state->scan;
    cht_file *file = scan->rows.file;
    cht_level_request request = {.address = address};
    CHT_TRY(cht_file_entry(file, address, &request.entry, error));
    if (request.entry.coding.model == CHT_CONSTANT_TILE) {
        cht_rect tile = cht_layer_tile_area(cht_file_layer(file, 0), address.column, address.row);
        state->differs = has_detail(state, part_in(state, tile));
        return CHT_OK;
    }
    size_t use;
    if (!cht_filter_serves_model(state->filter, request.entry.coding.model, &use))
        return CHT_OK;
    cht_coded_rows *rows = &scan->neighbours[address.column % CHT_COUNT_OF(scan->neighbours)];
    if (!rows->file || memcmp(&rows->request.address, &address, sizeof address) != 0) {
        rows->by_shape = scan->rows.by_shape;
        cht_status status =
            cht_rows_start(rows, file, &request, scan->plane->uses[use].model, error);
        if (status != CHT_OK) {
            rows->file = NULL;
            return status;
        }
        rows->area = cht_rect_moved(rows->area, scan->request->origin_x, scan->request->origin_y);
    }
    return compare_tile(state, rows, state->filter->compiled[use].index, error);
}

static cht_status compare_neighbours(join *state, cht_error *error)
{
    cht_tile_address own = state->scan->rows.request.address;
    uint32_t side = state->scan->plane->tile_size;
    cht_rect pixels =
        cht_rect_between(state->scan->request->window, state->left, state->top,
                         state->left + state->area.width, state->top + state->area.height);
    cht_rect tiles = pixels.width ? cht_rect_in_grid(pixels, side, side) : pixels;
    for (uint32_t i = 0; i < cht_rect_area(tiles) && !state->differs; i++) {
        cht_tile_address address = {0, own.plane, tiles.x + i % tiles.width,
                                    tiles.y + i / tiles.width};
        if (address.column != own.column || address.row != own.row)
            CHT_TRY(compare_neighbour(state, address, error));
    }
    return CHT_OK;
}

cht_status cht_sieve_join(const cht_filter *filter, cht_tile_scan *scan, uint32_t pattern,
                          uint32_t x, uint32_t y, cht_error *error)
{
    cht_rect area = scan->set->coverage[pattern].area;
    join state = {.filter = filter,
                  .scan = scan,
                  .pattern = pattern,
                  .left = (int64_t)x + area.x - scan->request->origin_x,
                  .top = (int64_t)y + area.y - scan->request->origin_y,
                  .area = area};
    scan->budget -= CHT_COST_OF_GRAM_HIT;
    CHT_TRY(compare_tile(&state, &scan->rows, scan->index, error));
    if (!state.differs)
        CHT_TRY(compare_neighbours(&state, error));
    if (state.differs)
        return CHT_OK;
    scan->budget -= CHT_COST_OF_CANDIDATE;
    return cht_candidates_add(scan->candidates, (cht_candidate){pattern, {x, y, 1, 1}}, error);
}
