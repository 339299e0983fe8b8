/*
 * A probe is a few square blocks of the template that hold much of its energy. A placement with a
 * high score must correlate well on the blocks' sums alone.
 */
#ifndef CHT_MATCHER_CORRELATE_PARTIAL_BOUND_H
#define CHT_MATCHER_CORRELATE_PARTIAL_BOUND_H

#include "matcher/correlate/chunk.h"

#define CHT_MAX_PROBES 5

typedef struct cht_probe {
    cht_stencil stencil; /* the blocks' corners */
    unsigned level;      /* their side is 2 to this power */
    double least_square; /* a hit's correlation on the probe is at least the root of this */
} cht_probe;

/* From the cheapest to the most thorough. A low threshold may leave none. */
typedef struct cht_probe_set {
    cht_probe probes[CHT_MAX_PROBES];
    unsigned count;
} cht_probe_set;

/* The set starts as {0}, and is to be freed even after a failure. */
cht_status cht_probes_choose(cht_probe_set *set, const cht_reference *reference, double threshold,
                             cht_error *error);
void cht_probes_free(cht_probe_set *set);

void cht_probe_filter(const cht_probe *probe, cht_score_tile *tile);

/* Turns a stencil's values into weights. Returns their sum of squares about the planes' means. */
double cht_stencil_normalise(cht_stencil *stencil, double *values);

#endif
