#include "matcher/pattern/pattern.h"

#include <stdlib.h>

#include "driver/base/error.h"
#include "matcher/base/key_counter.h"
#include "matcher/base/sample_arithmetic.h"

uint64_t cht_template_valid_count(const cht_template *source)
{
    uint64_t pixel_count = (uint64_t)source->width * source->height, valid_count = 0;
    if (!source->valid)
        return pixel_count;
    for (size_t pixel = 0; pixel < pixel_count; pixel++)
        valid_count += source->valid[pixel] != 0;
    return valid_count;
}

static void convert_band(const cht_pattern *pattern, size_t band, uint8_t *roles, uint8_t *samples)
{
    const cht_template *source = &pattern->oriented;
    cht_type from = cht_sample_type(source->type), to = cht_sample_type(pattern->raster_type);
    size_t from_parts = cht_type_parts(source->type), from_size = cht_type_size(from);
    size_t to_parts = cht_type_parts(pattern->raster_type), to_size = cht_type_size(to);
    size_t count = cht_pattern_pixel_count(pattern);
    for (size_t part = 0; part < from_parts; part++)
        for (size_t pixel = 0; pixel < count; pixel++) {
            if (roles[pixel] != CHT_ROLE_VALUE)
                continue;
            size_t index = (band * count + pixel) * from_parts + part;
            uint64_t bits = cht_load_sample(source->pixels, index, from_size);
            if (part >= to_parts ? cht_sample_value(from, bits) != 0
                                 : !cht_convert_sample(from, bits, to, &bits))
                roles[pixel] = CHT_ROLE_NO_VALUE;
            else if (part < to_parts)
                cht_store_sample(samples, (band * to_parts + part) * count + pixel, to_size, bits);
        }
}

/* Adds the smallest constant that brings the band into the raster's range, or as much as fits. */
static void shift_band(const cht_pattern *pattern, size_t band, uint8_t *roles, uint8_t *samples)
{
    size_t count = cht_pattern_pixel_count(pattern), size = cht_pattern_sample_size(pattern);
    cht_wide min = cht_integer_min(pattern->raster_type), lowest = min;
    cht_wide max = cht_integer_max(pattern->raster_type), highest = max;
    bool first = true;
    for (size_t pixel = 0; pixel < count; pixel++)
        if (roles[pixel] == CHT_ROLE_VALUE) {
            cht_wide value = cht_pattern_whole_value(pattern, band * count + pixel);
            lowest = first ? value : CHT_MIN(lowest, value);
            highest = first ? value : CHT_MAX(highest, value);
            first = false;
        }
    cht_wide shift = CHT_MAX(CHT_MIN(0, max - highest), min - lowest);
    for (size_t pixel = 0; pixel < count; pixel++)
        if (roles[pixel] == CHT_ROLE_VALUE) {
            cht_wide value = cht_pattern_whole_value(pattern, band * count + pixel) + shift;
            if (value > max)
                roles[pixel] = CHT_ROLE_NO_VALUE;
            cht_store_sample(samples, band * count + pixel, size, (uint64_t)value);
        }
}

/* Numbers values in the order in which they first appear. */
static cht_status number_labels(const cht_pattern *pattern, uint8_t *roles, uint8_t *samples,
                                cht_error *error)
{
    size_t count = cht_pattern_pixel_count(pattern), size = cht_pattern_sample_size(pattern);
    size_t key_size = cht_type_size(pattern->oriented.type);
    size_t most = key_size <= 2 ? CHT_MIN(count, (size_t)1 << 8 * key_size) : count;
    void *memory = malloc(cht_key_counter_size(most, key_size));
    if (!memory)
        return CHT_FAIL_MEMORY(error);
    cht_key_counter labels = cht_key_counter_start(memory, most, key_size);
    for (size_t pixel = 0; pixel < count; pixel++) {
        if (roles[pixel] != CHT_ROLE_VALUE)
            continue;
        const uint8_t *key = (const uint8_t *)pattern->oriented.pixels + pixel * key_size;
        uint32_t label = cht_key_counter_add(&labels, key);
        if (label > cht_sample_mask(size))
            roles[pixel] = CHT_ROLE_NO_VALUE;
        cht_store_sample(samples, pixel, size, label);
    }
    free(memory);
    return CHT_OK;
}

cht_status cht_pattern_build(const cht_oriented_template *item, uint32_t band_count,
                             cht_type raster_type, const cht_search_options *options,
                             cht_pattern *pattern, cht_error *error)
{
    const cht_template *source = &item->oriented;
    *pattern = (cht_pattern){.template_index = item->template_index,
                             .orientation = item->orientation,
                             .oriented = *source,
                             .width = source->width,
                             .height = source->height,
                             .band_count = band_count,
                             .raster_type = raster_type,
                             .valid_count = cht_template_valid_count(source),
                             .samples = source->pixels};
    pattern->max_mismatches = cht_options_max_mismatches(options, pattern->valid_count);

    size_t count = cht_pattern_pixel_count(pattern);
    uint8_t *roles = malloc(count);
    if (!(pattern->roles = roles))
        return CHT_FAIL_MEMORY(error);
    memset(roles, CHT_ROLE_VALUE, count);
    for (size_t pixel = 0; (source->valid || source->unmatchable) && pixel < count; pixel++)
        roles[pixel] = (uint8_t)cht_template_role(source, pixel);
    if (source->type == raster_type && !cht_type_is_complex(raster_type) && !options->relabel)
        return CHT_OK;

    uint8_t *samples = calloc(count * band_count, cht_type_size(raster_type));
    if (!(pattern->samples = samples))
        return CHT_FAIL_MEMORY(error);
    if (options->relabel)
        return number_labels(pattern, roles, samples, error);
    for (size_t band = 0; band < band_count; band++)
        (options->offset ? shift_band : convert_band)(pattern, band, roles, samples);
    return CHT_OK;
}

void cht_pattern_release(cht_pattern *pattern)
{
    if (pattern->samples != pattern->oriented.pixels)
        free((void *)pattern->samples);
    free((void *)pattern->roles);
}
