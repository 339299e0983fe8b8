#include "matcher/pieces/sieve.h"

#include <stdlib.h>

#include "driver/base/error.h"

static void code_area(cht_coded_pattern *coded, cht_coded_area *area)
{
    uint32_t width = coded->area.width;
    unsigned bits[CHT_MAX_SIEVE_SIDE] = {0};
    for (uint32_t y = 0; y < coded->area.height; y++) {
        const cht_digest *digests = cht_coded_pattern_digests(coded, y);
        for (uint32_t x = 0; x < width; x++) {
            cht_digest known = cht_coded_pattern_knows(coded, x, y) ? UINT16_MAX : 0;
            area->known[y * width + x] = known;
            area->digests[y * width + x] = digests[x] & known;
            bits[y] += cht_digest_bits(digests[x] & known);
        }
        uint32_t place = y;
        for (; place > 0 && bits[area->rows[place - 1]] < bits[y]; place--)
            area->rows[place] = area->rows[place - 1];
        area->rows[place] = (uint8_t)y;
    }
}

typedef struct ranked_tests {
    cht_sieve sieve;
    unsigned ranks[CHT_SIEVE_TESTS];
} ranked_tests;

/* Keeps the best in order, after the pivot's own. */
static void offer(ranked_tests *best, int32_t offset, cht_digest digest, unsigned rank)
{
    size_t place = CHT_SIEVE_TESTS - 1;
    if (rank <= best->ranks[place])
        return;
    for (; place > 1 && best->ranks[place - 1] < rank; place--) {
        best->ranks[place] = best->ranks[place - 1];
        best->sieve.offsets[place] = best->sieve.offsets[place - 1];
        best->sieve.classes[place] = best->sieve.classes[place - 1];
    }
    best->ranks[place] = rank;
    best->sieve.offsets[place] = offset;
    best->sieve.classes[place] = cht_digest_class(digest);
}

/* Large digests are rare. Zeros are most likely to fail beside the pivot. */
static cht_sieve sieve_around(const cht_coded_area *area, cht_rect size, int32_t pivot_x,
                              int32_t pivot_y, int32_t step, int32_t stride)
{
    ranked_tests best = {0};
    int32_t width = (int32_t)size.width;
    best.sieve.classes[0] = cht_digest_class(area->digests[pivot_y * width + pivot_x]);
    for (int32_t y = pivot_y % step; y < (int32_t)size.height; y += step) {
        int32_t down = (y - pivot_y) / step;
        for (int32_t x = 1; x < width; x++) {
            cht_digest digest = area->digests[y * width + x];
            unsigned distance = (unsigned)(abs(x - pivot_x) + abs(y - pivot_y));
            if (area->known[y * width + x] && distance > 0)
                offer(&best, down * stride + x - pivot_x, digest,
                      (CHT_MIN(digest, 7u) + 1) * 2 * CHT_MAX_SIEVE_SIDE - distance);
        }
    }
    return best.sieve;
}

static cht_status code_areas(const cht_filter_request *request, const cht_filter_plane *plane,
                             const cht_piece_set *set, const cht_recipe *recipe,
                             cht_coded_area *areas, cht_error *error)
{
    cht_coded_pattern coded = {0};
    cht_status status = CHT_OK;
    for (size_t i = 0; i < request->pattern_count && status == CHT_OK; i++) {
        if (set->coverage[i].step == 0)
            continue;
        status = cht_coded_pattern_start(&coded, plane, recipe, &request->patterns[i],
                                         set->coverage[i].area, error);
        if (status == CHT_OK)
            code_area(&coded, &areas[i]);
    }
    cht_buffer_free(&coded.memory);
    return status;
}

/* False if some sieve would let flat ground pass, or nearly so. */
static bool make_sieves(const cht_piece_set *set, const cht_filter_plane *plane, cht_sieves *built)
{
    bool are_fine = true;
    for (size_t i = 0; i < set->count / 2; i++) {
        const cht_piece *pivot = &set->pieces[2 * i];
        cht_rect area = set->coverage[pivot->pattern].area;
        built->sieves[i] =
            sieve_around(&built->areas[pivot->pattern], area, (int32_t)(pivot->x - area.x),
                         (int32_t)(pivot->y - area.y), (int32_t)built->step,
                         (int32_t)cht_sieve_stride(plane->tile_size));
        const uint8_t *classes = built->sieves[i].classes, zero = cht_digest_class(0);
        are_fine &= classes[0] > zero || classes[2] > zero;
    }
    return are_fine;
}

cht_status cht_sieves_build(const cht_filter_request *request, const cht_filter_plane *plane,
                            const cht_piece_set *set, const cht_recipe *recipe, cht_sieves *built,
                            cht_error *error)
{
    built->areas = malloc(request->pattern_count * sizeof *built->areas);
    built->sieves = malloc(set->count / 2 * sizeof *built->sieves);
    if (!built->areas || !built->sieves)
        return CHT_FAIL_MEMORY(error);
    CHT_TRY(code_areas(request, plane, set, recipe, built->areas, error));
    built->step = set->step;
    while (!make_sieves(set, plane, built) && built->step > 2)
        built->step /= 2;
    return CHT_OK;
}

void cht_sieves_free(cht_sieves *built)
{
    free(built->areas);
    free(built->sieves);
}
