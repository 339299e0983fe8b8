#include "matcher/filter/sieve_scan.h"

#include "driver/base/error.h"
#include "driver/base/rect.h"

static cht_status walk_only(cht_tile_scan *scan, uint32_t y, cht_error *error)
{
    (void)scan;
    (void)y;
    (void)error;
    return CHT_OK;
}

/* The rows that have been read, between margins of as many as a sieve can reach. */
static cht_status make_grid(cht_tile_scan *scan, uint8_t **first_row, cht_error *error)
{
    uint32_t step = scan->index->sieves.step, width = scan->rows.tile.width;
    size_t stride = cht_sieve_stride(scan->plane->tile_size);
    size_t count = scan->rows.tile.height / step, margin = CHT_MAX_SIEVE_SIDE / step + 1;
    CHT_TRY(cht_scan_rows(scan, step, NULL, walk_only, error));
    CHT_TRY(cht_buffer_reserve(&scan->grid, (count + 2 * margin) * stride, error));
    uint8_t *row = *first_row = scan->grid.data + margin * stride;
    memset(scan->grid.data, 0, margin * stride);
    const cht_sieve_kernels *kernels = CHT_PICK_TIER(cht_sifters);
    for (uint32_t i = 0; i < count; i++, row += stride) {
        const cht_digest *digests = cht_rows_digests(&scan->rows, (i + 1) * step - 1);
        scan->classes[i] = kernels->classify(digests, width, row);
        row[0] = 0;
        memset(row + width, 0, stride - width);
    }
    memset(row, 0, margin * stride);
    return CHT_OK;
}

/* A pivot at column x of row y. */
static cht_status try_pivot(const cht_filter *filter, cht_tile_scan *scan, const cht_piece *pivot,
                            uint32_t x, uint32_t y, cht_error *error)
{
    const cht_pattern *pattern = &scan->request->patterns[pivot->pattern];
    int64_t left = (int64_t)scan->rows.area.x + x - pivot->x;
    int64_t top = (int64_t)scan->rows.area.y + y - pivot->y;
    cht_rect all = cht_rect_placements(scan->request->bounds, pattern->width, pattern->height);
    if (cht_rect_between(all, left, top, left + 1, top + 1).width == 0)
        return CHT_OK;
    return cht_sieve_join(filter, scan, pivot->pattern, (uint32_t)left, (uint32_t)top, error);
}

/* The second pivot has one column: where the first lies in a first column, here or to the right. */
static cht_status try_second_pivot(const cht_filter *filter, cht_tile_scan *scan,
                                   const cht_piece *first, cht_error *error)
{
    const cht_piece *second = first + 1;
    cht_rect area = scan->set->coverage[first->pattern].area;
    const cht_digest *wanted = scan->index->sieves.areas[first->pattern].digests;
    cht_digest digest = wanted[(second->y - area.y) * area.width + second->x - area.x];
    uint32_t x = second->x - first->x + (second->x > first->x ? 0 : scan->plane->tile_size);
    uint32_t step = scan->set->step,
             height = x < scan->rows.tile.width ? scan->rows.tile.height : 0;
    for (uint32_t y = step - 1; y < height && scan->budget >= 0; y += step) {
        if (cht_rows_digests(&scan->rows, y)[x] == digest)
            CHT_TRY(try_pivot(filter, scan, second, x, y, error));
    }
    return CHT_OK;
}

static cht_status sift_row(const cht_filter *filter, cht_tile_scan *scan, const uint8_t *row,
                           uint32_t number, cht_error *error)
{
    const cht_sieve_kernels *kernels = CHT_PICK_TIER(cht_sifters);
    uint32_t y = (number + 1) * scan->index->sieves.step - 1;
    for (size_t pair = 0; pair < scan->set->count / 2; pair++) {
        const cht_sieve *sieve = &scan->index->sieves.sieves[pair];
        if (!(scan->classes[number] & sieve->classes[0]))
            continue;
        size_t count = kernels->sift(sieve, row, scan->rows.tile.width, scan->passed);
        for (size_t i = 0; i < count && scan->budget >= 0; i++) {
            if (scan->passed[i] > 0)
                CHT_TRY(try_pivot(filter, scan, &scan->set->pieces[2 * pair], scan->passed[i], y,
                                  error));
        }
    }
    return CHT_OK;
}

cht_status cht_sieve_scan_tile(const cht_filter *filter, cht_tile_scan *scan, cht_error *error)
{
    uint8_t *grid;
    CHT_TRY(make_grid(scan, &grid, error));
    size_t stride = cht_sieve_stride(scan->plane->tile_size);
    uint32_t step = scan->index->sieves.step, spacing = scan->set->step / step;
    for (uint32_t i = spacing - 1; i < scan->rows.tile.height / step && scan->budget >= 0;
         i += spacing)
        CHT_TRY(sift_row(filter, scan, grid + i * stride, i, error));
    for (size_t i = 0; i < scan->set->count; i += 2)
        CHT_TRY(try_second_pivot(filter, scan, &scan->set->pieces[i], error));
    return CHT_OK;
}
