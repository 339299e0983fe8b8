/* Under -scale: finding the pieces in a tile's rows. */
#include <math.h>

#include "driver/base/error.h"
#include "matcher/filter/key_scan.h"
#include "matcher/filter/tile_scan.h"
#include "matcher/pieces/scaled_pieces.h"

/* Rounding must never narrow a range of scales. */
#define SLACK 1e-6

typedef struct scale_range {
    double low, high;
} scale_range;

/* Where a hit may start, given where its pixel `index` starts. False if that is off the raster. */
static bool starts_before(uint32_t position, uint32_t index, scale_range scales, uint32_t *first,
                          uint32_t *count)
{
    double latest = position - floor(index * scales.low);
    double earliest = CHT_MAX(position - ceil(index * scales.high), 0);
    if (latest < earliest)
        return false;
    *first = (uint32_t)earliest;
    *count = (uint32_t)(latest - earliest) + 1;
    return true;
}

/* The piece's first nonzero digest is at column `first` of row y. */
static cht_status try_piece(cht_tile_scan *scan, const cht_piece *piece, uint32_t first, uint32_t y,
                            cht_error *error)
{
    const cht_search_options *options = scan->request->options;
    const cht_digest *row = cht_rows_digests(&scan->rows, y);
    const cht_digest *wanted = scan->index->digests + piece->first_digest;
    scale_range scales = {cht_fraction_value(options->min_scale) - SLACK,
                          cht_fraction_value(options->max_scale) + SLACK};
    uint32_t lead = 0, x = first, width = scan->rows.tile.width;
    while (wanted[lead] == 0)
        lead++;
    for (uint32_t i = lead + 1; i < piece->length; i++) {
        if (wanted[i] == 0)
            continue;
        do
            x++;
        while (x < width && row[x] == 0);
        /* Under every rule, n pixels become fewer than 1 away from n times the scale. */
        scales.low = CHT_MAX(scales.low, (x - first - 1.0) / (i - lead) - SLACK);
        scales.high = CHT_MIN(scales.high, (x - first + 1.0) / (i - lead) + SLACK);
        if (x == width || row[x] != wanted[i] || scales.low > scales.high)
            return CHT_OK;
    }
    cht_rect tile = scan->rows.area, starts;
    if (!starts_before(tile.x + first, piece->x + lead, scales, &starts.x, &starts.width) ||
        !starts_before(tile.y + y, piece->y, scales, &starts.y, &starts.height))
        return CHT_OK;
    scan->budget -= CHT_COST_OF_CANDIDATE;
    return cht_candidates_add(scan->candidates, (cht_candidate){piece->pattern, starts}, error);
}

static cht_status try_gram(cht_tile_scan *scan, uint64_t key, uint32_t first, uint32_t y,
                           cht_error *error)
{
    const cht_key_entry *entry = NULL;
    while (scan->budget >= 0 && (entry = cht_key_find(&scan->index->grams[0], key, entry))) {
        scan->budget -= CHT_COST_OF_GRAM_HIT;
        CHT_TRY(try_piece(scan, &scan->set->pieces[entry->value], first, y, error));
    }
    return CHT_OK;
}

static bool has_zero_run(const cht_digest *digests, size_t count, size_t length)
{
    /* Any such run covers one of these places. */
    for (size_t x = length - 1; x < count; x += length) {
        size_t start = x + 1, end = x;
        while (start > 0 && digests[start - 1] == 0)
            start--;
        while (end < count && digests[end] == 0)
            end++;
        if (end >= start + length)
            return true;
    }
    return false;
}

static cht_status find_pieces(cht_tile_scan *scan, uint32_t y, cht_error *error)
{
    const cht_key_scan_kernels *kernels = CHT_PICK_TIER(cht_key_scanners);
    const cht_key_table *grams = &scan->index->grams[0];
    const cht_digest *row = cht_rows_digests(&scan->rows, y);
    size_t inner_width = scan->rows.tile.width - 1;
    scan->saw_repeat |= has_zero_run(row + 1, inner_width, scan->index->shortest_piece);
    size_t count = kernels->drop_zeros(row + 1, inner_width, scan->nonzero);
    if (count < CHT_SCALED_GRAM)
        return CHT_OK;

    const size_t size = sizeof(cht_digest);
    cht_key_scan keys = {(const uint8_t *)scan->nonzero, (count - CHT_SCALED_GRAM + 1) * size, size,
                         UINT64_MAX};
    uint32_t x = 0;
    for (size_t at = 0, passed = 0; (at = kernels->next(grams, &keys, at)) < keys.end; at += size) {
        uint64_t key = cht_load_sample(keys.bytes + at, 0, sizeof key);
        if (!cht_key_find(grams, key, NULL))
            continue;
        while (passed <= at / size)
            passed += row[++x] != 0;
        CHT_TRY(try_gram(scan, key, x, y, error));
    }
    return CHT_OK;
}

cht_status cht_scaled_scan_tile(cht_tile_scan *scan, cht_error *error)
{
    uint32_t step = scan->set->step;
    scan->saw_repeat = false;
    CHT_TRY(cht_scan_rows(scan, step, NULL, find_pieces, error));
    if (!scan->saw_repeat || scan->budget < 0)
        return CHT_OK;
    CHT_TRY(cht_rows_load_all(&scan->rows, error));
    for (uint32_t y = 0; y < scan->rows.tile.height; y++)
        scan->suspect[y] = y > 0 && (y + 1) % step != 0;
    return cht_scan_rows(scan, 1, scan->suspect, find_pieces, error);
}
