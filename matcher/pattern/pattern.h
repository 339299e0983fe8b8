/* A pattern is one template in one orientation, made ready for rasters of one type. */
#ifndef CHT_MATCHER_PATTERN_PATTERN_H
#define CHT_MATCHER_PATTERN_PATTERN_H

#include "matcher/base/options.h"
#include "matcher/base/sample_arithmetic.h"
#include "matcher/pattern/orient.h"

typedef enum cht_pixel_role {
    CHT_ROLE_WILDCARD,
    CHT_ROLE_VALUE,
    CHT_ROLE_NO_VALUE /* valid, but `samples` has nothing to look for */
} cht_pixel_role;

typedef struct cht_pattern {
    uint32_t template_index, orientation;
    cht_template oriented; /* in the template's own type */
    uint32_t width, height, band_count;
    cht_type raster_type;
    uint64_t valid_count, max_mismatches;
    const uint8_t *roles; /* a cht_pixel_role for each pixel */
    /*
     * Plane after plane with packed rows, as samples of the raster's type. Under -offset each band
     * is moved by a constant into the type's range; under -relabel values are numbered from 0.
     * Under -offset and -tolerance, a pixel with no value here may yet match.
     */
    const uint8_t *samples;
} cht_pattern;

/* What a pixel is before any conversion. */
static inline cht_pixel_role cht_template_role(const cht_template *source, size_t pixel)
{
    if (source->valid && !source->valid[pixel])
        return CHT_ROLE_WILDCARD;
    return source->unmatchable && source->unmatchable[pixel] ? CHT_ROLE_NO_VALUE : CHT_ROLE_VALUE;
}

uint64_t cht_template_valid_count(const cht_template *source);

/* The item must outlive the pattern. Release the pattern even after a failure. */
cht_status cht_pattern_build(const cht_oriented_template *item, uint32_t band_count,
                             cht_type raster_type, const cht_search_options *options,
                             cht_pattern *pattern, cht_error *error);
void cht_pattern_release(cht_pattern *pattern);

static inline size_t cht_pattern_pixel_count(const cht_pattern *pattern)
{
    return (size_t)pattern->width * pattern->height;
}

static inline uint32_t cht_pattern_plane_count(const cht_pattern *pattern)
{
    return pattern->band_count * cht_type_parts(pattern->raster_type);
}

static inline size_t cht_pattern_sample_size(const cht_pattern *pattern)
{
    return cht_type_size(cht_sample_type(pattern->raster_type));
}

/* Under -offset: the template's own value at `index`, counted over all its bands. */
static inline cht_wide cht_pattern_whole_value(const cht_pattern *pattern, size_t index)
{
    cht_type type = pattern->oriented.type;
    cht_wide value = 0;
    cht_whole_value(type, cht_load_sample(pattern->oriented.pixels, index, cht_type_size(type)),
                    &value);
    return value;
}

#endif
