#include "tests/unit/support/codec_cases.h"

#include <math.h>
#include <stdlib.h>

static size_t plane_bytes(const tile_group *group)
{
    return cht_type_size(group->type) * group->width * group->height;
}

cht_plane group_plane(const tile_group *group, size_t plane)
{
    return (cht_plane){group->samples + plane * plane_bytes(group),
                       cht_type_size(group->type) * group->width};
}

void group_set(tile_group *group, size_t index, double value)
{
    float single = (float)value;
    uint64_t bits = group->type == CHT_FLOAT32   ? cht_load_sample(&single, 0, sizeof single)
                    : group->type == CHT_FLOAT64 ? cht_load_sample(&value, 0, sizeof value)
                                                 : (uint64_t)(int64_t)value;
    cht_store_sample(group->samples, index, cht_type_size(group->type), bits);
}

static double grain(uint64_t seed, uint64_t x, uint64_t y, uint32_t range)
{
    rng random = {seed + x * 7919 + y * 104729};
    return rng_below(&random, range);
}

static double hills(uint32_t x, uint32_t y)
{
    return 60 + 30 * sin(x / 11.0) + 25 * cos(y / 7.0 + x / 23.0);
}

static double value_at(tile_kind kind, uint64_t seed, uint32_t x, uint32_t y, size_t plane)
{
    double shared = hills(x, y) + grain(seed, x, y, 24), own = grain(seed + plane + 1, x, y, 2);
    switch (kind) {
    case TILE_TERRAIN:
        return shared + own - 20;
    case TILE_SLOPES:
        return floor(hills(x, y) * 40);
    case TILE_PATCHES:
        return 37 * (double)(plane + 1) * grain(seed, (x + y / 2) / 9, (y + x / 5) / 6, 7);
    case TILE_SPARSE:
        return grain(seed, x, y, 150) == 0 ? floor(shared) : 3;
    case TILE_STRETCHED:
        return floor(floor(shared / 2) * 3.3);
    case TILE_CENTIMETRES:
        return floor(shared * 100 + grain(seed + 9, x, y, 90) - 6000) / 100;
    default:
        return floor(hills(x / 3, y / 3)) + grain(seed, x / 3, y / 3, 24);
    }
}

/* The ends of the unsigned, signed and floating ranges: -0, infinities and NaNs among them. */
static uint64_t extreme_bits(rng *random, size_t size)
{
    uint64_t sign = (uint64_t)1 << (8 * size - 1);
    uint64_t infinity = size == 8 ? 0x7ff0000000000000u : size == 4 ? 0x7f800000 : 0x7c00;
    const uint64_t choices[] = {0,          1,        sign - 1,        sign,
                                UINT64_MAX, infinity, infinity | sign, infinity + 5};
    return choices[rng_below(random, CHT_COUNT_OF(choices))];
}

tile_group group_generate(rng *random, tile_kind kind, cht_type type, uint32_t width,
                          uint32_t height, size_t plane_count)
{
    tile_group group = {.type = type, .width = width, .height = height, .plane_count = plane_count};
    group.samples = malloc(plane_count * plane_bytes(&group));
    ck_assert_ptr_nonnull(group.samples);
    size_t size = cht_type_size(type), area = (size_t)width * height;
    uint64_t seed = rng_next(random);
    for (size_t i = 0; i < plane_count * area; i++) {
        if (kind == TILE_NOISE)
            cht_store_sample(group.samples, i, size, rng_next(random));
        else if (kind == TILE_EXTREMES || (kind == TILE_CENTIMETRES && rng_below(random, 400) == 0))
            cht_store_sample(group.samples, i, size, extreme_bits(random, size));
        else
            group_set(&group, i,
                      value_at(kind, seed, (uint32_t)(i % width), (uint32_t)(i % area / width),
                               i / area));
    }
    return group;
}

void group_free(tile_group *group)
{
    for (size_t i = 0; i < group->plane_count; i++)
        cht_buffer_free(&group->jobs[i].bytes);
    cht_codebook_free(group->codebook);
    free(group->samples);
}

void group_encode(tile_group *group, cht_predictor predictor)
{
    for (size_t i = 0; i < group->plane_count; i++) {
        cht_encode_job *job = &group->jobs[i];
        *job = (cht_encode_job){group->type,
                                group->width,
                                group->height,
                                group_plane(group, i),
                                (unsigned)CHT_MIN(i, CHT_MAX_REFERENCES),
                                .plane_key = i,
                                .allows_keyed = true,
                                .previous_model = CHT_CONSTANT_TILE,
                                .bytes = job->bytes};
        for (size_t back = 0; back < job->reference_count; back++)
            job->references[back] = group_plane(group, i - 1 - back);
    }
    cht_error error;
    cht_encoder *encoder;
    cht_codebook_free(group->codebook);
    assert_ok(cht_codebook_create(&group->codebook, &error), &error);
    assert_ok(cht_encoder_create(group->codebook, predictor, &encoder, &error), &error);
    assert_ok(cht_encoder_run(encoder, group->jobs, group->plane_count, NULL, &error), &error);
    cht_encoder_free(encoder);
}

const cht_model *group_model(const tile_group *group, size_t plane)
{
    cht_error error;
    const cht_model *model;
    assert_ok(cht_codebook_get(group->codebook, group->jobs[plane].coding.model, &model, &error),
              &error);
    return model;
}

double group_bits_per_sample(const tile_group *group, size_t plane)
{
    return 8.0 * (double)group->jobs[plane].bytes.size / group->width / group->height;
}

cht_status group_decode(const tile_group *group, size_t plane, uint8_t *samples, cht_error *error)
{
    const cht_encode_job *job = &group->jobs[plane];
    if (job->coding.model == CHT_CONSTANT_TILE) {
        for (size_t i = 0; i < (size_t)group->width * group->height; i++)
            cht_store_sample(samples, i, cht_type_size(group->type), job->coding.constant);
        return CHT_OK;
    }
    uint8_t *bytes = malloc(job->bytes.size + CHT_TILE_PADDING);
    ck_assert_ptr_nonnull(bytes);
    memcpy(bytes, job->bytes.data, job->bytes.size);
    memset(bytes + job->bytes.size, 0xa5, CHT_TILE_PADDING);
    cht_coded_tile tile = {group_model(group, plane), bytes, job->coding.level_end, group->width,
                           group->height};
    cht_buffer scratch = {0};
    cht_status status = cht_tile_decode(&tile, tile.height, job->references,
                                        (cht_plane){samples, job->samples.stride}, &scratch, error);
    cht_buffer_free(&scratch);
    free(bytes);
    return status;
}

void assert_group_round_trips(const tile_group *group)
{
    uint8_t *decoded = malloc(plane_bytes(group));
    ck_assert_ptr_nonnull(decoded);
    for (size_t i = 0; i < group->plane_count; i++) {
        cht_error error;
        assert_ok(group_decode(group, i, decoded, &error), &error);
        ck_assert_msg(memcmp(decoded, group_plane(group, i).data, plane_bytes(group)) == 0,
                      "plane %zu of type %d, %ux%u, came back changed", i, group->type,
                      group->width, group->height);
        ck_assert_uint_le(group->jobs[i].bytes.size,
                          cht_tile_bound(group->type, group->width, group->height));
    }
    free(decoded);
}
