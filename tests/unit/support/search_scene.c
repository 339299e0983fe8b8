#include "tests/unit/support/search_scene.h"

#include <math.h>
#include <stdlib.h>

static uint64_t half_near(double value)
{
    double magnitude = fabs(value);
    uint64_t sign = signbit(value) ? 0x8000 : 0;
    if (!(magnitude <= 65504))
        return sign | (isnan(value) ? 0x7e00 : 0x7c00);
    int exponent = magnitude < 0x1p-14 ? -14 : ilogb(magnitude);
    return sign | (((uint64_t)(exponent + 14) << 10) + (uint64_t)ldexp(magnitude, 10 - exponent));
}

uint64_t sample_near(cht_type sample_type, long double value)
{
    float single = (float)value;
    double wide = (double)value;
    if (sample_type == CHT_FLOAT16)
        return half_near(wide);
    if (sample_type == CHT_FLOAT32)
        return cht_load_sample(&single, 0, sizeof single);
    if (sample_type == CHT_FLOAT64)
        return cht_load_sample(&wide, 0, sizeof wide);
    uint64_t magnitude = fabsl(value) < 0x1p64L ? (uint64_t)fabsl(value) : 0;
    return value < 0 ? -magnitude : magnitude;
}

static uint64_t extreme(cht_type type, rng *random)
{
    static const double reals[] = {0, -0.0, INFINITY, -INFINITY, NAN, 1, -1};
    uint64_t sign = (uint64_t)1 << (8 * cht_type_size(type) - 1);
    const uint64_t integers[] = {0, 1, sign - 1, sign, UINT64_MAX};
    if (cht_type_is_float(type))
        return sample_near(type, reals[rng_below(random, CHT_COUNT_OF(reals))]);
    return integers[rng_below(random, CHT_COUNT_OF(integers))];
}

/* The same number for the same place and salt. */
static uint32_t fixed_noise(uint64_t salt, uint32_t x, uint32_t y, uint32_t limit)
{
    rng random = {salt ^ ((uint64_t)y << 32 | x)};
    return rng_below(&random, limit);
}

static uint64_t texel(texture kind, cht_type type, uint64_t salt, uint32_t plane, uint32_t x,
                      uint32_t y, rng *random)
{
    uint32_t level = (uint32_t)(salt % 50) + 7 * plane, roughness = 3 + salt / 50 % 20;
    /* Planes share their relief, so that one predicts another. */
    uint32_t relief = level + abs((int)((x + y / 2) % 90) - 45) +
                      fixed_noise(salt, x, y, roughness) + rng_below(random, 3);
    switch (kind) {
    case TEXTURE_SMOOTH:
        return sample_near(type, relief);
    case TEXTURE_NOISE:
        /* Clearing an exponent bit keeps out NaNs with payloads. */
        return rng_next(random) &
               ~((uint64_t)cht_type_is_float(type) << (8 * cht_type_size(type) - 3));
    case TEXTURE_LABELS:
        return sample_near(
            type, 11 * fixed_noise(salt + plane, (x + fixed_noise(salt, 0, y, 3)) / 4, y / 3, 5));
    case TEXTURE_DECIMALS:
        return sample_near(type, cht_type_is_float(type) ? (relief - 60.0) / 100 : relief - 60.0);
    case TEXTURE_SPARSE:
        return sample_near(type, rng_below(random, 60) ? 0 : 9);
    case TEXTURE_PERIODIC:
        return sample_near(type,
                           fixed_noise(salt + plane, x % (2 + salt % 5), y % (1 + salt % 7), 100) +
                               !rng_below(random, 400));
    case TEXTURE_EXTREMES:
        return extreme(type, random);
    case TEXTURE_RAMP:
        return sample_near(type, 3 * x + y + level);
    default:
        return sample_near(type, level);
    }
}

void paint(search_case *search, cht_rect area, texture kind, rng *random)
{
    cht_type type = cht_sample_type(search->layer.type);
    uint32_t parts = cht_type_parts(search->layer.type);
    uint64_t salt = rng_next(random);
    for (uint32_t plane = 0; plane < search->layer.band_count * parts; plane++)
        for (uint32_t y = area.y; y < area.y + area.height; y++)
            for (uint32_t x = area.x; x < area.x + area.width; x++)
                cht_store_sample(case_pixel(search, plane / parts, x, y), plane % parts,
                                 cht_type_size(type), texel(kind, type, salt, plane, x, y, random));
}

void case_start_painted(search_case *search, cht_type type, uint32_t width, uint32_t height,
                        uint32_t band_count, texture kind, rng *random)
{
    case_start(search, type, width, height, band_count);
    paint(search, search->window, kind, random);
}

cht_rect random_rect(rng *random, cht_rect area, uint32_t width, uint32_t height)
{
    width = CHT_MIN(width, area.width);
    height = CHT_MIN(height, area.height);
    uint32_t x = area.x + rng_below(random, area.width - width + 1);
    return (cht_rect){x, area.y + rng_below(random, area.height - height + 1), width, height};
}
