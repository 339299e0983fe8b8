/*
 * Hits wait in stream order. Now and then a review goes through them from the best down and settles
 * those whose fate no later hit can change; a grid finds each one's neighbours.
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

struct cht_overlap {
    double max_overlap;
    cht_hit_sink sink;
    waiting_hit *entries;
    size_t count, capacity;
    size_t count_after_review;
    int64_t clear_row; /* a hit that starts here or lower affects none that waits */
    cell_size *cells;  /* by template */
    size_t cell_count, cell_capacity;
    waiting_hit **ranking;
    size_t ranking_capacity;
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
    free(overlap->buckets);
    free(overlap);
}

/* A box that starts this far along another's side, or farther, does not overlap it too much. */
static uint32_t safe_distance(const cht_overlap *overlap, uint32_t side)
{
    return (uint32_t)fmax(1, fmin(side, floor((1 - overlap->max_overlap) * side) + 1));
}

static int64_t clear_row_of(const cht_overlap *overlap, const cht_hit *hit)
{
    return hit->y + safe_distance(overlap, hit->height);
}

static int64_t shared_length(int64_t a, int64_t a_length, int64_t b, int64_t b_length)
{
    return CHT_MIN(a + a_length, b + b_length) - CHT_MAX(a, b);
}

static bool overlaps_too_much(const cht_overlap *overlap, const cht_hit *a, const cht_hit *b)
{
    int64_t width = shared_length(a->x, a->width, b->x, b->width);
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

static bool has_neighbour(const cht_overlap *overlap, const cht_hit *hit, hit_fate fate)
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
                return true;
    }
    return false;
}

static int compare_rank(const void *left, const void *right)
{
    const waiting_hit *a = *(waiting_hit *const *)left, *b = *(waiting_hit *const *)right;
    if (a->hit.score != b->hit.score)
        return a->hit.score > b->hit.score ? -1 : 1;
    if (a->hit.mismatches != b->hit.mismatches)
        return a->hit.mismatches < b->hit.mismatches ? -1 : 1;
    return (a > b) - (a < b);
}

/* The grid holds the kept hits, and those undecided ones that rank higher than this one. */
static hit_fate decide(const cht_overlap *overlap, const cht_hit *hit, int64_t next_row)
{
    if (has_neighbour(overlap, hit, KEPT))
        return DROPPED;
    bool is_perfect = hit->score >= 1 && hit->mismatches == 0;
    if (!is_perfect && next_row < clear_row_of(overlap, hit))
        return UNDECIDED;
    return has_neighbour(overlap, hit, UNDECIDED) ? UNDECIDED : KEPT;
}

static cht_status settle(cht_overlap *overlap, int64_t next_row, cht_error *error)
{
    overlap->bucket_count = (size_t)1 << cht_bit_length(overlap->count);
    CHT_TRY(cht_array_reserve(&overlap->buckets, &overlap->bucket_capacity,
                              2 * overlap->bucket_count, sizeof *overlap->buckets, error));
    CHT_TRY(cht_array_reserve(&overlap->ranking, &overlap->ranking_capacity, overlap->count,
                              sizeof(waiting_hit *), error));
    memset(overlap->buckets, 0xff, 2 * overlap->bucket_count * sizeof *overlap->buckets);

    size_t undecided = 0;
    for (size_t i = 0; i < overlap->count; i++) {
        if (overlap->entries[i].fate == UNDECIDED)
            overlap->ranking[undecided++] = &overlap->entries[i];
        else
            enter_in_grid(overlap, &overlap->entries[i]);
    }
    qsort(overlap->ranking, undecided, sizeof(waiting_hit *), compare_rank);
    for (size_t i = 0; i < undecided; i++) {
        waiting_hit *entry = overlap->ranking[i];
        entry->fate = decide(overlap, &entry->hit, next_row);
        if (entry->fate != DROPPED)
            enter_in_grid(overlap, entry);
    }
    return CHT_OK;
}

/* Reports kept hits up to the first undecided one, and forgets all that no longer matter. */
static void report(cht_overlap *overlap, int64_t next_row, bool *stopped)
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
        bool is_spent = entry->fate == REPORTED && next_row >= clear_row_of(overlap, &entry->hit);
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
    report(overlap, next_row, stopped);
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
    cell->width = CHT_MAX(cell->width, safe_distance(overlap, hit->width));
    cell->height = CHT_MAX(cell->height, safe_distance(overlap, hit->height));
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
    if (overlap->count == NO_ENTRY)
        return CHT_FAIL_MEMORY(error);
    CHT_TRY(widen_cells(overlap, hit, error));
    CHT_TRY(cht_array_reserve(&overlap->entries, &overlap->capacity, overlap->count + 1,
                              sizeof *overlap->entries, error));
    overlap->entries[overlap->count++] = (waiting_hit){*hit, UNDECIDED, NO_ENTRY};
    overlap->clear_row = CHT_MAX(overlap->clear_row, clear_row_of(overlap, hit));
    return CHT_OK;
}

cht_status cht_overlap_finish(cht_overlap *overlap, bool *stopped, cht_error *error)
{
    *stopped = false;
    return review(overlap, INT64_MAX, stopped, error);
}
