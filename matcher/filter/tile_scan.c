#include "matcher/filter/tile_scan.h"

#include "driver/base/error.h"
#include "driver/base/rect.h"
#include "matcher/filter/key_scan.h"

cht_status cht_candidates_add(cht_candidate_list *candidates, cht_candidate candidate,
                              cht_error *error)
{
    CHT_TRY(cht_array_reserve(&candidates->items, &candidates->capacity, candidates->count + 1,
                              sizeof candidate, error));
    candidates->items[candidates->count++] = candidate;
    return CHT_OK;
}

cht_status cht_scan_rows(cht_tile_scan *scan, uint32_t step, const bool *wanted,
                         cht_row_visitor *visit, cht_error *error)
{
    uint32_t height = scan->rows.tile.height;
    for (uint32_t y = step - 1; y < height && scan->budget >= 0;) {
        uint32_t ys[CHT_ROWS_AT_ONCE];
        size_t count = 0;
        for (; y < height && count < CHT_ROWS_AT_ONCE; y += step) {
            if (!wanted || wanted[y / step])
                ys[count++] = y;
        }
        CHT_TRY(cht_rows_walk(&scan->rows, ys, count, error));
        for (size_t i = 0; i < count && scan->budget >= 0; i++)
            CHT_TRY(visit(scan, ys[i], error));
    }
    return CHT_OK;
}

/* A piece that starts at column `start` of row y, which may lie left of the tile. */
static cht_status try_piece(cht_tile_scan *scan, const cht_piece *piece, int64_t start, uint32_t y,
                            cht_error *error)
{
    cht_rect tile = scan->rows.area, window = scan->request->bounds;
    const cht_pattern *pattern = &scan->request->patterns[piece->pattern];
    int64_t left = tile.x + start - piece->x, top = (int64_t)tile.y + y - piece->y;
    if (left < window.x || left + pattern->width > cht_rect_right(window) || top < window.y ||
        top + pattern->height > cht_rect_bottom(window))
        return CHT_OK;

    const cht_digest *row = cht_rows_digests(&scan->rows, y);
    const cht_digest *wanted = scan->index->digests + piece->first_digest;
    unsigned evidence = 0;
    for (int64_t x = CHT_MAX(start, 1); x < CHT_MIN(start + piece->length, tile.width); x++) {
        if (row[x] != wanted[x - start])
            return CHT_OK;
        evidence += cht_digest_bits(row[x]);
    }
    return cht_join_rows(scan, piece->pattern, (uint32_t)left, (uint32_t)top, tile.y + y, evidence,
                         error);
}

static cht_status try_gram(cht_tile_scan *scan, const cht_key_table *grams, uint64_t key,
                           int64_t gram_end, uint32_t y, cht_error *error)
{
    const cht_key_entry *entry = NULL;
    while (scan->budget >= 0 && (entry = cht_key_find(grams, key, entry))) {
        const cht_piece *piece = &scan->set->pieces[entry->value / 2];
        bool is_last = entry->value % 2;
        int64_t start = gram_end - (is_last ? piece->length : piece->gram_size);
        scan->budget -= CHT_COST_OF_GRAM_HIT;
        /* Where the first gram is in the tile, it has had its turn. */
        if (!is_last || start < 1)
            CHT_TRY(try_piece(scan, piece, start, y, error));
    }
    return CHT_OK;
}

static cht_status find_grams(cht_tile_scan *scan, const cht_key_table *table, unsigned gram_size,
                             uint32_t y, cht_error *error)
{
    const cht_key_scan_kernels *kernels = CHT_PICK_TIER(cht_key_scanners);
    const cht_digest *row = cht_rows_digests(&scan->rows, y);
    size_t width = scan->rows.tile.width;
    uint64_t key = 0;
    for (size_t x = 1; scan->budget >= 0 &&
                       (x = kernels->next_gram(table, row, width, gram_size, x, &key)) < width;
         x++)
        CHT_TRY(try_gram(scan, table, key, (int64_t)(x + gram_size), y, error));
    return CHT_OK;
}

static cht_status find_pieces(cht_tile_scan *scan, uint32_t y, cht_error *error)
{
    for (size_t i = 0; i < CHT_GRAM_SIZE_COUNT; i++) {
        if (scan->index->grams[i].count > 0)
            CHT_TRY(find_grams(scan, &scan->index->grams[i], cht_gram_sizes[i], y, error));
    }
    return CHT_OK;
}

cht_status cht_scan_tile(cht_tile_scan *scan, cht_error *error)
{
    if (scan->probe)
        CHT_TRY(cht_bit_probe_rows(scan->probe, &scan->rows, scan->suspect, error));
    return cht_scan_rows(scan, scan->set->step, scan->probe ? scan->suspect : NULL, find_pieces,
                         error);
}
