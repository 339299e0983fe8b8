/* The fine steps of a search under free rotation and scale: from a promising pose to a hit. */
#ifndef CHT_MATCHER_SIMILARITY_REFINE_H
#define CHT_MATCHER_SIMILARITY_REFINE_H

#include "matcher/similarity/sample_set.h"

#define CHT_MAX_GRAINS 12
#define CHT_MAX_PYRAMID 24

typedef struct cht_refiner {
    const cht_correlator *correlator;
    const cht_template_bins *bins;
    cht_pose_range range;
    bool notes_unscored;
    cht_sample_set grains[CHT_MAX_GRAINS]; /* coarse to fine */
    unsigned grain_count;
    cht_sample_set pixels;
    double steps_per_degree, steps_per_scale; /* a hit's angle and scale are whole steps */
} cht_refiner;

/* The refiner starts as {0}, and is to be freed even after a failure. It keeps `bins`. */
cht_status cht_refiner_init(cht_refiner *refiner, const cht_template_bins *bins,
                            double coarsest_side, const cht_pose_range *range,
                            const cht_search_options *options, cht_error *error);
void cht_refiner_free(cht_refiner *refiner);

/* A window's pixels, then grids of bins of 2, 4, 8 pixels and so on, made on first use. */
typedef struct cht_pyramid {
    cht_raster_bins octaves[CHT_MAX_PYRAMID];
} cht_pyramid;

/* Frees all but the pixels. */
void cht_pyramid_free(cht_pyramid *pyramid);

/* Sets a hit's box, angle, scale and score. The width stays 0 if the pose leads to no hit. */
cht_status cht_refine(const cht_refiner *refiner, cht_pyramid *pyramid, cht_pose pose,
                      double threshold, cht_hit *hit, cht_error *error);

#endif
