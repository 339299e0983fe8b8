/* The coarse step of a search under free rotation and scale: a few dozen bins at every pose. */
#ifndef CHT_MATCHER_SIMILARITY_SWEEP_H
#define CHT_MATCHER_SIMILARITY_SWEEP_H

#include "matcher/similarity/pose.h"
#include "matcher/similarity/raster_bins.h"
#include "matcher/similarity/template_bins.h"

/* All the angles at one scale. */
typedef struct cht_sweep {
    double scale, first_angle, angle_step;
    cht_stencil *stencils; /* by angle */
    size_t angle_count;
    uint32_t side;                 /* of the grid's bins */
    int32_t tap_reach;             /* in bins, on either axis */
    double min_box[2], max_box[2]; /* of the footprint */
    double lenience; /* a pose is promising if it reaches this share of the score that is wanted */
} cht_sweep;

typedef struct cht_sweep_set {
    cht_sweep *sweeps;
    size_t count;
    double bin_side; /* in the template */
} cht_sweep_set;

/* Refuses a template and a range whose sweeps would take very long even to plan. */
cht_status cht_sweeps_check(const cht_template_bins *bins, const cht_pose_range *range,
                            cht_error *error);

/* The set starts as {0}, and is to be freed even after a failure. */
cht_status cht_sweeps_plan(cht_sweep_set *set, const cht_template_bins *bins,
                           const cht_pose_range *range, cht_error *error);
void cht_sweeps_free(cht_sweep_set *set);

/* The least and greatest box of the template, at scale 1, over the range's angles. */
void cht_measure_boxes(const cht_correlator *correlator, const cht_pose_range *range,
                       double min_box[2], double max_box[2]);

/* `promise` is the highest threshold at which the pose is promising. */
typedef cht_status cht_pose_sink(void *context, cht_pose pose, double promise, cht_error *error);

/* Passes on the promising poses that might be refined to a hit with its corner in `placements`,
 * which count from the corner of `pixels`. */
cht_status cht_sweep_run(const cht_sweep *sweep, const cht_raster_bins *pixels, cht_rect placements,
                         double threshold, cht_pose_sink *sink, void *context, cht_error *error);

#endif
