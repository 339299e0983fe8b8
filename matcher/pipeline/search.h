/* Finding templates in a raster: compile once, then run on any number of rasters. */
#ifndef CHT_MATCHER_PIPELINE_SEARCH_H
#define CHT_MATCHER_PIPELINE_SEARCH_H

#include "driver/base/pool.h"
#include "driver/base/sample.h"

#define CHT_MAX_TEMPLATE_SIDE (1u << 24)
#define CHT_MAX_TEMPLATE_PIXELS (1u << 30)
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
    bool has_tolerance;
    double tolerance;
    bool offset, relabel, orientations;
    bool has_scale;
    cht_fraction min_scale, max_scale;
    cht_scale_rule scale_rule;
    bool has_correlation;
    double min_correlation;
    bool has_rotation;
    double min_angle, max_angle; /* degrees, counter-clockwise */
    bool has_overlap;            /* without it, every hit is kept */
    double max_overlap;
} cht_search_options;

/* Refuses, by the options' names, a value or a combination that cannot be searched. */
cht_status cht_search_check_options(const cht_search_options *options, cht_error *error);

typedef struct cht_template {
    const char *name; /* for errors */
    uint32_t width, height;
    cht_type type;        /* need not be the raster's */
    const void *pixels;   /* band after band, with packed rows */
    const uint8_t *valid; /* 0 for a pixel that matches anything; NULL if there is none */
    /* Not 0 for a valid pixel that equals nothing, as a colour missing from a palette; or NULL. */
    const uint8_t *unmatchable;
} cht_template;

/* The bands to compare, and where their pixels come from. Callbacks run on any thread, at once. */
typedef struct cht_raster {
    uint32_t width, height;
    cht_type type;
    /* Either layer 0 of a CHT file, with the band that each of the template's is compared to, */
    cht_file *file;
    const uint32_t *file_bands;
    /* or a callback that fills a window, band after band with packed rows. */
    cht_status (*read)(void *context, cht_rect window, void *pixels, cht_error *error);
    uint32_t block_width, block_height; /* what `read` reads best; 0 if unknown */
    /* One pixel for each compared band, or NULL. Invalid where all are equal; NaN equals NaN. */
    const void *nodata;
    /* Instead of `nodata`, or NULL: fills packed rows with 0 where a pixel is invalid. */
    cht_status (*read_valid)(void *context, cht_rect window, uint8_t *valid, cht_error *error);
    void *context;
} cht_raster;

/* 0 to 3: quarter turns counter-clockwise. 4 to 7: mirrored left to right, then turned. */
#define CHT_ORIENTATION_COUNT 8
const char *cht_orientation_name(unsigned orientation);

typedef struct cht_hit {
    uint32_t x, y, width, height; /* the footprint's bounding box */
    uint32_t template_index;
    uint32_t orientation;
    uint64_t mismatches;
    double score;
    /*
     * Under a free rotation or scale the footprint is the oriented template, enlarged by `scale`
     * and turned by `angle` about the centre of the box. Otherwise it is the box.
     */
    double scale, angle;
} cht_hit;

/* Both callbacks run on the caller's thread. */
typedef struct cht_hit_sink {
    /* Hits come ordered by y, x, template and orientation. Returning false ends the search well. */
    bool (*on_hit)(void *context, const cht_hit *hit);
    /* May be NULL. Returning false ends the search with CHT_ERROR_CANCELLED. */
    bool (*on_progress)(void *context, double done);
    void *context;
} cht_hit_sink;

typedef struct cht_search_stats {
    cht_plan plan;
    char reason[320]; /* why that plan, and what would make the search faster */
    uint64_t tiles, tiles_decoded, hits;
} cht_search_stats;

typedef struct cht_search cht_search;

/* Each template has `band_count` bands. They are not copied, and must outlive the search. */
cht_status cht_search_compile(const cht_template *templates, size_t template_count,
                              uint32_t band_count, const cht_search_options *options,
                              cht_search **search, cht_error *error);
void cht_search_free(cht_search *search);

/* Refuses a template that no raster could be searched for, as cht_search_compile() would. */
cht_status cht_search_check_template(const cht_template *candidate, uint32_t band_count,
                                     const cht_search_options *options, cht_error *error);

/* Roughly the memory that a template takes in a running search, for cutting a set into passes. */
size_t cht_search_template_cost(const cht_template *candidate, uint32_t band_count,
                                const cht_search_options *options);

/*
 * Finds the hits that lie wholly in `window`, which lies in the raster. Several threads may run one
 * search at once, each with a pool of its own or none. `stats` is filled in even on failure.
 */
cht_status cht_search_run(cht_search *search, const cht_raster *raster, cht_rect window,
                          const cht_hit_sink *sink, cht_pool *pool, cht_search_stats *stats,
                          cht_error *error);

#endif
