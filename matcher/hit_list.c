#include "matcher/hit_list.h"

#include <stdlib.h>

#include "driver/base/error.h"

/* Runs taken from the shared quota at a time. */
#define GRANT 64

static cht_status append_run(cht_hit_list *hits, const cht_hit *hit, cht_error *error)
{
    if (hits->count == hits->granted) {
        cht_hit_quota *quota = hits->quota;
        if (quota && atomic_fetch_add(&quota->taken, GRANT) >= quota->limit) {
            atomic_store(&quota->exceeded, true);
            return CHT_FAIL(error, CHT_ERROR_MEMORY, "too many hits at once");
        }
        CHT_TRY(cht_array_reserve(&hits->runs, &hits->capacity, hits->count + GRANT,
                                  sizeof *hits->runs, error));
        hits->granted += GRANT;
    }
    hits->runs[hits->count++] = (cht_hit_run){*hit, 1, 0};
    return CHT_OK;
}

static bool differ_only_in_x(const cht_hit *a, const cht_hit *b)
{
    return a->y == b->y && a->width == b->width && a->height == b->height &&
           a->template_index == b->template_index && a->orientation == b->orientation &&
           a->mismatches == b->mismatches && a->score == b->score && a->scale == b->scale &&
           a->angle == b->angle;
}

static uint32_t last_x(const cht_hit_run *run)
{
    return run->first.x + (run->count - 1) * run->step;
}

cht_status cht_hit_list_add(cht_hit_list *hits, const cht_hit *hit, cht_error *error)
{
    if (hits->count > hits->settled) {
        cht_hit_run *run = &hits->runs[hits->count - 1];
        uint32_t step = hit->x - last_x(run);
        if (hit->x > last_x(run) && (run->count == 1 || step == run->step) &&
            differ_only_in_x(&run->first, hit)) {
            run->step = step;
            run->count++;
            return CHT_OK;
        }
    }
    return append_run(hits, hit, error);
}

cht_status cht_hit_list_poll(cht_hit_list *hits, cht_error *error)
{
    return hits->poll ? hits->poll(hits->poll_context, error) : CHT_OK;
}

static int compare_places(const cht_hit *a, uint32_t a_x, const cht_hit *b)
{
    if (a->y != b->y)
        return a->y < b->y ? -1 : 1;
    if (a_x != b->x)
        return a_x < b->x ? -1 : 1;
    if (a->template_index != b->template_index)
        return a->template_index < b->template_index ? -1 : 1;
    return (int)a->orientation - (int)b->orientation;
}

/* Of several hits of a pattern at one place, the best comes first. */
static int compare_single_hits(const void *left, const void *right)
{
    const cht_hit *a = left, *b = right;
    int order = compare_places(a, a->x, b);
    return order ? order : (a->score < b->score) - (a->score > b->score);
}

static bool is_in_order(const cht_hit_list *hits)
{
    for (size_t i = hits->settled + 1; i < hits->count; i++) {
        const cht_hit_run *before = &hits->runs[i - 1];
        if (compare_places(&before->first, last_x(before), &hits->runs[i].first) >= 0)
            return false;
    }
    return true;
}

static cht_status split_runs(cht_hit_list *hits, cht_error *error)
{
    for (size_t i = hits->settled, end = hits->count; i < end; i++)
        for (; hits->runs[i].count > 1; hits->runs[i].count--) {
            cht_hit hit = hits->runs[i].first;
            hit.x = last_x(&hits->runs[i]);
            CHT_TRY(append_run(hits, &hit, error));
        }
    return CHT_OK;
}

cht_status cht_hit_list_settle(cht_hit_list *hits, cht_error *error)
{
    if (!is_in_order(hits)) {
        CHT_TRY(split_runs(hits, error));
        cht_hit_run *runs = hits->runs + hits->settled;
        size_t count = hits->count - hits->settled, kept = 1;
        qsort(runs, count, sizeof *runs, compare_single_hits);
        for (size_t i = 1; i < count; i++)
            if (compare_places(&runs[i].first, runs[i].first.x, &runs[kept - 1].first) != 0)
                runs[kept++] = runs[i];
        hits->count = hits->settled + kept;
    }
    hits->settled = hits->count;
    return CHT_OK;
}

void cht_hit_list_clear(cht_hit_list *hits, size_t kept)
{
    if (hits->capacity > kept) {
        free(hits->runs);
        hits->runs = NULL;
        hits->capacity = 0;
    }
    hits->count = hits->settled = hits->granted = 0;
}
