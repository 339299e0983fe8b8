/* The score itself, in double precision. It alone decides what is a hit. */
#ifndef CHT_MATCHER_CORRELATE_SCORE_H
#define CHT_MATCHER_CORRELATE_SCORE_H

#include "matcher/correlate/kernels.h"
#include "matcher/correlate/moments.h"
#include "matcher/pattern/comparer.h"

/* A template as numbers. */
typedef struct cht_reference {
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
} cht_reference;

/* Refuses a template that is flat or not finite. Free the reference even after a failure. */
cht_status cht_reference_init(cht_reference *reference, const cht_template *source,
                              uint32_t band_count, cht_error *error);
void cht_reference_free(cht_reference *reference);

static inline size_t cht_reference_area(const cht_reference *reference)
{
    return (size_t)reference->width * reference->height;
}

/* The doubles that planes of the template's size take, with room for a kernel's reads. */
static inline size_t cht_reference_size(const cht_reference *reference)
{
    return cht_reference_area(reference) * reference->band_count + CHT_CORRELATE_OVERREAD;
}

/* A valid pixel's value less its band's mean. */
static inline double cht_reference_centred(const cht_reference *reference, uint32_t band,
                                           size_t pixel)
{
    return reference->values[band * cht_reference_area(reference) + pixel] -
           reference->sums[band] / (double)reference->valid_count;
}

/* a - b for two samples' bits, rounded only once even for 64-bit integers. */
double cht_sample_difference(cht_type type, uint64_t a, uint64_t b);

static inline bool cht_is_short_integer(cht_type type)
{
    return type <= CHT_INT16;
}

/* Whether samples of this type are scored in integers, which is the quickest way. */
static inline bool cht_scores_in_integers(const cht_reference *reference, cht_type type)
{
    return reference->integers && cht_is_short_integer(type);
}

/* Whether they are scored where they lie. Others are first copied, which is the slowest. */
static inline bool cht_scores_in_place(const cht_reference *reference, cht_type type)
{
    return type == CHT_FLOAT32 || type == CHT_FLOAT64 || cht_scores_in_integers(reference, type);
}

/*
 * The score at a placement, counted from the window's corner, or NaN where the raster is flat,
 * invalid or not finite. `spare` holds cht_reference_size() doubles.
 */
double cht_reference_score(const cht_reference *reference, const cht_window *window, size_t x,
                           size_t y, double *spare);

#endif
