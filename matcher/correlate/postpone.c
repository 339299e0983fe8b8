#include "matcher/correlate/postpone.h"

#include <math.h>
#include <stdlib.h>

#include "driver/base/error.h"
#include "matcher/hits/estimates.h"
#include "matcher/pattern/subwindow.h"

/* An estimate that leaves more room than this says too little to be worth keeping. */
#define WIDEST_RANGE 0.02

typedef struct postponed {
    cht_scorer scorer;
    const cht_hit_rule *rule;
    cht_window window;   /* a copy */
    cht_rect placements; /* in the chunk */
    float *bounds;       /* for each of them */
    cht_estimates *estimates;
} postponed;

static bool is_beside_unscored(const cht_correlator *correlator, const cht_window *window,
                               const cht_hit *hit)
{
    cht_rect all = cht_rect_placements(window->area, hit->width, hit->height);
    cht_rect near = cht_rect_between(all, hit->x - 1, hit->y - 1, hit->x + 2, hit->y + 2);
    for (uint32_t i = 0; cht_rect_area(near) == 9 && i < 9; i++)
        if (cht_correlator_covers_invalid(correlator, window, near.x + i % 3 - window->area.x,
                                          near.y + i / 3 - window->area.y))
            return true;
    return cht_rect_area(near) < 9;
}

void cht_hit_rule_judge(const cht_hit_rule *rule, const cht_window *window, double score,
                        cht_hit *hit)
{
    hit->score = score >= rule->threshold ? score : NAN;
    hit->is_beside_unscored = rule->notes_unscored && !isnan(hit->score) &&
                              is_beside_unscored(rule->correlator, window, hit);
}

static cht_status score_now(const cht_scorer *scorer, uint32_t x, uint32_t y, cht_buffer *scratch,
                            cht_hit *hit, cht_error *error)
{
    const postponed *held = (const postponed *)scorer;
    const cht_window *window = &held->window;
    const cht_correlator *correlator = held->rule->correlator;
    void *spare;
    CHT_TRY(
        cht_scratch_take(scratch, cht_correlator_size(correlator) * sizeof(double), &spare, error));
    cht_hit judged = cht_hit_rule_at(held->rule, x, y);
    cht_hit_rule_judge(
        held->rule, window,
        cht_correlator_score(correlator, window, x - window->area.x, y - window->area.y, spare),
        &judged);
    hit->score = judged.score;
    hit->is_beside_unscored = judged.is_beside_unscored;
    return CHT_OK;
}

static cht_rect around_alive(const cht_chunk *chunk)
{
    cht_rect all = {0};
    for (size_t i = 0; i < chunk->group_count; i++) {
        cht_lane_group group = chunk->groups[i];
        all = cht_rect_around(all, (cht_rect){group.x, group.y, cht_bit_length(group.alive), 1});
    }
    return all;
}

static void copy_rows(uint8_t *to, const uint8_t *from, size_t stride, size_t size, size_t count)
{
    for (size_t y = 0; y < count; y++)
        memcpy(to + y * size, from + y * stride, size);
}

static size_t copy_size(const cht_window *window)
{
    size_t pixel = window->plane_count * cht_type_size(window->sample_type) + !!window->valid;
    return cht_rect_area(window->area) * pixel + CHT_WINDOW_PADDING;
}

static cht_window copy_window(const cht_window *from, uint8_t *memory)
{
    cht_window to = *from;
    to.samples = memory;
    to.row_stride = to.area.width * cht_type_size(to.sample_type);
    to.plane_stride = to.row_stride * to.area.height;
    for (size_t plane = 0; plane < to.plane_count; plane++, memory += to.plane_stride)
        copy_rows(memory, from->samples + plane * from->plane_stride, from->row_stride,
                  to.row_stride, to.area.height);
    if (from->valid) {
        to.valid = memory;
        to.valid_stride = to.area.width;
        copy_rows(memory, from->valid, from->valid_stride, to.valid_stride, to.area.height);
        memory += cht_rect_area(to.area);
    }
    memset(memory, 0, CHT_WINDOW_PADDING);
    return to;
}

/* The pixels under the placements and under their neighbours. */
static cht_window pixels_for(const cht_chunk *chunk, const cht_window *window, cht_rect placements)
{
    int64_t x = (int64_t)chunk->window.area.x + placements.x;
    int64_t y = (int64_t)chunk->window.area.y + placements.y;
    cht_rect widened = cht_rect_between(window->area, x - 1, y - 1, x + placements.width + 1,
                                        y + placements.height + 1);
    return cht_subwindow(window, widened, chunk->correlator->width, chunk->correlator->height);
}

/* NULL without memory. */
static postponed *create(const cht_hit_rule *rule, const cht_window *window, const cht_chunk *chunk)
{
    cht_rect placements = around_alive(chunk);
    cht_window pixels = pixels_for(chunk, window, placements);
    size_t count = cht_rect_area(placements), floats = count + count % 2;
    size_t runs = cht_divide_up(placements.width, CHT_MAX_ESTIMATES) * placements.height;
    postponed *held = malloc(sizeof *held + runs * sizeof(cht_estimates) + floats * sizeof(float) +
                             copy_size(&pixels));
    if (!held)
        return NULL;
    *held = (postponed){.scorer.score = score_now,
                        .rule = rule,
                        .placements = placements,
                        .estimates = (cht_estimates *)(held + 1)};
    held->bounds = (float *)(held->estimates + runs);
    held->window = copy_window(&pixels, (uint8_t *)(held->bounds + floats));
    for (size_t i = 0; i < count; i++)
        held->bounds[i] = -INFINITY;
    return held;
}

typedef struct sorting {
    postponed *held;
    const cht_score_ranges *ranges;
} sorting;

/* Whatever may be the chunk's best is scored at once, so that ties keep all threads busy. */
static bool is_needed_now(void *context, uint32_t x, uint32_t y)
{
    const sorting *sorter = context;
    cht_score_range range = cht_score_range_at(sorter->ranges, x, y);
    if (range.most - range.least > WIDEST_RANGE || range.most >= sorter->ranges->best_least)
        return true;
    cht_rect all = sorter->held->placements;
    sorter->held->bounds[(size_t)(y - all.y) * all.width + (x - all.x)] = range.most;
    return false;
}

static cht_status add_row(postponed *held, uint32_t x, uint32_t y, float *bounds,
                          cht_hit_list *hits, cht_error *error)
{
    for (uint32_t first = 0, width = held->placements.width; first < width; first++) {
        if (bounds[first] == -INFINITY)
            continue;
        cht_hit hit = cht_hit_rule_at(held->rule, x + first, y);
        uint32_t count = CHT_MIN(CHT_MAX_ESTIMATES, width - first);
        hit.estimates = &held->estimates[held->scorer.users++];
        *hit.estimates = (cht_estimates){&held->scorer, x + first, y, count, bounds + first};
        hit.score = bounds[first];
        for (uint32_t i = 1; i < count; i++)
            hit.score = CHT_MAX(hit.score, bounds[first + i]);
        CHT_TRY(cht_hit_list_add(hits, &hit, error));
        first += count - 1;
    }
    return CHT_OK;
}

cht_status cht_postpone_scores(const cht_hit_rule *rule, const cht_window *window,
                               const cht_score_ranges *ranges, cht_chunk *chunk, cht_hit_list *hits,
                               cht_error *error)
{
    postponed *held = create(rule, window, chunk);
    if (!held)
        return CHT_FAIL_MEMORY(error);
    cht_hit_list_hold(hits, &held->scorer);
    cht_chunk_keep(chunk, is_needed_now, &(sorting){held, ranges});
    cht_rect all = held->placements;
    for (uint32_t y = 0; y < all.height; y++)
        CHT_TRY(add_row(held, chunk->window.area.x + all.x, chunk->window.area.y + all.y + y,
                        held->bounds + (size_t)y * all.width, hits, error));
    return CHT_OK;
}
