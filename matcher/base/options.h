/* What a search is asked to allow. */
#ifndef CHT_MATCHER_BASE_OPTIONS_H
#define CHT_MATCHER_BASE_OPTIONS_H

#include "driver/base/common.h"

/* Factors go from 1 to this, and under correlation down to its inverse. */
#define CHT_MAX_SCALE 64

typedef enum cht_plan {
    CHT_PLAN_AUTO,
    CHT_PLAN_COMPRESSED,
    CHT_PLAN_DECODE,
    CHT_PLAN_MIXED /* only ever reported */
} cht_plan;

typedef enum cht_scale_rule {
    CHT_SCALE_NEAREST,
    CHT_SCALE_ROUND,
    CHT_SCALE_INTEGER,
    CHT_SCALE_TRUNCATE
} cht_scale_rule;

/* Both parts are below 2^31, so that products are exact. */
typedef struct cht_fraction {
    int64_t numerator, denominator;
} cht_fraction;

/* Has the sign of a - b. */
static inline int64_t cht_fraction_compare(cht_fraction a, cht_fraction b)
{
    return a.numerator * b.denominator - b.numerator * a.denominator;
}

static inline double cht_fraction_value(cht_fraction fraction)
{
    return (double)fraction.numerator / (double)fraction.denominator;
}

/* All zero is an exact search. */
typedef struct cht_search_options {
    cht_plan plan;
    uint64_t mismatches;
    cht_fraction mismatch_share; /* of the valid pixels; used if its denominator is not 0 */
    uint64_t edits;
    bool has_tolerance;
    double tolerance;
    bool offset, relabel, orientations;
    bool has_scale;
    cht_fraction min_scale, max_scale;
    bool has_scale_rule; /* it was named, even if as the default */
    cht_scale_rule scale_rule;
    bool has_correlation;
    double min_correlation;
    uint64_t best; /* only so many hits of each template, by correlation; 0 for all */
    bool has_rotation;
    double min_angle, max_angle; /* degrees, counter-clockwise */
    bool locate;
    bool shared, exact;
    uint32_t min_shared; /* 0 for the default */
    bool has_overlap;    /* without it, every hit is kept */
    double max_overlap;
    bool keeps_box_inside; /* the window, even where the template is invalid */
    bool notes_unscored;   /* sets is_beside_unscored in hits */
} cht_search_options;

static inline bool cht_options_correlate(const cht_search_options *options)
{
    return options->has_correlation || options->best > 0;
}

/* The least correlation of a hit. */
static inline double cht_options_threshold(const cht_search_options *options)
{
    return options->has_correlation ? options->min_correlation : -1;
}

/* Whether -overlap can drop a hit. */
static inline bool cht_options_thin(const cht_search_options *options)
{
    return options->has_overlap && options->max_overlap < 1;
}

/* How many of a template's valid pixels may differ, or be edited. */
static inline uint64_t cht_options_max_mismatches(const cht_search_options *options,
                                                  uint64_t valid_count)
{
    cht_fraction share = options->mismatch_share;
    if (share.denominator)
        return valid_count * (uint64_t)share.numerator / (uint64_t)share.denominator;
    return CHT_MIN(options->edits ? options->edits : options->mismatches, valid_count);
}

#endif
