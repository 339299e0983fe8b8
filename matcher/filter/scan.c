/* Reading the coarse levels of some tiles, and handing each to the scan that suits the search. */
#include <stdlib.h>

#include "driver/base/error.h"
#include "matcher/filter/sieve_scan.h"
#include "matcher/filter/state.h"

#define LOCAL_BATCH 8
#define REMOTE_BATCH 64
#define REMOTE_BATCH_BYTES ((size_t)16 << 20)

/* Nanoseconds, roughly: what a tile may cost before decoding it would have been cheaper. */
#define BUDGET_PER_TILE 20000
#define BUDGET_PER_PIXEL 2
#define MOST_BUDGET 2000000

typedef struct batch {
    cht_level_request requests[REMOTE_BATCH];
    size_t count, bytes;
} batch;

size_t cht_filter_batch_size(const cht_filter *filter)
{
    return cht_file_is_remote(filter->request.raster->file) ? REMOTE_BATCH : LOCAL_BATCH;
}

cht_status cht_filter_worker_for(cht_filter *filter, unsigned number, cht_filter_worker **worker,
                                 cht_error *error)
{
    *worker = filter->workers[number];
    if (*worker)
        return CHT_OK;
    *worker = filter->workers[number] = calloc(1, sizeof **worker);
    if (!*worker)
        return CHT_FAIL_MEMORY(error);
    cht_tile_scan *scan = &(*worker)->scan;
    scan->request = &filter->request;
    scan->plane = &filter->plane;
    scan->set = &filter->set;
    scan->rows.by_shape = filter->plane.by_shape;
    return CHT_OK;
}

bool cht_filter_serves_model(const cht_filter *filter, uint32_t model, size_t *use)
{
    *use = cht_plane_use_of(&filter->plane, model);
    return *use < filter->plane.use_count && filter->plane.uses[*use].number == model &&
           filter->compiled[*use].index;
}

static cht_status give_up(cht_tile_scan *scan, cht_tile_address address, cht_error *error)
{
    const cht_layer *image = cht_file_layer(scan->request->raster->file, 0);
    cht_rect area = cht_layer_tile_area(image, address.column, address.row);
    cht_candidate any = {CHT_ANY_PATTERN,
                         cht_rect_moved(area, scan->request->origin_x, scan->request->origin_y)};
    return cht_candidates_add(scan->candidates, any, error);
}

static cht_status scan_one(const cht_filter *filter, cht_tile_scan *scan,
                           const cht_level_request *request, cht_error *error)
{
    size_t use = cht_plane_use_of(&filter->plane, request->entry.coding.model);
    CHT_TRY(cht_rows_start(&scan->rows, filter->request.raster->file, request,
                           filter->plane.uses[use].model, error));
    scan->rows.area =
        cht_rect_moved(scan->rows.area, filter->request.origin_x, filter->request.origin_y);
    int64_t pixels = (int64_t)scan->rows.area.width * scan->rows.area.height;
    scan->index = filter->compiled[use].index;
    scan->probe = filter->compiled[use].probe;
    scan->budget = CHT_MIN(BUDGET_PER_TILE + BUDGET_PER_PIXEL * pixels +
                               CHT_COST_OF_CANDIDATE * (int64_t)filter->set.count,
                           MOST_BUDGET);
    scan->tile_serial++;

    size_t before = scan->candidates->count;
    if (filter->set.has_pivots)
        CHT_TRY(cht_sieve_scan_tile(filter, scan, error));
    else if (filter->request.kind->alignment == CHT_ALIGNED_RUNS)
        CHT_TRY(cht_scaled_scan_tile(scan, error));
    else
        CHT_TRY(cht_scan_tile(scan, error));
    if (scan->budget >= 0)
        return CHT_OK;
    scan->candidates->count = before;
    return give_up(scan, request->address, error);
}

static size_t padded_size(const cht_level_request *request)
{
    return (size_t)request->entry.coding.level_end[request->last_level] + CHT_TILE_PADDING;
}

static cht_status scan_batch(const cht_filter *filter, cht_filter_worker *worker, batch *tiles,
                             cht_error *error)
{
    if (tiles->count == 0)
        return CHT_OK;
    CHT_TRY(cht_buffer_reserve(&worker->levels, tiles->bytes, error));
    uint8_t *next = worker->levels.data;
    for (size_t i = 0; i < tiles->count; i++) {
        tiles->requests[i].bytes = next;
        next += padded_size(&tiles->requests[i]);
        memset(next - CHT_TILE_PADDING, 0, CHT_TILE_PADDING);
    }
    CHT_TRY(
        cht_file_read_levels(filter->request.raster->file, tiles->requests, tiles->count, error));
    for (size_t i = 0; i < tiles->count; i++)
        CHT_TRY(scan_one(filter, &worker->scan, &tiles->requests[i], error));
    tiles->count = tiles->bytes = 0;
    return CHT_OK;
}

static cht_status add_tile(const cht_filter *filter, cht_filter_worker *worker, batch *tiles,
                           cht_tile_address address, cht_error *error)
{
    cht_file *file = filter->request.raster->file;
    cht_level_request *request = &tiles->requests[tiles->count];
    *request = (cht_level_request){.address = address};
    CHT_TRY(cht_file_entry(file, address, &request->entry, error));
    uint32_t model = request->entry.coding.model;
    if (model == CHT_CONSTANT_TILE)
        return CHT_OK;
    size_t use;
    if (!cht_filter_serves_model(filter, model, &use))
        return give_up(&worker->scan, address, error);
    request->last_level = cht_level_for_step(
        filter->set.has_pivots ? filter->compiled[use].index->sieves.step : filter->set.step);
    tiles->count++;
    tiles->bytes += padded_size(request);
    /* A local tile is scanned at once, while its bytes are still in the cache. */
    bool waits = cht_file_is_remote(file) && tiles->count < REMOTE_BATCH &&
                 tiles->bytes < REMOTE_BATCH_BYTES;
    return waits ? CHT_OK : scan_batch(filter, worker, tiles, error);
}

cht_status cht_filter_scan(cht_filter *filter, unsigned worker, cht_rect tiles,
                           cht_candidate_list *candidates, cht_error *error)
{
    if (filter->set.count == 0)
        return CHT_OK;
    cht_filter_worker *own;
    CHT_TRY(cht_filter_worker_for(filter, worker, &own, error));
    own->scan.candidates = candidates;
    own->holds_whole_tile = false;
    batch waiting;
    waiting.count = waiting.bytes = 0;
    for (uint32_t row = tiles.y; row < tiles.y + tiles.height; row++) {
        for (uint32_t column = tiles.x; column < tiles.x + tiles.width; column++) {
            cht_tile_address address = {0, filter->plane.in_file, column, row};
            CHT_TRY(add_tile(filter, own, &waiting, address, error));
        }
    }
    return scan_batch(filter, own, &waiting, error);
}
