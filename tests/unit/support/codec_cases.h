/* Generated tiles of many kinds, and taking one through the codec. */
#ifndef CHT_TESTS_CODEC_CASES_H
#define CHT_TESTS_CODEC_CASES_H

#include "driver/model/model.h"
#include "driver/training/encoder.h"
#include "tests/unit/support/harness.h"

typedef enum tile_kind {
    TILE_TERRAIN,
    TILE_SLOPES,
    TILE_NOISE,
    TILE_PATCHES,
    TILE_SPARSE,
    TILE_EXTREMES,
    TILE_STRETCHED,
    TILE_CENTIMETRES,
    TILE_ENLARGED,
    TILE_KIND_COUNT
} tile_kind;

/* A group of planes with packed rows, each like the one before, and their coded forms. */
typedef struct tile_group {
    cht_type type;
    uint32_t width, height;
    size_t plane_count;
    uint8_t *samples;
    cht_codebook *codebook;
    cht_encode_job jobs[CHT_GROUP_PLANES];
} tile_group;

tile_group group_generate(rng *random, tile_kind kind, cht_type type, uint32_t width,
                          uint32_t height, size_t plane_count);
void group_free(tile_group *group);

cht_plane group_plane(const tile_group *group, size_t plane);
void group_set(tile_group *group, size_t index, double value);

/* Codes the planes under a new codebook. */
void group_encode(tile_group *group, cht_predictor predictor);
const cht_model *group_model(const tile_group *group, size_t plane);
double group_bits_per_sample(const tile_group *group, size_t plane);

/* Decodes a plane from exactly as many bytes as the decoder may read, into packed rows. */
cht_status group_decode(const tile_group *group, size_t plane, uint8_t *samples, cht_error *error);
void assert_group_round_trips(const tile_group *group);

#endif
