/*
 * A chunk of placements on its way through the filters. Each filter only removes placements whose
 * score is provably too low, so which of them run changes the time and never the hits.
 * docs/internals/correlation.md derives their bounds.
 */
#ifndef CHT_MATCHER_CORRELATE_CHUNK_H
#define CHT_MATCHER_CORRELATE_CHUNK_H

#include "matcher/correlate/image.h"
#include "matcher/correlate/score.h"

/* The filters aim this far below the threshold, for the rounding of the exact score itself. */
#define CHT_SCORE_SLACK 1e-6

typedef struct cht_chunk {
    const cht_correlate_kernels *kernels;
    const cht_correlator *correlator;
    double threshold;
    uint32_t columns, rows; /* of placements */
    cht_window window;      /* the samples under them */
    cht_image image;        /* the same as floats */
    cht_image_range range;
    float *spare_image;     /* room for another such image */
    double *spare;          /* for cht_correlator_score() */
    cht_lane_group *groups; /* the placements still alive, row by row */
    size_t group_count;
    bool covers_only_usable; /* known of all that are alive */
} cht_chunk;

/* Every placement starts alive. The chunk lives in `scratch`, and points into the window. */
cht_status cht_chunk_load(cht_chunk *chunk, const cht_correlator *correlator,
                          const cht_window *window, cht_rect placements, cht_buffer *scratch,
                          cht_error *error);

/* The side of a chunk of placements, for a template with this side. */
uint32_t cht_chunk_side(uint32_t template_side);

/* What to give cht_correlator_score(). */
cht_window cht_chunk_exact_samples(const cht_chunk *chunk);

/* Whether a placement lives on. */
typedef bool cht_placement_test(void *context, uint32_t x, uint32_t y);

static inline void cht_chunk_keep(cht_chunk *chunk, cht_placement_test *lives, void *context)
{
    size_t kept = 0;
    for (size_t i = 0; i < chunk->group_count; i++) {
        cht_lane_group group = chunk->groups[i];
        for (uint32_t left = group.alive; left; left &= left - 1)
            if (!lives(context, group.x + (uint32_t)__builtin_ctz(left), group.y))
                group.alive ^= left & -left;
        if (group.alive)
            chunk->groups[kept++] = group;
    }
    chunk->group_count = kept;
}

#endif
