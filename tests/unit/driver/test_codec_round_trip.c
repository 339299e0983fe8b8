#include <fenv.h>
#include <stdlib.h>

#include "driver/base/simd.h"
#include "driver/codec/row_writer.h"
#include "driver/codec/tile_encoder.h"
#include "tests/unit/support/codec_cases.h"

const char test_suite_name[] = "codec round trips";

#define PREDICTOR_CHOICES (CHT_PREDICTOR_AUTO + 1)

static cht_buffer all_bytes(const tile_group *group)
{
    cht_buffer all = {0};
    for (size_t i = 0; i < group->plane_count; i++)
        cht_buffer_append(&all, group->jobs[i].bytes.data, group->jobs[i].bytes.size, NULL);
    for (uint32_t number = 0; number < cht_codebook_count(group->codebook); number++) {
        size_t size;
        const uint8_t *bytes = cht_codebook_bytes(group->codebook, number, &size);
        cht_buffer_append(&all, bytes, size, NULL);
    }
    return all;
}

static void assert_tiers_agree(tile_group *group, cht_predictor predictor)
{
    cht_buffer first = {0};
    for (unsigned tier = CHT_SIMD_PORTABLE; tier <= cht_simd_best(); tier++) {
        cht_simd_limit((cht_simd_tier)tier);
        group_encode(group, predictor);
        assert_group_round_trips(group);
        cht_buffer bytes = all_bytes(group);
        if (tier == CHT_SIMD_PORTABLE) {
            first = bytes;
            continue;
        }
        ck_assert_uint_eq(bytes.size, first.size);
        ck_assert(bytes.size == 0 || memcmp(bytes.data, first.data, bytes.size) == 0);
        cht_buffer_free(&bytes);
    }
    cht_buffer_free(&first);
}

START_TEST(every_type_kind_and_predictor_in_every_tier)
{
    rng random = rng_start((uint64_t)_i);
    for (unsigned i = 0; i < TILE_KIND_COUNT * PREDICTOR_CHOICES; i++) {
        tile_group group =
            group_generate(&random, (tile_kind)(i / PREDICTOR_CHOICES), (cht_type)_i,
                           1 + rng_below(&random, 110), 1 + rng_below(&random, 80), 3);
        assert_tiers_agree(&group, (cht_predictor)(i % PREDICTOR_CHOICES));
        group_free(&group);
    }
}
END_TEST

/* Whole strips of rows have no residuals, and either repeat a row or move an edge along. */
START_TEST(blank_strips)
{
    const size_t width = 300, height = 330;
    rng random = rng_start((uint64_t)_i);
    bool has_edge = _i % 2;
    tile_group group =
        group_generate(&random, TILE_PATCHES, _i % 4 < 2 ? CHT_UINT8 : CHT_INT32, width, height, 2);
    for (size_t i = (has_edge ? 0 : 50) * width; i < 270 * width; i++)
        group_set(&group, i, has_edge ? i % width > i / width : i % width < 100);
    assert_tiers_agree(&group, (cht_predictor)(_i / 4));
    group_free(&group);
}
END_TEST

/* Around the counts of lanes, strip rows and levels, and at the largest tile. */
START_TEST(awkward_shapes)
{
    static const uint32_t sides[] = {1, 2, 3, 7, 8, 9, 31, 32, 33, 63, 64, 65, 129};
    static const tile_kind kinds[] = {TILE_TERRAIN, TILE_PATCHES, TILE_SPARSE};
    rng random = rng_start(100 + (uint64_t)_i);
    for (size_t i = 0; i <= CHT_COUNT_OF(sides); i++) {
        bool longest = i == CHT_COUNT_OF(sides);
        uint32_t one = longest ? CHT_MAX_TILE_SIZE : sides[i];
        uint32_t other = longest ? 2 : sides[rng_below(&random, CHT_COUNT_OF(sides))];
        tile_group group = group_generate(&random, kinds[_i / 2], i % 2 ? CHT_INT16 : CHT_FLOAT32,
                                          _i % 2 ? one : other, _i % 2 ? other : one, 2);
        assert_tiers_agree(&group, CHT_PREDICTOR_AUTO);
        group_free(&group);
    }
}
END_TEST

/* The runs and long tokens that the SIMD reader leaves to its slow path. */
START_TEST(imagery_with_holes_and_spikes)
{
    static const cht_type types[] = {CHT_UINT8, CHT_UINT16, CHT_INT32, CHT_FLOAT32};
    rng random = rng_start(500 + (uint64_t)_i);
    uint32_t width = 64 + rng_below(&random, 96), height = 32 + rng_below(&random, 100);
    tile_group group = group_generate(&random, TILE_TERRAIN, types[_i % 4], width, height, 2);
    size_t count = (size_t)2 * width * height;
    for (unsigned hole = 0; hole < 8; hole++) {
        size_t first = rng_below(&random, (uint32_t)count), length = 1 + rng_below(&random, 60);
        for (size_t i = 0; i < 2 * length; i++)
            group_set(&group, (first + i / 2 + i % 2 * width) % count, 0);
        group_set(&group, rng_below(&random, (uint32_t)count), 4000000);
    }
    assert_tiers_agree(&group, _i % 2 ? CHT_PREDICTOR_LINEAR : CHT_PREDICTOR_MED);
    ck_assert(!group_model(&group, 0)->fast_runs);
    group_free(&group);
}
END_TEST

START_TEST(a_model_codes_tiles_unlike_its_own)
{
    rng random = rng_start(200 + (uint64_t)_i);
    tile_group calm = group_generate(&random, TILE_SPARSE, (cht_type)_i, 64, 64, 1);
    tile_group wild = group_generate(&random, TILE_NOISE, (cht_type)_i, 64, 64, 1);
    cht_recipe plain = {calm.type, (unsigned)CHT_MAX(cht_type_size(calm.type), 2),
                        .predictor = CHT_PREDICTOR_MED};
    group_encode(&calm, CHT_PREDICTOR_MED);
    group_encode(&wild, CHT_PREDICTOR_MED);

    cht_error error;
    cht_buffer bytes = {0};
    cht_encode_job *job = &wild.jobs[0];
    assert_ok(cht_model_serialize(&plain, &group_model(&calm, 0)->codes, &bytes, &error), &error);
    job->coding.model = cht_codebook_count(wild.codebook);
    assert_ok(cht_codebook_add(wild.codebook, bytes.data, bytes.size, &error), &error);
    cht_tile_encoder tile_encoder = {0};
    cht_block block = {64, 64, job->samples, NULL};
    assert_ok(cht_tile_encoder_encode(&tile_encoder, group_model(&wild, 0), &block, &job->bytes,
                                      job->coding.level_end, &error),
              &error);
    assert_group_round_trips(&wild);
    cht_tile_encoder_free(&tile_encoder);
    cht_buffer_free(&bytes);
    group_free(&calm);
    group_free(&wild);
}
END_TEST

START_TEST(the_callers_rounding_mode_changes_no_sample)
{
    static const int modes[] = {FE_UPWARD, FE_DOWNWARD, FE_TOWARDZERO};
    rng random = rng_start(600);
    tile_group group =
        group_generate(&random, TILE_CENTIMETRES, _i % 2 ? CHT_FLOAT32 : CHT_FLOAT64, 90, 70, 2);
    for (unsigned odd_writer = 0; odd_writer < 2; odd_writer++) {
        int readers_mode = odd_writer ? FE_TONEAREST : modes[_i / 2];
        fesetround(odd_writer ? modes[_i / 2] : FE_TONEAREST);
        group_encode(&group, CHT_PREDICTOR_LINEAR);
        ck_assert_int_eq(group_model(&group, 1)->recipe.transform, CHT_TRANSFORM_SCALED);
        fesetround(readers_mode);
        assert_group_round_trips(&group);
        ck_assert_int_eq(fegetround(), readers_mode);
    }
    group_free(&group);
}
END_TEST

START_TEST(buckets_cover_every_number_once)
{
    for (unsigned bucket = 0; bucket < CHT_SYMBOL_RUN; bucket++) {
        uint64_t first = cht_bucket_start(bucket);
        uint64_t last = first + (((uint64_t)1 << cht_bucket_raw_bits(bucket)) - 1);
        ck_assert_uint_eq(cht_bucket_of(first), bucket);
        ck_assert_uint_eq(cht_bucket_of(last), bucket);
        ck_assert_uint_eq(last + 1, bucket + 1 < CHT_SYMBOL_RUN ? cht_bucket_start(bucket + 1) : 0);

        uint32_t narrow[2] = {(uint32_t)first, (uint32_t)last};
        uint16_t symbols[2];
        uint64_t numbers[2];
        cht_tokens tokens = {symbols, numbers, 0};
        CHT_PICK_TIER(cht_row_writers)->tokenize(narrow, 4, 2, 16, &tokens);
        ck_assert(last > UINT32_MAX || (symbols[0] == bucket && symbols[1] == bucket));
    }
    ck_assert_uint_eq(cht_bucket_of(CHT_MAX_TILE_SIZE - 1), CHT_RUN_BUCKETS - 1);
}
END_TEST

START_TEST(runs_are_taken_whole_and_only_from_the_minimum)
{
    const uint16_t residuals[] = {0, 0, 5, 0, 0, 0, 1, 0, 0, 0, 0, 2, 1, 0, 0, 0};
    const uint16_t wanted[] = {
        0, 0, 5, CHT_SYMBOL_RUN_THEN_ONE + 2, CHT_SYMBOL_RUN + 3, 2, 1, CHT_SYMBOL_END_OF_ROW};
    uint16_t symbols[CHT_COUNT_OF(residuals)];
    uint64_t numbers[CHT_COUNT_OF(residuals)];
    cht_tokens tokens = {symbols, numbers, 0};
    CHT_PICK_TIER(cht_row_writers)->tokenize(residuals, 2, CHT_COUNT_OF(residuals), 3, &tokens);
    ck_assert_uint_eq(tokens.count, CHT_COUNT_OF(wanted));
    ck_assert_mem_eq(symbols, wanted, sizeof wanted);
}
END_TEST

START_TEST(the_example_in_the_specification)
{
    uint8_t samples[] = {7, 7, 7, 7, 8, 7, 7, 7, 7, 7};
    const uint8_t model_bytes[23 + 8] = {1, 2, 0, 1, 0, 0, 2,    2, 1, 0, 0, 0,
                                         3, 0, 3, 0, 4, 0, 0x20, 2, 0, 2, 2};
    const uint8_t wanted[] = {0, 0, 2, 0xc0, 0, 0, 0x0f, 0xe0, 0xe4};
    cht_error error;
    cht_model *model;
    assert_ok(cht_model_parse(model_bytes, 23, &model, &error), &error);
    cht_tile_encoder tile_encoder = {0};
    cht_buffer tile = {0};
    uint32_t level_end[CHT_LEVEL_COUNT] = {0};
    cht_block block = {5, 2, {samples, 5}, NULL};
    assert_ok(cht_tile_encoder_encode(&tile_encoder, model, &block, &tile, level_end, &error),
              &error);
    ck_assert(memcmp(level_end, ((uint32_t[]){0, 0, 0, 0, 0, 4, 9}), sizeof level_end) == 0);
    ck_assert_mem_eq(tile.data, wanted, sizeof wanted);
    cht_buffer_free(&tile);
    cht_tile_encoder_free(&tile_encoder);
    cht_model_free(model);
}
END_TEST

/* Checksums stop chance damage before it gets here; a crafted file has good ones. */
START_TEST(damaged_tiles_are_refused_or_decoded_in_bounds)
{
    rng random = rng_start(300 + (uint64_t)_i);
    tile_group group =
        group_generate(&random, (tile_kind)_i, _i % 2 ? CHT_UINT8 : CHT_FLOAT32, 72, 70, 2);
    group_encode(&group, CHT_PREDICTOR_AUTO);
    cht_buffer *bytes = &group.jobs[1].bytes;
    uint8_t samples[sizeof(float) * 72 * 70];
    unsigned refused = 0;
    for (unsigned round = 0; round < 300; round++) {
        cht_simd_limit((cht_simd_tier)(round % 3));
        size_t at = round < 30 ? round : rng_below(&random, (uint32_t)bytes->size);
        uint8_t kept = bytes->data[at];
        bytes->data[at] = (uint8_t)rng_next(&random);
        cht_status status = group_decode(&group, 1, samples, NULL);
        ck_assert(status == CHT_OK || status == CHT_ERROR_DAMAGED);
        refused += status != CHT_OK;
        bytes->data[at] = kept;
    }
    ck_assert_uint_gt(refused, 0);
    group_free(&group);
}
END_TEST

START_TEST(a_model_cut_short_is_refused)
{
    rng random = rng_start(400 + (uint64_t)_i);
    tile_group group = group_generate(&random, (tile_kind)_i, CHT_FLOAT32, 64, 64, 1);
    group_encode(&group, CHT_PREDICTOR_AUTO);
    size_t size;
    const uint8_t *bytes = cht_codebook_bytes(group.codebook, 0, &size);
    for (size_t kept = 0; kept < size; kept++) {
        cht_model *model;
        ck_assert_int_eq(cht_model_parse(bytes, kept, &model, NULL), CHT_ERROR_DAMAGED);
    }
    group_free(&group);
}
END_TEST

START_TEST(values_that_collide_in_one_table_are_apart_in_another)
{
    cht_value_table known, other;
    ck_assert_int_eq(cht_table_init(&known, 500, NULL), CHT_OK);
    ck_assert_int_eq(cht_table_init(&other, 500, NULL), CHT_OK);
    rng random = rng_start(700);
    while (other.count < 500) {
        uint64_t value = rng_next(&random);
        if (cht_table_slot(&known, value) == 0)
            cht_table_add(&other, value);
    }
    unsigned longest = 0;
    for (unsigned slot = 0, filled = 0; slot < 1u << other.slot_bits; slot++) {
        filled = other.slots[slot] ? filled + 1 : 0;
        longest = CHT_MAX(longest, filled);
    }
    ck_assert_uint_lt(longest, 250);
    cht_table_free(&known);
    cht_table_free(&other);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, values_that_collide_in_one_table_are_apart_in_another);
    tcase_add_loop_test(tests, every_type_kind_and_predictor_in_every_tier, CHT_UINT8,
                        CHT_FLOAT64 + 1);
    tcase_add_loop_test(tests, blank_strips, 0, 4 * PREDICTOR_CHOICES);
    tcase_add_loop_test(tests, awkward_shapes, 0, 6);
    tcase_add_loop_test(tests, imagery_with_holes_and_spikes, 0, 24);
    tcase_add_loop_test(tests, a_model_codes_tiles_unlike_its_own, CHT_UINT8, CHT_FLOAT64 + 1);
    tcase_add_test(tests, the_example_in_the_specification);
    tcase_add_loop_test(tests, the_callers_rounding_mode_changes_no_sample, 0, 6);
    tcase_add_test(tests, buckets_cover_every_number_once);
    tcase_add_test(tests, runs_are_taken_whole_and_only_from_the_minimum);
    tcase_add_loop_test(tests, damaged_tiles_are_refused_or_decoded_in_bounds, 0, TILE_KIND_COUNT);
    tcase_add_loop_test(tests, a_model_cut_short_is_refused, 0, TILE_KIND_COUNT);
}
