/*
 * Hits wait in stream order. Now and then a review goes through them from the best down and settles
 * those whose fate no later hit can change; a grid finds each one's neighbours.
 *
 * Estimates rank by their highest bound. When their turn comes, those that a kept hit drops are
 * struck out. If the highest is not among them it is scored, and becomes a hit. Both then queue
 * again, at their new and lower ranks.
 */
#include "matcher/hits/overlap.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "driver/base/buffer.h"
#include "driver/base/error.h"

#define NO_ENTRY UINT32_MAX

typedef enum hit_fate {
    UNDECIDED,
    KEPT,
    REPORTED, /* still here because it may drop hits to come */
    DROPPED
} hit_fate;

typedef struct waiting_hit {
    cht_hit hit;
    hit_fate fate;
    uint32_t next_in_bucket;
} waiting_hit;

/* Two hits of a template that overlap too much have corners in the same or adjacent cells. */
typedef struct cell_size {
    uint32_t width, height;
} cell_size;

/* Pointers are quick to sort, and indices stay true while hits are added. */
typedef union entry_reference {
    const waiting_hit *entry;
    size_t index;
} entry_reference;

struct cht_overlap {
    double max_overlap;
    cht_hit_sink sink;
    waiting_hit *entries;
    size_t count, capacity;
    size_t count_after_review;
    int64_t clear_row; /* a hit that starts here or lower affects none that waits */
    cell_size *cells;  /* by template */
    size_t cell_count, cell_capacity;
    entry_reference *ranking;
    size_t ranking_capacity;
    size_t *queue; /* a heap of the entries whose rank has changed in this review */
    size_t queue_count, queue_capacity;
    cht_scorer *scorers;
    cht_buffer scratch;
    uint32_t *buckets; /* in pairs: a chain of undecided hits, and one of kept hits */
    size_t bucket_count, bucket_capacity;
};

cht_status cht_overlap_create(double max_overlap, const cht_hit_sink *sink, cht_overlap **overlap,
                              cht_error *error)
{
    *overlap = calloc(1, sizeof **overlap);
    if (!*overlap)
        return CHT_FAIL_MEMORY(error);
    (*overlap)->max_overlap = max_overlap;
    (*overlap)->sink = *sink;
    (*overlap)->clear_row = INT64_MIN;
    return CHT_OK;
}

void cht_overlap_free(cht_overlap *overlap)
{
    if (!overlap)
        return;
    free(overlap->entries);
    free(overlap->cells);
    free(overlap->ranking);
    free(overlap->queue);
    cht_scorers_free(overlap->scorers);
    cht_buffer_free(&overlap->scratch);
    free(overlap->buckets);
    free(overlap);
}

void cht_overlap_hold(cht_overlap *overlap, cht_scorer *scorers)
{
    for (cht_scorer *next; scorers; scorers = next) {
        next = scorers->next;
        scorers->next = overlap->scorers;
        overlap->scorers = scorers;
    }
}

static void free_unused_scorers(cht_overlap *overlap)
{
    for (cht_scorer **link = &overlap->scorers, *scorer; (scorer = *link);) {
        if (scorer->users > 0) {
            link = &scorer->next;
        } else {
            *link = scorer->next;
            free(scorer);
        }
    }
}

uint32_t cht_overlap_safe_distance(double max_overlap, uint32_t side)
{
    return (uint32_t)fmax(1, fmin(side, floor((1 - max_overlap) * side) + 1));
}

static int64_t clear_row_of(const cht_overlap *overlap, const cht_hit *hit)
{
    return hit->y + cht_overlap_safe_distance(overlap->max_overlap, hit->height);
}

static int64_t shared_length(int64_t a, int64_t a_length, int64_t b, int64_t b_length)
{
    return CHT_MIN(a + a_length, b + b_length) - CHT_MAX(a, b);
}

/* Where `b` stands for estimates, whether any of them may. */
static bool overlaps_too_much(const cht_overlap *overlap, const cht_hit *a, const cht_hit *b)
{
    int64_t x = b->x;
    if (b->estimates)
        x = CHT_MIN(CHT_MAX(a->x, x), x + b->estimates->count - 1);
    int64_t width = shared_length(a->x, a->width, x, b->width);
    int64_t height = shared_length(a->y, a->height, b->y, b->height);
    if (a->template_index != b->template_index || width <= 0 || height <= 0)
        return false;
    double shared = (double)width * (double)height;
    double both = (double)a->width * a->height + (double)b->width * b->height - shared;
    return shared / both > overlap->max_overlap;
}

static uint32_t *chain_of(const cht_overlap *overlap, uint32_t template_index, uint32_t column,
                          uint32_t row, hit_fate fate)
{
    uint32_t hash = (template_index * 0x85ebca6bu + row) * 0x9e3779b1u;
    size_t bucket = ((hash ^ hash >> 15) + column) & (overlap->bucket_count - 1);
    return &overlap->buckets[2 * bucket + (fate != UNDECIDED)];
}

static void enter_in_grid(cht_overlap *overlap, waiting_hit *entry)
{
    const cht_hit *hit = &entry->hit;
    cell_size cell = overlap->cells[hit->template_index];
    uint32_t *chain = chain_of(overlap, hit->template_index, (uint32_t)(hit->x / cell.width),
                               (uint32_t)(hit->y / cell.height), entry->fate);
    entry->next_in_bucket = *chain;
    *chain = (uint32_t)(entry - overlap->entries);
}

static const cht_hit *find_neighbour(const cht_overlap *overlap, const cht_hit *hit, hit_fate fate)
{
    /* The hit's own cell first, since it most often ends the search. */
    static const uint32_t steps[] = {0, UINT32_MAX, 1};
    cell_size cell = overlap->cells[hit->template_index];
    uint32_t column = (uint32_t)(hit->x / cell.width), row = (uint32_t)(hit->y / cell.height);
    for (unsigned near = 0; near < 9; near++) {
        uint32_t index = *chain_of(overlap, hit->template_index, column + steps[near % 3],
                                   row + steps[near / 3], fate);
        for (; index != NO_ENTRY; index = overlap->entries[index].next_in_bucket)
            if (overlaps_too_much(overlap, hit, &overlap->entries[index].hit))
                return &overlap->entries[index].hit;
    }
    return NULL;
}

static int compare_places(const void *left, const void *right)
{
    const cht_hit *a = &((const waiting_hit *)left)->hit, *b = &((const waiting_hit *)right)->hit;
    return cht_hit_precedes(a, b) ? -1 : cht_hit_precedes(b, a);
}

static bool outranks(const waiting_hit *a, const waiting_hit *b)
{
    if (a->hit.score != b->hit.score)
        return a->hit.score > b->hit.score;
    if (a->hit.mismatches != b->hit.mismatches)
        return a->hit.mismatches < b->hit.mismatches;
    int order = compare_places(a, b);
    return order ? order < 0 : a < b;
}

static int compare_rank(const void *left, const void *right)
{
    const entry_reference *a = left, *b = right;
    return outranks(a->entry, b->entry) ? -1 : a->entry != b->entry;
}

static cht_status enqueue(cht_overlap *overlap, size_t index, cht_error *error)
{
    CHT_TRY(cht_array_reserve(&overlap->queue, &overlap->queue_capacity, overlap->queue_count + 1,
                              sizeof index, error));
    const waiting_hit *entries = overlap->entries;
    size_t *heap = overlap->queue, at = overlap->queue_count++;
    for (; at > 0 && outranks(&entries[index], &entries[heap[(at - 1) / 2]]); at = (at - 1) / 2)
        heap[at] = heap[(at - 1) / 2];
    heap[at] = index;
    return CHT_OK;
}

static size_t dequeue(cht_overlap *overlap)
{
    const waiting_hit *entries = overlap->entries;
    size_t *heap = overlap->queue, count = --overlap->queue_count;
    size_t first = heap[0], last = heap[count], at = 0;
    for (size_t child; (child = 2 * at + 1) < count; at = child) {
        child += child + 1 < count && outranks(&entries[heap[child + 1]], &entries[heap[child]]);
        if (!outranks(&entries[heap[child]], &entries[last]))
            break;
        heap[at] = heap[child];
    }
    heap[at] = last;
    return first;
}

static cht_status append(cht_overlap *overlap, const cht_hit *hit, cht_error *error)
{
    if (overlap->count == NO_ENTRY)
        return CHT_FAIL_MEMORY(error);
    CHT_TRY(cht_array_reserve(&overlap->entries, &overlap->capacity, overlap->count + 1,
                              sizeof *overlap->entries, error));
    overlap->entries[overlap->count++] = (waiting_hit){*hit, UNDECIDED, NO_ENTRY};
    return CHT_OK;
}

/* The grid holds the kept hits, and those undecided ones that rank higher than this one. */
static hit_fate decide(const cht_overlap *overlap, const cht_hit *hit, int64_t next_row)
{
    if (find_neighbour(overlap, hit, KEPT))
        return DROPPED;
    bool is_perfect = hit->score >= 1 && hit->mismatches == 0;
    if (!is_perfect && next_row < clear_row_of(overlap, hit))
        return UNDECIDED;
    return find_neighbour(overlap, hit, UNDECIDED) ? UNDECIDED : KEPT;
}

static uint32_t highest_estimate(const cht_estimates *estimates)
{
    uint32_t highest = 0;
    for (uint32_t i = 1; i < estimates->count; i++)
        if (estimates->bounds[i] > estimates->bounds[highest])
            highest = i;
    return highest;
}

/* One of the placements that `first` stands for. It has no score yet, so it is not perfect. */
static cht_hit estimated_hit(const cht_hit *first, uint32_t index)
{
    cht_hit hit = *first;
    hit.x += index;
    hit.score = 0;
    hit.estimates = NULL;
    return hit;
}

static void strike_out(const cht_overlap *overlap, const cht_hit *first, const cht_hit *kept)
{
    cht_hit hit = estimated_hit(first, 0);
    for (uint32_t i = 0; i < first->estimates->count; i++, hit.x++)
        if (overlaps_too_much(overlap, &hit, kept))
            first->estimates->bounds[i] = -INFINITY;
}

static cht_status score_estimate(cht_overlap *overlap, cht_estimates *estimates, uint32_t index,
                                 cht_hit *hit, cht_error *error)
{
    const cht_hit_sink *sink = &overlap->sink;
    if (sink->on_progress && !sink->on_progress(sink->context, 0))
        return CHT_FAIL(error, CHT_ERROR_CANCELLED, "the search was cancelled");
    CHT_TRY(estimates->scorer->score(estimates->scorer, estimates->x + index, estimates->y,
                                     &overlap->scratch, hit, error));
    CHT_ASSERT(!(hit->score >= estimates->bounds[index]));
    estimates->bounds[index] = -INFINITY;
    if (isnan(hit->score))
        return CHT_OK;
    CHT_TRY(append(overlap, hit, error));
    return enqueue(overlap, overlap->count - 1, error);
}

static cht_status settle_estimates(cht_overlap *overlap, size_t index, int64_t next_row,
                                   cht_error *error)
{
    cht_estimates *estimates = overlap->entries[index].hit.estimates;
    uint32_t highest = highest_estimate(estimates);
    cht_hit hit = estimated_hit(&overlap->entries[index].hit, highest);
    hit_fate fate = decide(overlap, &hit, next_row);
    if (fate == UNDECIDED) {
        enter_in_grid(overlap, &overlap->entries[index]);
        return CHT_OK;
    }
    if (fate == DROPPED)
        strike_out(overlap, &overlap->entries[index].hit, find_neighbour(overlap, &hit, KEPT));
    else
        CHT_TRY(score_estimate(overlap, estimates, highest, &hit, error));
    waiting_hit *entry = &overlap->entries[index];
    entry->hit.score = estimates->bounds[highest_estimate(estimates)];
    if (entry->hit.score > -INFINITY)
        return enqueue(overlap, index, error);
    entry->fate = DROPPED;
    estimates->scorer->users--;
    return CHT_OK;
}

static cht_status settle_entry(cht_overlap *overlap, size_t index, int64_t next_row,
                               cht_error *error)
{
    waiting_hit *entry = &overlap->entries[index];
    if (entry->hit.estimates)
        return settle_estimates(overlap, index, next_row, error);
    entry->fate = decide(overlap, &entry->hit, next_row);
    if (entry->fate != DROPPED)
        enter_in_grid(overlap, entry);
    return CHT_OK;
}

/* Starts the grid with the kept hits, and ranks the others. Returns their number. */
static size_t rank_undecided(cht_overlap *overlap)
{
    memset(overlap->buckets, 0xff, 2 * overlap->bucket_count * sizeof *overlap->buckets);
    size_t undecided = 0;
    for (size_t i = 0; i < overlap->count; i++) {
        if (overlap->entries[i].fate == UNDECIDED)
            overlap->ranking[undecided++].entry = &overlap->entries[i];
        else
            enter_in_grid(overlap, &overlap->entries[i]);
    }
    qsort(overlap->ranking, undecided, sizeof *overlap->ranking, compare_rank);
    for (size_t i = 0; i < undecided; i++)
        overlap->ranking[i].index = (size_t)(overlap->ranking[i].entry - overlap->entries);
    return undecided;
}

static cht_status settle(cht_overlap *overlap, int64_t next_row, cht_error *error)
{
    size_t count = overlap->count;
    overlap->bucket_count = (size_t)1 << cht_bit_length(count);
    CHT_TRY(cht_array_reserve(&overlap->buckets, &overlap->bucket_capacity,
                              2 * overlap->bucket_count, sizeof *overlap->buckets, error));
    CHT_TRY(cht_array_reserve(&overlap->ranking, &overlap->ranking_capacity, count,
                              sizeof *overlap->ranking, error));
    const entry_reference *next = overlap->ranking, *end = next + rank_undecided(overlap);
    while (next < end || overlap->queue_count > 0) {
        bool is_queued = overlap->queue_count > 0 &&
                         (next == end || outranks(&overlap->entries[overlap->queue[0]],
                                                  &overlap->entries[next->index]));
        CHT_TRY(
            settle_entry(overlap, is_queued ? dequeue(overlap) : next++->index, next_row, error));
    }
    if (overlap->count > count)
        qsort(overlap->entries, overlap->count, sizeof *overlap->entries, compare_places);
    return CHT_OK;
}

/* Estimates that wait may still hold placements that a kept hit must drop. */
static int64_t first_open_row(const cht_overlap *overlap, int64_t next_row)
{
    for (size_t i = 0; overlap->scorers && i < overlap->count; i++)
        if (overlap->entries[i].fate == UNDECIDED && overlap->entries[i].hit.estimates)
            return overlap->entries[i].hit.y;
    return next_row;
}

/* Reports kept hits up to the first undecided one, and forgets all that no longer matter. */
static void report(cht_overlap *overlap, int64_t open_row, bool *stopped)
{
    size_t remaining = 0;
    bool is_blocked = false;
    for (size_t i = 0; i < overlap->count && !*stopped; i++) {
        waiting_hit *entry = &overlap->entries[i];
        is_blocked |= entry->fate == UNDECIDED;
        if (entry->fate == KEPT && !is_blocked) {
            *stopped = !overlap->sink.on_hit(overlap->sink.context, &entry->hit);
            entry->fate = REPORTED;
        }
        bool is_spent = entry->fate == REPORTED && open_row >= clear_row_of(overlap, &entry->hit);
        if (entry->fate != DROPPED && !is_spent)
            overlap->entries[remaining++] = *entry;
    }
    overlap->count = overlap->count_after_review = *stopped ? 0 : remaining;
}

/* No hit to come starts above `next_row`. */
static cht_status review(cht_overlap *overlap, int64_t next_row, bool *stopped, cht_error *error)
{
    if (overlap->count == 0)
        return CHT_OK;
    CHT_TRY(settle(overlap, next_row, error));
    report(overlap, first_open_row(overlap, next_row), stopped);
    free_unused_scorers(overlap);
    return CHT_OK;
}

static cht_status widen_cells(cht_overlap *overlap, const cht_hit *hit, cht_error *error)
{
    size_t needed = (size_t)hit->template_index + 1;
    CHT_TRY(cht_array_reserve(&overlap->cells, &overlap->cell_capacity, needed,
                              sizeof *overlap->cells, error));
    while (overlap->cell_count < needed)
        overlap->cells[overlap->cell_count++] = (cell_size){1, 1};
    cell_size *cell = &overlap->cells[hit->template_index];
    cell->width = CHT_MAX(cell->width, cht_overlap_safe_distance(overlap->max_overlap, hit->width) +
                                           (hit->estimates ? hit->estimates->count : 0));
    cell->height =
        CHT_MAX(cell->height, cht_overlap_safe_distance(overlap->max_overlap, hit->height));
    return CHT_OK;
}

cht_status cht_overlap_add(cht_overlap *overlap, const cht_hit *hit, bool *stopped,
                           cht_error *error)
{
    *stopped = false;
    /* Waiting for the list to double keeps the work for each hit constant. */
    if (hit->y >= overlap->clear_row || overlap->count > 2 * overlap->count_after_review)
        CHT_TRY(review(overlap, hit->y, stopped, error));
    if (*stopped)
        return CHT_OK;
    CHT_TRY(widen_cells(overlap, hit, error));
    CHT_TRY(append(overlap, hit, error));
    overlap->clear_row = CHT_MAX(overlap->clear_row, clear_row_of(overlap, hit));
    return CHT_OK;
}

cht_status cht_overlap_finish(cht_overlap *overlap, bool *stopped, cht_error *error)
{
    *stopped = false;
    return review(overlap, INT64_MAX, stopped, error);
}
