#include "driver/training/texture.h"

#include "driver/predict/labels.h"
#include "driver/training/symbol_log.h"

#define SAMPLE_COUNT 8192

typedef struct texture_rows {
    const uint8_t *row, *above, *distant, *references[CHT_MAX_REFERENCES];
} texture_rows;

static uint32_t bits_apart(uint64_t a, uint64_t b)
{
    return cht_bit_length(a > b ? a - b : b - a);
}

/* `last` has the value that was last seen with each signature. */
CHT_INLINE void add_row(cht_texture *texture, texture_rows rows, size_t width, size_t size,
                        uint8_t *last)
{
    for (size_t x = 1; x < width; x++) {
        uint64_t here = cht_load_sample(rows.row, x, size);
        uint64_t west = cht_load_sample(rows.row, x - 1, size);
        bool as_north = here == cht_load_sample(rows.above, x, size);
        texture->repeats += (here == west) != as_north;
        if (here == west || as_north)
            continue;
        texture->changes++;
        texture->near_bits += bits_apart(here, west);
        texture->far_bits += bits_apart(here, cht_load_sample(rows.distant, width - x, size));
        if (size == 1 && rows.references[0]) {
            uint8_t far = rows.references[1] ? rows.references[1][x] : 0;
            uint8_t *seen = &last[(uint8_t)(rows.references[0][x] + CHT_SIGNATURE_WEIGHT * far)];
            texture->as_before += *seen == here;
            *seen = (uint8_t)here;
        }
    }
}

static const uint8_t *row_of(cht_plane plane, uint32_t y)
{
    return plane.data + y * plane.stride;
}

cht_texture cht_texture_of(cht_type type, const cht_block *block, unsigned reference_count)
{
    uint8_t last[UINT8_MAX + 1] = {0};
    size_t size = cht_type_size(type);
    cht_row_sample sample = cht_sample_rows(block, SAMPLE_COUNT);
    cht_texture texture = {.count = sample.count * block->width};
    for (uint32_t i = 0; i < sample.count; i++) {
        uint32_t y = cht_sampled_row(sample, i);
        texture_rows rows = {.row = row_of(block->samples, y),
                             .above = row_of(block->samples, y - (y > 0)),
                             .distant =
                                 row_of(block->samples, (y + block->height / 8) % block->height)};
        for (unsigned back = 0; back < reference_count; back++)
            rows.references[back] = row_of(block->references[back], y);
        if (size == 1)
            add_row(&texture, rows, block->width, 1, last);
        else
            add_row(&texture, rows, block->width, size, last);
    }
    return texture;
}

double cht_texture_bits(cht_texture texture)
{
    return (texture.repeats + 2.0 * texture.changes + texture.near_bits) / texture.count;
}

bool cht_texture_is_smooth(cht_texture texture)
{
    return texture.near_bits < 0.85 * texture.far_bits;
}

bool cht_texture_has_patches(cht_texture texture)
{
    return texture.repeats >= texture.changes;
}

bool cht_texture_is_map(cht_texture texture)
{
    return cht_texture_has_patches(texture) && texture.changes < texture.count / 4;
}

bool cht_texture_follows_references(cht_texture texture)
{
    return texture.as_before > 0.35 * texture.changes;
}
