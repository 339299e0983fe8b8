/* The score itself, in double precision. It alone decides what is a hit. */
#ifndef CHT_MATCHER_CORRELATE_SCORE_H
#define CHT_MATCHER_CORRELATE_SCORE_H

#include "matcher/correlate/kernels.h"
#include "matcher/correlate/moments.h"
#include "matcher/pattern/comparer.h"

/* A template as numbers. */
typedef struct cht_correlator {
    uint32_t width, height, band_count;
    cht_span *spans;
    size_t span_count, valid_count;
    /* Planes of differences from the first valid pixel, scaled to about 1; 0 under wildcards. */
    double *values;
    double *sums;  /* by band */
    double energy; /* the sum of squares about the bands' means */
    /* For a template of 8 or 16-bit integers, else NULL: its samples, moved into this range. */
    int16_t *integers;
    double unit; /* what a difference of 1 is in `values` */
} cht_correlator;

/* Refuses a template that is flat or not finite. Free the correlator even after a failure. */
cht_status cht_correlator_init(cht_correlator *correlator, const cht_template *source,
                               uint32_t band_count, cht_error *error);
void cht_correlator_free(cht_correlator *correlator);

static inline size_t cht_correlator_area(const cht_correlator *correlator)
{
    return (size_t)correlator->width * correlator->height;
}

/* The doubles that planes of the template's size take, with room for a kernel's reads. */
static inline size_t cht_correlator_size(const cht_correlator *correlator)
{
    return cht_correlator_area(correlator) * correlator->band_count + CHT_CORRELATE_OVERREAD;
}

/* A valid pixel's value less its band's mean. */
static inline double cht_correlator_centred(const cht_correlator *correlator, uint32_t band,
                                            size_t pixel)
{
    return correlator->values[band * cht_correlator_area(correlator) + pixel] -
           correlator->sums[band] / (double)correlator->valid_count;
}

/* a - b for two samples' bits, rounded only once even for 64-bit integers. */
double cht_sample_difference(cht_type type, uint64_t a, uint64_t b);

static inline bool cht_is_short_integer(cht_type type)
{
    return type <= CHT_INT16;
}

/* Whether samples of this type are scored in integers, which is the quickest way. */
static inline bool cht_scores_in_integers(const cht_correlator *correlator, cht_type type)
{
    return correlator->integers && cht_is_short_integer(type);
}

/* Whether they are scored where they lie. Others are first copied, which is the slowest. */
static inline bool cht_scores_in_place(const cht_correlator *correlator, cht_type type)
{
    return type == CHT_FLOAT32 || type == CHT_FLOAT64 || cht_scores_in_integers(correlator, type);
}

bool cht_correlator_covers_invalid(const cht_correlator *correlator, const cht_window *window,
                                   size_t x, size_t y);

/*
 * The score at a placement, counted from the window's corner, or NaN where the raster is flat,
 * invalid or not finite. `spare` holds cht_correlator_size() doubles.
 */
double cht_correlator_score(const cht_correlator *correlator, const cht_window *window, size_t x,
                            size_t y, double *spare);

#endif
