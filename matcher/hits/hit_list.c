#include "matcher/hits/hit_list.h"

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
           a->angle == b->angle && a->is_beside_unscored == b->is_beside_unscored &&
           a->estimates == b->estimates;
}

static uint32_t last_x(const cht_hit_run *run)
{
    return (uint32_t)run->first.x + (run->count - 1) * run->step;
}

cht_status cht_hit_list_add(cht_hit_list *hits, const cht_hit *hit, cht_error *error)
{
    CHT_ASSERT(hit->width > 0 && hit->height > 0);
    if (hits->count > hits->settled) {
        cht_hit_run *run = &hits->runs[hits->count - 1];
        uint32_t step = (uint32_t)hit->x - last_x(run);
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

cht_floor *cht_hit_list_floor(cht_hit_list *hits, uint32_t template_index)
{
    return hits->floors ? &hits->floors[template_index] : NULL;
}

void cht_hit_list_hold(cht_hit_list *hits, cht_scorer *scorer)
{
    scorer->next = hits->scorers;
    hits->scorers = scorer;
}

void cht_scorers_free(cht_scorer *scorers)
{
    for (cht_scorer *next; scorers; scorers = next) {
        next = scorers->next;
        free(scorers);
    }
}

/* A stretch of runs that is in order, and the hit of it that comes next. */
typedef struct stream {
    uint64_t place, pattern;
    size_t run, end;
    uint32_t taken; /* from the run */
} stream;

static stream stream_at(const cht_hit_list *hits, size_t run, size_t end, uint32_t taken)
{
    const cht_hit *first = &hits->runs[run].first;
    uint32_t x = (uint32_t)first->x + taken * hits->runs[run].step;
    return (stream){(uint64_t)first->y << 32 | x,
                    (uint64_t)first->template_index << 32 | first->orientation, run, end, taken};
}

static bool precedes(const stream *a, const stream *b)
{
    return a->place != b->place ? a->place < b->place : a->pattern < b->pattern;
}

/* Where the stretch that starts at `run` ends. */
static size_t end_of_order(const cht_hit_list *hits, size_t run)
{
    while (++run < hits->count) {
        stream last = stream_at(hits, run - 1, run, hits->runs[run - 1].count - 1),
               next = stream_at(hits, run, run, 0);
        if (!precedes(&last, &next))
            break;
    }
    return run;
}

/* Puts `item` in the place of heap[at], or lower. */
static void sift_down(stream *heap, size_t count, size_t at, stream item)
{
    for (size_t child; (child = 2 * at + 1) < count; at = child) {
        child += child + 1 < count && precedes(&heap[child + 1], &heap[child]);
        if (!precedes(&heap[child], &item))
            break;
        heap[at] = heap[child];
    }
    heap[at] = item;
}

/* Appends the hits of all streams in order, each once. */
static cht_status merge_streams(cht_hit_list *hits, stream *heap, size_t count, cht_error *error)
{
    for (size_t at = count / 2; at-- > 0;)
        sift_down(heap, count, at, heap[at]);
    for (stream last = {.place = UINT64_MAX}; count > 0;) {
        stream next = heap[0];
        if (next.place != last.place || next.pattern != last.pattern) {
            cht_hit hit = hits->runs[next.run].first;
            hit.x = (uint32_t)next.place;
            CHT_TRY(cht_hit_list_add(hits, &hit, error));
        }
        last = next;
        if (next.taken + 1 < hits->runs[next.run].count)
            next = stream_at(hits, next.run, next.end, next.taken + 1);
        else
            next = next.run + 1 < next.end ? stream_at(hits, next.run + 1, next.end, 0)
                                           : heap[--count];
        sift_down(heap, count, 0, next);
    }
    return CHT_OK;
}

/* A comparer mostly adds a pattern's hits in order, so there are few streams to merge. */
cht_status cht_hit_list_settle(cht_hit_list *hits, cht_buffer *scratch, cht_error *error)
{
    size_t first = hits->settled, merged = hits->count;
    scratch->size = 0;
    for (size_t run = first, end; run < merged; run = end) {
        end = end_of_order(hits, run);
        stream found = stream_at(hits, run, end, 0);
        CHT_TRY(cht_buffer_append(scratch, &found, sizeof found, error));
    }
    size_t stream_count = scratch->size / sizeof(stream);
    scratch->size = 0;
    hits->settled = merged;
    if (stream_count < 2)
        return CHT_OK;
    CHT_TRY(merge_streams(hits, (stream *)scratch->data, stream_count, error));
    memmove(hits->runs + first, hits->runs + merged, (hits->count - merged) * sizeof *hits->runs);
    hits->settled = hits->count -= merged - first;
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
    cht_scorers_free(hits->scorers);
    hits->scorers = NULL;
}
