/* Fitting a map to tie points, some of which are wrong. */
#ifndef CHT_MATCHER_ALIGN_TIE_FIT_H
#define CHT_MATCHER_ALIGN_TIE_FIT_H

#include "matcher/align/homography.h"

#define CHT_MAX_TIES 256

typedef struct cht_tie {
    cht_xy from, to;
} cht_tie;

/* Each holds all those before it. */
typedef enum cht_motion {
    CHT_MOTION_SHIFT,
    CHT_MOTION_SIMILARITY,
    CHT_MOTION_AFFINE,
    CHT_MOTION_PROJECTIVE
} cht_motion;

/* By least squares. False if the ties do not fix such a map. */
bool cht_fit_ties(const cht_tie *ties, size_t count, cht_motion motion, cht_homography *map);

typedef struct cht_tie_fit {
    cht_homography map;
    size_t agreeing; /* the ties that it brings within the tolerance */
} cht_tie_fit;

/*
 * Finds the simplest motion, from `simplest` on, which, after `base`, explains the ties, of which
 * there are from 1 to CHT_MAX_TIES. The same ties always give the same map.
 */
cht_tie_fit cht_fit_ties_robustly(const cht_tie *ties, size_t count, cht_homography base,
                                  cht_motion simplest, double tolerance);

#endif
