/* Under -scale: choosing the part of a pattern that is looked for. */
#include "matcher/pieces/scaled_pieces.h"
#include "driver/base/error.h"
#include "matcher/pieces/busiest_area.h"

#define LARGEST_SIDE 65

static size_t holes_in(const cht_pattern *pattern, cht_rect area)
{
    size_t holes = 0;
    for (size_t y = area.y; y < area.y + area.height; y++) {
        for (size_t x = area.x; x < area.x + area.width; x++)
            holes += pattern->roles[y * pattern->width + x] != CHT_ROLE_VALUE;
    }
    return holes;
}

/* Peels off the side with the most holes until none is left. */
static cht_rect solid_part(const cht_pattern *pattern, cht_rect area)
{
    for (size_t holes = holes_in(pattern, area); holes > 0;) {
        size_t top = holes_in(pattern, (cht_rect){area.x, area.y, area.width, 1});
        size_t bottom =
            holes_in(pattern, (cht_rect){area.x, area.y + area.height - 1, area.width, 1});
        size_t left = holes_in(pattern, (cht_rect){area.x, area.y, 1, area.height});
        size_t right =
            holes_in(pattern, (cht_rect){area.x + area.width - 1, area.y, 1, area.height});
        size_t across = CHT_MAX(top, bottom), down = CHT_MAX(left, right);
        if (across * area.height >= down * area.width) {
            area.y += top >= bottom;
            area.height--;
            holes -= across;
        } else {
            area.x += left >= right;
            area.width--;
            holes -= down;
        }
    }
    return area;
}

static bool is_detailed(const uint8_t *surprisal, size_t count)
{
    size_t nonzero = 0;
    for (size_t i = 0; i < count; i++)
        nonzero += surprisal[i] > 0;
    return nonzero >= CHT_SCALED_GRAM;
}

/* The longest series of rows with detail in both halves, and the row above it. */
static cht_rect detailed_rows(cht_coded_pattern *coded, uint32_t half)
{
    cht_rect area = coded->area, best = {area.x, area.y, area.width, 0};
    for (uint32_t y = 1, top = 0; y < area.height; y++) {
        uint8_t surprisal[LARGEST_SIDE];
        cht_coded_pattern_surprisal(coded, y, surprisal);
        if (!is_detailed(surprisal + 1, half) || !is_detailed(surprisal + 1 + half, half))
            top = y;
        else if (y + 1 - top > best.height)
            best = (cht_rect){area.x, area.y + top, area.width, y + 1 - top};
    }
    return best;
}

cht_status cht_scaled_cut(cht_coded_pattern *coded, const cht_filter_request *request,
                          const cht_filter_plane *plane, uint32_t pattern, cht_piece_set *set,
                          cht_error *error)
{
    const cht_pattern *wanted = &request->patterns[pattern];
    cht_coverage *coverage = &set->coverage[pattern];
    coverage->obstacle = "-scale stays compressed only for a template with a solid, detailed part "
                         "of 9x3 or more, which fits in a tile at the largest scale";
    /* However it is enlarged, the part then crosses at most one tile edge each way. */
    double fitting = (plane->tile_size - 1) / cht_fraction_value(request->options->max_scale);
    uint32_t side = (uint32_t)CHT_MIN(fitting, LARGEST_SIDE);
    cht_rect area = solid_part(wanted, cht_busiest_area(wanted, plane->in_pattern, side, side));
    if (area.width <= 2 * CHT_SCALED_GRAM || area.height < 3)
        return CHT_OK;
    uint32_t half = (area.width - 1) / 2;
    CHT_TRY(cht_coded_pattern_start(coded, plane, &plane->usual_recipe, wanted, area, error));
    area = detailed_rows(coded, half);
    if (area.height < 3)
        return CHT_OK;

    *coverage =
        (cht_coverage){.area = area, .step = cht_largest_step(area.height - 1, plane->tile_size)};
    for (uint32_t i = 2; i < 2 * area.height; i++) {
        cht_piece piece = {pattern, area.x + 1 + i % 2 * half, area.y + i / 2,
                           .length = (uint8_t)half};
        CHT_TRY(cht_pieces_add(set, piece, error));
    }
    return CHT_OK;
}

cht_status cht_scaled_index(const cht_piece_set *set, cht_piece_index *index, cht_error *error)
{
    CHT_TRY(cht_key_table_init(&index->grams[0], set->count, error));
    index->shortest_piece = CHT_MAX_PIECE_LENGTH;
    for (uint32_t i = 0; i < set->count; i++) {
        cht_digest nonzero[CHT_MAX_PIECE_LENGTH] = {0};
        size_t count = 0;
        const cht_digest *digests = index->digests + set->pieces[i].first_digest;
        for (size_t x = 0; x < set->pieces[i].length; x++)
            if (digests[x] != 0)
                nonzero[count++] = digests[x];
        uint64_t key = cht_load_sample(nonzero, 0, sizeof key);
        index->incomplete |= count < CHT_SCALED_GRAM;
        index->shortest_piece = CHT_MIN(index->shortest_piece, set->pieces[i].length);
        cht_key_table_add(&index->grams[0], key, i);
    }
    return CHT_OK;
}
