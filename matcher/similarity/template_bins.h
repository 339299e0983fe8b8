/* A template seen at a coarser grain: bins, the means of squares of any size, at any point. */
#ifndef CHT_MATCHER_SIMILARITY_TEMPLATE_BINS_H
#define CHT_MATCHER_SIMILARITY_TEMPLATE_BINS_H

#include "matcher/correlate/score.h"

typedef struct cht_template_bins {
    const cht_correlator *correlator;
    double *tables; /* summed areas: of validity, then of each band */
} cht_template_bins;

/* The caller frees bins->tables. */
cht_status cht_template_bins_init(cht_template_bins *bins, const cht_correlator *correlator,
                                  cht_error *error);

/* (u, v) is the bin's centre, from the template's. Whether most of the bin is valid. */
bool cht_bin_is_covered(const cht_template_bins *bins, double u, double v, double side);

/* Whether so much of it is valid that its mean stands for a whole pixel of the raster. */
bool cht_bin_is_full(const cht_template_bins *bins, double u, double v, double side);

/* The mean of the valid part of a bin that is covered. */
double cht_bin_mean(const cht_template_bins *bins, uint32_t band, double u, double v, double side);

/* The centre of bin `index` of the `count` that lie side by side about the template's centre. */
static inline double cht_bin_centre(size_t index, size_t count, double side)
{
    return ((double)index - (double)(count - 1) / 2) * side;
}

/* The largest side, down to 1, at which about `wanted` bins are covered. */
double cht_template_bins_side_for(const cht_template_bins *bins, size_t wanted);

/* How well bins of this side correlate with those a quarter of a side away. */
double cht_template_bins_steadiness(const cht_template_bins *bins, double side);

#endif
