/* Correlating a template's points with a grid that is interpolated under a pose. */
#ifndef CHT_MATCHER_SIMILARITY_RESAMPLE_H
#define CHT_MATCHER_SIMILARITY_RESAMPLE_H

#include "matcher/similarity/sample_set.h"

/* Lower than any score: the raster is flat or cannot be used there. */
#define CHT_NO_SCORE (-2.0)

typedef struct cht_pose_fit {
    double score;
    double errors[CHT_POSE_ERRORS]; /* in template pixels, as a share, and in radians */
} cht_pose_fit;

/* A quick score that bears with a few unusable pixels, and how the pose seems to be off. */
cht_pose_fit cht_fit_pose(const cht_sample_set *set, const cht_raster_bins *grid, cht_pose pose);

/* The score that a hit reports, with the raster taken at the template's pixels. */
double cht_score_pose(const cht_sample_set *set, const cht_raster_bins *pixels, cht_pose pose);

/* The same below scale 1, with the template averaged over each of the raster's pixels. */
double cht_score_reduced(const cht_template_bins *bins, const cht_raster_bins *pixels,
                         cht_pose pose);

#endif
