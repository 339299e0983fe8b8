/* Points of a template at one grain, to be compared with the raster under any pose. */
#ifndef CHT_MATCHER_SIMILARITY_SAMPLE_SET_H
#define CHT_MATCHER_SIMILARITY_SAMPLE_SET_H

#include "matcher/similarity/pose.h"
#include "matcher/similarity/raster_bins.h"
#include "matcher/similarity/template_bins.h"

/* The ways a pose can be off: right, down, in scale, and in angle. */
#define CHT_POSE_ERRORS 4

typedef struct cht_point {
    float u, v; /* from the template's centre */
} cht_point;

typedef struct cht_sample_set {
    double side; /* of the template's bins */
    cht_point *points;
    size_t count;
    uint32_t band_count;
    /* Band after band; of norm 1, and with a sum of 0 in each band. */
    double *values;
    /* Or NULL. Weights that turn the raster's samples into a least-squares fit of the errors. */
    float (*steering)[CHT_POSE_ERRORS];
    double gate_share; /* about this share of the threshold lets a pose go on to the next grain */
} cht_sample_set;

/* Both are to be freed even after a failure. The first has every valid pixel, and cannot steer. */
cht_status cht_sample_set_of_pixels(cht_sample_set *set, const cht_correlator *correlator,
                                    cht_error *error);
cht_status cht_sample_set_of_bins(cht_sample_set *set, const cht_template_bins *bins, double side,
                                  const cht_pose_range *range, cht_error *error);
void cht_sample_set_free(cht_sample_set *set);

#endif
