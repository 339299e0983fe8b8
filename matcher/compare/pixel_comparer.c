#include "matcher/compare/pixel_comparer.h"

#include <stdlib.h>

#include "driver/base/error.h"
#include "matcher/pattern/subwindow.h"

/* Fewer placements than this do not pay for making a prefilter. */
#define MIN_PREFILTERED_PLACEMENTS 32

void *cht_pixel_comparer_create(size_t size, const cht_pattern *pattern, cht_reach *reach)
{
    cht_pixel_comparer *base = calloc(1, size);
    if (base) {
        base->pattern = pattern;
        base->kernels = CHT_PICK_TIER(cht_bounds_kernels);
    }
    *reach = (cht_reach){pattern->width, pattern->height, pattern->width, pattern->height, 0};
    return base;
}

void cht_pixel_comparer_free(void *state)
{
    cht_pixel_comparer *base = state;
    free(atomic_load(&base->prefilter));
    free(base);
}

void *cht_publish_once(const _Atomic(void *) *slot, void *table)
{
    void *earlier = NULL;
    if (!table || atomic_compare_exchange_strong((_Atomic(void *) *)slot, &earlier, table))
        return table;
    free(table);
    return earlier;
}

uint64_t cht_count_unmatchable(const cht_pattern *pattern, const uint8_t *roles)
{
    size_t count = cht_pattern_pixel_count(pattern);
    uint64_t unmatchable = 0;
    if (memchr(roles, CHT_ROLE_NO_VALUE, count))
        for (size_t pixel = 0; pixel < count; pixel++)
            unmatchable += roles[pixel] == CHT_ROLE_NO_VALUE;
    return unmatchable;
}

cht_sample_bounds cht_exact_bounds(const cht_pattern *pattern)
{
    size_t count = cht_pattern_pixel_count(pattern);
    return (cht_sample_bounds){.width = pattern->width,
                               .height = pattern->height,
                               .sample_size = cht_pattern_sample_size(pattern),
                               .roles = pattern->roles,
                               .whole = pattern->valid_count == count &&
                                        !memchr(pattern->roles, CHT_ROLE_NO_VALUE, count),
                               .lows = pattern->samples};
}

cht_status cht_add_box_hit(const cht_pattern *pattern, uint32_t x, uint32_t y, uint64_t mismatches,
                           cht_hit_list *hits, cht_error *error)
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

static cht_status compare_placement(const cht_pixel_comparer *base, const cht_window *window,
                                    uint32_t x, uint32_t y, void *scratch, cht_hit_list *hits,
                                    cht_error *error)
{
    uint64_t mismatches =
        base->count_mismatches(base, window, x - window->area.x, y - window->area.y, scratch);
    if (mismatches > base->pattern->max_mismatches)
        return CHT_OK;
    return cht_add_box_hit(base->pattern, x, y, mismatches, hits, error);
}

static const cht_prefilter *prefilter_of(const cht_pixel_comparer *base)
{
    const cht_prefilter *prefilter = atomic_load(&base->prefilter);
    if (prefilter)
        return prefilter;
    uint32_t max_failures = (uint32_t)(base->pattern->max_mismatches - base->unmatchable);
    return cht_publish_once(&base->prefilter,
                            cht_prefilter_build(base->test_kind, base->pattern->width, max_failures,
                                                base->list_tests, base));
}

static cht_status prefilter_and_compare(const cht_pixel_comparer *base, const cht_window *window,
                                        cht_rect *rest, uint64_t max_compared, cht_buffer *scratch,
                                        cht_hit_list *hits, cht_error *error)
{
    const cht_prefilter *prefilter = prefilter_of(base);
    if (!prefilter)
        return CHT_FAIL_MEMORY(error);
    size_t list_offset = cht_divide_up(base->scratch_size, sizeof(uint32_t));
    CHT_TRY(cht_buffer_reserve(scratch, (list_offset + rest->width) * sizeof(uint32_t), error));
    uint32_t *passed = (uint32_t *)scratch->data + list_offset;

    const cht_prefilter_kernels *kernels = CHT_PICK_TIER(cht_prefilter_kernels);
    bool may_be_slow = base->pattern->valid_count >= CHT_SLOW_PATTERN_PIXELS;
    /* The allowance comes row by row, so that a hopeless start is noticed early. */
    uint64_t allowance = max_compared / 16 + 1, per_row = max_compared / 2 / rest->height;
    for (; rest->height > 0; rest->y++, rest->height--) {
        size_t count = kernels->apply(prefilter, window, rest->x - window->area.x,
                                      rest->y - window->area.y, rest->width, passed);
        if (may_be_slow)
            CHT_TRY(cht_hit_list_poll(hits, error));
        allowance += per_row;
        if (count > allowance)
            return CHT_OK;
        allowance -= count;
        for (size_t i = 0; i < count; i++)
            CHT_TRY(compare_placement(base, window, rest->x + passed[i], rest->y, scratch->data,
                                      hits, error));
    }
    return CHT_OK;
}

cht_status cht_pixel_comparer_scan_within(const cht_pixel_comparer *base, const cht_window *window,
                                          cht_rect *placements, uint64_t max_compared,
                                          cht_buffer *scratch, cht_hit_list *hits, cht_error *error)
{
    const cht_pattern *pattern = base->pattern;
    cht_rect area = cht_placements_inside(window, *placements, pattern->width, pattern->height);
    if (base->unmatchable > pattern->max_mismatches)
        area = (cht_rect){0};
    *placements = area;
    if (cht_rect_area(area) >= MIN_PREFILTERED_PLACEMENTS)
        return prefilter_and_compare(base, window, placements, max_compared, scratch, hits, error);

    placements->height = 0;
    CHT_TRY(cht_buffer_reserve(scratch, base->scratch_size, error));
    for (uint32_t y = area.y; y < cht_rect_bottom(area); y++)
        for (uint32_t x = area.x; x < cht_rect_right(area); x++)
            CHT_TRY(compare_placement(base, window, x, y, scratch->data, hits, error));
    return CHT_OK;
}

cht_status cht_pixel_comparer_scan(const void *state, const cht_window *window, cht_rect placements,
                                   cht_buffer *scratch, cht_hit_list *hits, cht_error *error)
{
    return cht_pixel_comparer_scan_within(state, window, &placements, UINT64_MAX, scratch, hits,
                                          error);
}
