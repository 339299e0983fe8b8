#include "matcher/compare/pixel_comparer.h"

#include <stdlib.h>

#include "driver/base/error.h"
#include "matcher/pattern/subwindow.h"

/* Fewer placements than this do not pay for making a sieve. */
#define MIN_SIFTED_PLACEMENTS 32

void *cht_crisp_create(size_t size, const cht_pattern *pattern, cht_reach *reach)
{
    cht_crisp *crisp = calloc(1, size);
    if (crisp) {
        crisp->pattern = pattern;
        crisp->kernels = CHT_PICK_TIER(cht_demand_kernels);
    }
    *reach = (cht_reach){pattern->width, pattern->height, pattern->width, pattern->height, 0};
    return crisp;
}

void cht_crisp_free(void *state)
{
    cht_crisp *crisp = state;
    free(atomic_load(&crisp->sieve));
    free(crisp);
}

void *cht_crisp_publish(const _Atomic(void *) *slot, void *table)
{
    void *earlier = NULL;
    if (!table || atomic_compare_exchange_strong((_Atomic(void *) *)slot, &earlier, table))
        return table;
    free(table);
    return earlier;
}

uint64_t cht_crisp_count_lost(const cht_pattern *pattern, const uint8_t *cells)
{
    size_t count = cht_pattern_pixel_count(pattern);
    uint64_t lost = 0;
    if (memchr(cells, CHT_CELL_NO_VALUE, count))
        for (size_t pixel = 0; pixel < count; pixel++)
            lost += cells[pixel] == CHT_CELL_NO_VALUE;
    return lost;
}

cht_demand cht_crisp_demand(const cht_pattern *pattern)
{
    size_t count = cht_pattern_pixel_count(pattern);
    return (cht_demand){.width = pattern->width,
                        .height = pattern->height,
                        .sample_size = cht_pattern_sample_size(pattern),
                        .cells = pattern->cells,
                        .whole = pattern->valid_count == count &&
                                 !memchr(pattern->cells, CHT_CELL_NO_VALUE, count),
                        .lows = pattern->samples};
}

cht_status cht_crisp_add_hit(const cht_pattern *pattern, uint32_t x, uint32_t y,
                             uint64_t mismatches, cht_hit_list *hits, cht_error *error)
{
    cht_hit hit = {.x = x,
                   .y = y,
                   .width = pattern->width,
                   .height = pattern->height,
                   .template_index = pattern->template_index,
                   .orientation = pattern->orientation,
                   .mismatches = mismatches,
                   .score = 1,
                   .scale = 1};
    if (mismatches > 0)
        hit.score = (double)(pattern->valid_count - mismatches) / (double)pattern->valid_count;
    return cht_hit_list_add(hits, &hit, error);
}

static cht_status judge_placement(const cht_crisp *crisp, const cht_window *window, uint32_t x,
                                  uint32_t y, void *scratch, cht_hit_list *hits, cht_error *error)
{
    uint64_t mismatches =
        crisp->judge(crisp, window, x - window->area.x, y - window->area.y, scratch);
    if (mismatches > crisp->pattern->max_mismatches)
        return CHT_OK;
    return cht_crisp_add_hit(crisp->pattern, x, y, mismatches, hits, error);
}

static const cht_sieve *sieve_of(const cht_crisp *crisp)
{
    const cht_sieve *sieve = atomic_load(&crisp->sieve);
    if (sieve)
        return sieve;
    uint32_t max_failures = (uint32_t)(crisp->pattern->max_mismatches - crisp->lost);
    return cht_crisp_publish(&crisp->sieve,
                             cht_sieve_build(crisp->probe_kind, crisp->pattern->width, max_failures,
                                             crisp->list_probes, crisp));
}

static cht_status sift_and_judge(const cht_crisp *crisp, const cht_window *window, cht_rect *rest,
                                 uint64_t max_judged, cht_buffer *scratch, cht_hit_list *hits,
                                 cht_error *error)
{
    const cht_sieve *sieve = sieve_of(crisp);
    if (!sieve)
        return CHT_FAIL_MEMORY(error);
    size_t list_offset = cht_divide_up(crisp->scratch_size, sizeof(uint32_t));
    CHT_TRY(cht_buffer_reserve(scratch, (list_offset + rest->width) * sizeof(uint32_t), error));
    uint32_t *passed = (uint32_t *)scratch->data + list_offset;

    const cht_sieve_kernels *kernels = CHT_PICK_TIER(cht_sieve_kernels);
    bool may_be_slow = crisp->pattern->valid_count >= CHT_SLOW_PATTERN_PIXELS;
    /* The allowance comes row by row, so that a hopeless start is noticed early. */
    uint64_t allowance = max_judged / 16 + 1, per_row = max_judged / 2 / rest->height;
    for (; rest->height > 0; rest->y++, rest->height--) {
        size_t count = kernels->sift(sieve, window, rest->x - window->area.x,
                                     rest->y - window->area.y, rest->width, passed);
        if (may_be_slow)
            CHT_TRY(cht_hit_list_poll(hits, error));
        allowance += per_row;
        if (count > allowance)
            return CHT_OK;
        allowance -= count;
        for (size_t i = 0; i < count; i++)
            CHT_TRY(judge_placement(crisp, window, rest->x + passed[i], rest->y, scratch->data,
                                    hits, error));
    }
    return CHT_OK;
}

cht_status cht_crisp_scan_within(const cht_crisp *crisp, const cht_window *window,
                                 cht_rect *placements, uint64_t max_judged, cht_buffer *scratch,
                                 cht_hit_list *hits, cht_error *error)
{
    const cht_pattern *pattern = crisp->pattern;
    cht_rect area = cht_placements_inside(window, *placements, pattern->width, pattern->height);
    if (crisp->lost > pattern->max_mismatches)
        area = (cht_rect){0};
    *placements = area;
    if (cht_rect_area(area) >= MIN_SIFTED_PLACEMENTS)
        return sift_and_judge(crisp, window, placements, max_judged, scratch, hits, error);

    placements->height = 0;
    CHT_TRY(cht_buffer_reserve(scratch, crisp->scratch_size, error));
    for (uint32_t y = area.y; y < cht_rect_bottom(area); y++)
        for (uint32_t x = area.x; x < cht_rect_right(area); x++)
            CHT_TRY(judge_placement(crisp, window, x, y, scratch->data, hits, error));
    return CHT_OK;
}

cht_status cht_crisp_scan(const void *state, const cht_window *window, cht_rect placements,
                          cht_buffer *scratch, cht_hit_list *hits, cht_error *error)
{
    return cht_crisp_scan_within(state, window, &placements, UINT64_MAX, scratch, hits, error);
}
