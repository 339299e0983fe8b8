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
    double share;        /* of the template's energy that the blocks' sums hold */
} cht_partial_bound;

/* From the cheapest to the most thorough. A low threshold may leave none. */
typedef struct cht_partial_bound_set {
    cht_partial_bound bounds[CHT_MAX_PARTIAL_BOUNDS];
    unsigned count;
} cht_partial_bound_set;

/* Those that serve `threshold` or a lower one. The set starts as {0}; free it even on failure. */
cht_status cht_partial_bounds_choose(cht_partial_bound_set *set, const cht_correlator *correlator,
                                     double threshold, cht_error *error);
void cht_partial_bounds_free(cht_partial_bound_set *set);

/* Whether the bound would remove most placements, at this threshold. */
bool cht_partial_bound_serves(const cht_partial_bound *bound, const cht_correlator *correlator,
                              double threshold);

/* The bound must serve the chunk's threshold. */
void cht_partial_bound_filter(const cht_partial_bound *bound, cht_chunk *chunk);

/* Turns a stencil's values into weights. Returns their sum of squares about the planes' means. */
double cht_stencil_normalise(cht_stencil *stencil, double *values);

#endif
