#include "matcher/pieces/pivots.h"

#include <stdlib.h>

#include "driver/base/error.h"
#include "matcher/pieces/busiest_area.h"

/* Each has a sieve of its own, while pieces share one table. */
#define MOST_PATTERNS 32
/* Of surprisal, in the rows of the dullest remainder. With less, a smaller step is cheaper. */
#define WANTED_BITS 9
/* A bit of surprisal is worth this many pixels of distance from the middle. */
#define PIXELS_FOR_A_BIT 4
/* What it is worth that no other recipe can predict a pivot, which would let flat ground pass. */
#define BITS_FOR_FLAT_CONTEXT 8

bool cht_pivots_suit(const cht_filter_request *request, const cht_filter_plane *plane)
{
    bool suits = request->kind->alignment == CHT_ALIGNED_PIXELS &&
                 request->pattern_count <= MOST_PATTERNS && cht_plane_is_sparse(plane);
    for (size_t i = 0; suits && i < request->pattern_count; i++)
        suits = request->patterns[i].max_mismatches == 0;
    return suits;
}

typedef struct pivot {
    uint32_t x, y;     /* in the coded area; x is 0 if there is none */
    unsigned all_bits; /* of the rows that it was chosen from */
} pivot;

/* The rarest residual of a remainder's rows. Near the middle, more of the rest shares its tile. */
static pivot best_pivot(const cht_piece_selector *selector, uint32_t remainder, uint32_t step,
                        uint32_t taken_column)
{
    cht_rect area = selector->coded.area;
    pivot best = {0};
    int best_rank = 0;
    for (uint32_t y = remainder; y < area.height; y += step) {
        const uint8_t *bits = selector->surprisal.data + (size_t)y * area.width;
        for (uint32_t x = 1; x < area.width; x++) {
            if (bits[x] == 0 || bits[x] == CHT_UNKNOWN_DIGEST || x == taken_column)
                continue;
            bool is_sure = cht_coded_pattern_has_flat_context(&selector->coded, x, y);
            int rank = PIXELS_FOR_A_BIT * (bits[x] + is_sure * BITS_FOR_FLAT_CONTEXT) -
                       abs((int)x - (int)area.width / 2) - abs((int)y - (int)area.height / 2);
            best.all_bits += bits[x];
            if (best.x == 0 || rank > best_rank) {
                best = (pivot){x, y, best.all_bits};
                best_rank = rank;
            }
        }
    }
    return best;
}

static bool allows_step(const cht_piece_selector *selector, uint32_t step, unsigned least_bits)
{
    for (uint32_t remainder = 0; remainder < step; remainder++) {
        pivot first = best_pivot(selector, remainder, step, 0);
        if (first.all_bits < least_bits || best_pivot(selector, remainder, step, first.x).x == 0)
            return false;
    }
    return true;
}

cht_status cht_pivots_plan(cht_piece_selector *selector, const cht_pattern *pattern,
                           cht_coverage *coverage, cht_error *error)
{
    const cht_filter_plane *plane = selector->plane;
    uint32_t side = CHT_MIN(CHT_MAX_SIEVE_SIDE, plane->tile_size);
    cht_rect area = cht_busiest_area(pattern, plane->in_pattern, side, side);
    CHT_TRY(cht_piece_selector_look_at(selector, pattern, area, error));
    /* With step 1, a pivot could lie in a tile's top row. */
    uint32_t step = cht_largest_step(area.height, plane->tile_size);
    while (step > 1 && !allows_step(selector, step, step > 2 ? WANTED_BITS : 0))
        step /= 2;
    *coverage = (cht_coverage){.area = area, .step = step > 1 ? step : 0};
    if (coverage->step == 0)
        coverage->obstacle = cht_obstacle_in_pattern(pattern, plane);
    return CHT_OK;
}

cht_status cht_pivots_cut(cht_piece_selector *selector, const cht_pattern *patterns,
                          uint32_t pattern, cht_piece_set *set, cht_error *error)
{
    cht_rect area = set->coverage[pattern].area;
    CHT_TRY(cht_piece_selector_look_at(selector, &patterns[pattern], area, error));
    for (uint32_t remainder = 0; remainder < set->step; remainder++) {
        pivot at = {0};
        for (unsigned i = 0; i < 2; i++) {
            at = best_pivot(selector, remainder, set->step, at.x);
            CHT_ASSERT(at.x > 0);
            cht_piece piece = {pattern, area.x + at.x, area.y + at.y, .length = 1};
            CHT_TRY(cht_pieces_add(set, piece, error));
        }
    }
    return CHT_OK;
}
