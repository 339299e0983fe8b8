#include "matcher/hits/floor.h"

#include <math.h>
#include <stdlib.h>

#include "driver/base/error.h"
#include "matcher/hits/overlap.h"

/* An offer looks at every witness, and must cost less than the exact score that it may save. */
#define ALWAYS_AFFORDED 256
#define PIXELS_PER_WITNESS 16

void cht_floor_init(cht_floor *floor, uint64_t wanted, double score)
{
    *floor = (cht_floor){.wanted = wanted};
    atomic_init(&floor->score, score);
    pthread_mutex_init(&floor->lock, NULL);
}

void cht_floor_release(cht_floor *floor)
{
    pthread_mutex_destroy(&floor->lock);
    free(floor->witnesses);
}

void cht_floor_allow_box(cht_floor *floor, uint32_t width, uint32_t height, double max_overlap)
{
    if (floor->wanted > CHT_MAX(ALWAYS_AFFORDED, (uint64_t)width * height / PIXELS_PER_WITNESS))
        return;
    uint64_t safe_x = cht_overlap_safe_distance(max_overlap, width);
    uint64_t safe_y = cht_overlap_safe_distance(max_overlap, height);
    floor->spacing_x = CHT_MAX(floor->spacing_x, 2 * safe_x - 1);
    floor->spacing_y = CHT_MAX(floor->spacing_y, 2 * safe_y - 1);
}

void cht_floor_raise(cht_floor *floor, double score)
{
    double known = cht_floor_score(floor);
    while (score > known && !atomic_compare_exchange_weak(&floor->score, &known, score)) {
    }
}

static bool are_near(const cht_floor *floor, const cht_witness *a, const cht_witness *b)
{
    return (uint64_t)llabs(a->x - b->x) < floor->spacing_x &&
           (uint64_t)llabs(a->y - b->y) < floor->spacing_y;
}

static cht_witness *lowest_witness(const cht_floor *floor)
{
    cht_witness *lowest = floor->witnesses;
    for (cht_witness *other = lowest; other < floor->witnesses + floor->count; other++)
        if (other->score < lowest->score)
            lowest = other;
    return lowest;
}

/* A witness takes the place of those near it, if it beats them all. */
static cht_status add_witness(cht_floor *floor, cht_witness witness, cht_error *error)
{
    for (size_t i = floor->count; i-- > 0;)
        if (floor->witnesses[i].score >= witness.score &&
            are_near(floor, &floor->witnesses[i], &witness))
            return CHT_OK;
    size_t kept = 0;
    for (size_t i = 0; i < floor->count; i++)
        if (!are_near(floor, &floor->witnesses[i], &witness))
            floor->witnesses[kept++] = floor->witnesses[i];
    floor->count = kept;
    CHT_TRY(
        cht_array_reserve(&floor->witnesses, &floor->capacity, kept + 1, sizeof witness, error));
    floor->witnesses[floor->count++] = witness;
    if (floor->count > floor->wanted) {
        cht_witness *lowest = lowest_witness(floor);
        *lowest = floor->witnesses[--floor->count];
    }
    if (floor->count == floor->wanted)
        cht_floor_raise(floor, lowest_witness(floor)->score);
    return CHT_OK;
}

cht_status cht_floor_offer(cht_floor *floor, cht_witness witness, cht_error *error)
{
    if (floor->spacing_x == 0 || !(witness.score > cht_floor_score(floor)))
        return CHT_OK;
    pthread_mutex_lock(&floor->lock);
    cht_status status = add_witness(floor, witness, error);
    pthread_mutex_unlock(&floor->lock);
    return status;
}
