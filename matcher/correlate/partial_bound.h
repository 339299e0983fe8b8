/*
 * A bound is a few square blocks of the template that hold much of its energy. A placement with a
 * high score must correlate well on the blocks' sums alone.
 */
#ifndef CHT_MATCHER_CORRELATE_PARTIAL_BOUND_H
#define CHT_MATCHER_CORRELATE_PARTIAL_BOUND_H

#include "matcher/correlate/chunk.h"

#define CHT_MAX_PARTIAL_BOUNDS 5

typedef struct cht_partial_bound {
    cht_stencil stencil; /* the blocks' corners */
    unsigned side_log2;  /* their side is 2 to this power */
    double least_square; /* a hit's correlation on the bound is at least the root of this */
} cht_partial_bound;

/* From the cheapest to the most thorough. A low threshold may leave none. */
typedef struct cht_partial_bound_set {
    cht_partial_bound bounds[CHT_MAX_PARTIAL_BOUNDS];
    unsigned count;
} cht_partial_bound_set;

/* The set starts as {0}, and is to be freed even after a failure. */
cht_status cht_partial_bounds_choose(cht_partial_bound_set *set, const cht_correlator *correlator,
                                     double threshold, cht_error *error);
void cht_partial_bounds_free(cht_partial_bound_set *set);

void cht_partial_bound_filter(const cht_partial_bound *bound, cht_chunk *chunk);

/* Turns a stencil's values into weights. Returns their sum of squares about the planes' means. */
double cht_stencil_normalise(cht_stencil *stencil, double *values);

#endif
