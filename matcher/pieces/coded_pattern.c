#include "matcher/pieces/coded_pattern.h"

#include "driver/base/error.h"

/* Without a predictor a digest's size says nothing about how rare it is. */
#define UNPREDICTED_BITS 5
#define SHAPE_BITS 3

static cht_plane part_of(const cht_pattern *pattern, uint32_t plane, cht_rect area)
{
    size_t size = cht_pattern_sample_size(pattern);
    size_t first = ((size_t)plane * pattern->height + area.y) * pattern->width + area.x;
    return (cht_plane){(uint8_t *)pattern->samples + first * size, pattern->width * size};
}

cht_status cht_coded_pattern_start(cht_coded_pattern *coded, const cht_filter_plane *plane,
                                   const cht_recipe *recipe, const cht_pattern *pattern,
                                   cht_rect area, cht_error *error)
{
    size_t cursor_bytes = cht_cursor_bytes(area.width);
    CHT_TRY(
        cht_buffer_reserve(&coded->memory, cursor_bytes + area.width * sizeof(cht_digest), error));
    coded->plane = plane;
    coded->pattern = pattern;
    coded->area = area;
    coded->digests = (void *)(coded->memory.data + cursor_bytes);
    for (unsigned i = 0; i < recipe->reference_count; i++)
        coded->references[i] = part_of(pattern, plane->references_in_pattern[i], area);
    cht_block block = {area.width, area.height, part_of(pattern, plane->in_pattern, area),
                       coded->references};
    cht_cursor_start(&coded->cursor, recipe, &block, coded->memory.data);
    return CHT_OK;
}

typedef struct neighbourhood {
    uint64_t here, west, north, corner;
} neighbourhood;

/* For x above 0. The top row stands in for the one above it. */
CHT_INLINE neighbourhood around(const cht_coded_pattern *coded, uint32_t x, uint32_t y, size_t size)
{
    cht_plane samples = coded->cursor.block.samples;
    const uint8_t *row = samples.data + y * samples.stride;
    const uint8_t *above = y > 0 && coded->plane->predicted ? row - samples.stride : row;
    return (neighbourhood){cht_load_sample(row, x, size), cht_load_sample(row, x - 1, size),
                           cht_load_sample(above, x, size), cht_load_sample(above, x - 1, size)};
}

bool cht_coded_pattern_has_flat_context(const cht_coded_pattern *coded, uint32_t x, uint32_t y)
{
    neighbourhood at = around(coded, x, y, cht_pattern_sample_size(coded->pattern));
    return at.west == at.corner && at.north == at.corner;
}

const cht_digest *cht_coded_pattern_digests(cht_coded_pattern *coded, uint32_t y)
{
    const cht_recipe *recipe = coded->cursor.recipe;
    if (!coded->plane->by_shape) {
        cht_digests_from_residuals(cht_cursor_residuals(&coded->cursor, y), recipe->word_size,
                                   coded->area.width, coded->digests);
        return coded->digests;
    }
    size_t size = cht_type_size(recipe->sample_type);
    coded->digests[0] = 0;
    for (uint32_t x = 1; x < coded->area.width; x++) {
        neighbourhood at = around(coded, x, y, size);
        coded->digests[x] = at.here != (at.corner == at.north ? at.west : at.north);
    }
    return coded->digests;
}

void cht_coded_pattern_surprisal(cht_coded_pattern *coded, uint32_t y, uint8_t *bits)
{
    const cht_recipe *recipe = coded->cursor.recipe;
    const cht_digest *digests = cht_coded_pattern_digests(coded, y);
    size_t size = cht_type_size(recipe->sample_type);
    for (uint32_t x = 0; x < coded->area.width; x++) {
        if (!cht_coded_pattern_knows(coded, x, y)) {
            bits[x] = CHT_UNKNOWN_DIGEST;
            continue;
        }
        neighbourhood at = around(coded, x, y, size);
        if (at.here == at.west && at.here == at.north && at.here == at.corner)
            bits[x] = 0;
        else if (coded->plane->by_shape)
            bits[x] = digests[x] ? SHAPE_BITS : 0;
        else if (recipe->predictor == CHT_PREDICTOR_NONE)
            bits[x] = at.here != at.west ? UNPREDICTED_BITS : 0;
        else
            bits[x] = (uint8_t)cht_digest_bits(digests[x]);
    }
}
