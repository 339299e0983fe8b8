#include <math.h>
#include <stdlib.h>

#include "driver/predict/labels.h"
#include "driver/training/huffman.h"
#include "tests/unit/support/codec_cases.h"

const char test_suite_name[] = "training";

#define SIDE 256

static tile_group generated(tile_kind kind, cht_type type, size_t plane_count)
{
    rng random = rng_start(kind);
    return group_generate(&random, kind, type, SIDE, SIDE, plane_count);
}

static const cht_recipe *chosen(tile_group *group)
{
    group_encode(group, CHT_PREDICTOR_AUTO);
    assert_group_round_trips(group);
    return &group_model(group, group->plane_count - 1)->recipe;
}

START_TEST(noise_gets_no_predictor_and_hardly_grows)
{
    tile_group group = generated(TILE_NOISE, (cht_type)_i, 1);
    ck_assert_int_eq(chosen(&group)->predictor, CHT_PREDICTOR_NONE);
    ck_assert_double_lt(group_bits_per_sample(&group, 0),
                        8.0 * (double)cht_type_size(group.type) + 0.15);
    group_free(&group);
}
END_TEST

START_TEST(a_band_like_the_one_before_is_predicted_from_it)
{
    tile_group group = generated(TILE_TERRAIN, _i ? CHT_UINT8 : CHT_INT16, 2);
    ck_assert_uint_eq(chosen(&group)->reference_count, 1);
    ck_assert_double_lt(group_bits_per_sample(&group, 1), 0.6 * group_bits_per_sample(&group, 0));
    group_free(&group);
}
END_TEST

START_TEST(classes_are_labels_whatever_their_type)
{
    tile_group group = generated(TILE_PATCHES, (cht_type)_i, 1);
    ck_assert_int_eq(chosen(&group)->predictor, CHT_PREDICTOR_LABEL);
    ck_assert_double_lt(group_bits_per_sample(&group, 0), 1);
    ck_assert(group_model(&group, 0)->recipe.labels->has_short_lists);
    ck_assert_uint_le(group_model(&group, 0)->codes.class_count, CHT_FEW_CLASSES);
    group_free(&group);
}
END_TEST

START_TEST(the_later_bands_of_a_rendered_map_cost_next_to_nothing)
{
    tile_group group = generated(TILE_PATCHES, CHT_UINT8, 3);
    ck_assert_uint_gt(chosen(&group)->reference_count, 0);
    ck_assert_double_lt(group_bits_per_sample(&group, 2), 0.05);
    group_free(&group);
}
END_TEST

START_TEST(the_later_bands_of_a_colour_ramp_follow_from_the_first)
{
    tile_group group = generated(TILE_TERRAIN, CHT_UINT8, 2);
    uint8_t *red = group_plane(&group, 0).data, *green = group_plane(&group, 1).data;
    for (size_t y = 0, stride = group_plane(&group, 0).stride; y < SIDE; y++) {
        for (size_t x = 0; x < SIDE; x++)
            green[y * stride + x] = (uint8_t)(red[y * stride + x] * red[y * stride + x] / 9);
    }
    ck_assert(cht_recipe_has_labels(chosen(&group)));
    ck_assert_double_lt(group_bits_per_sample(&group, 1), 0.2 * group_bits_per_sample(&group, 0));
    group_free(&group);
}
END_TEST

START_TEST(rounded_floats_are_counted_and_the_odd_ones_kept)
{
    tile_group group = generated(TILE_CENTIMETRES, (cht_type)_i, 1);
    const cht_recipe *recipe = chosen(&group);
    ck_assert_int_eq(recipe->transform, CHT_TRANSFORM_SCALED);
    ck_assert_uint_gt(recipe->table->count, 0);
    ck_assert_double_lt(group_bits_per_sample(&group, 0), 13);
    group_free(&group);
}
END_TEST

START_TEST(floats_made_from_counts_are_numbered)
{
    rng random = rng_start(1);
    tile_group group = generated(TILE_NOISE, CHT_FLOAT32, 1);
    for (size_t i = 0; i < (size_t)SIDE * SIDE; i++) {
        size_t count = 100 + i / SIDE * 9 + i % SIDE + rng_below(&random, 16);
        group_set(&group, i, log((double)count));
    }
    const cht_recipe *recipe = chosen(&group);
    ck_assert_int_eq(recipe->transform, CHT_TRANSFORM_TABLE);
    ck_assert_uint_gt(recipe->table->count, 2000);
    ck_assert_double_lt(group_bits_per_sample(&group, 0), 5);
    group_free(&group);
}
END_TEST

START_TEST(an_enlarged_scene_costs_little_more_than_its_source)
{
    tile_group group = generated(TILE_ENLARGED, CHT_UINT8, 1);
    ck_assert(cht_recipe_zeroes_repeats(chosen(&group)));
    ck_assert_double_lt(9 * group_bits_per_sample(&group, 0), 7.5);
    group_free(&group);
}
END_TEST

START_TEST(a_predictor_that_is_asked_for_is_used)
{
    tile_group group = generated(TILE_TERRAIN, CHT_UINT8, 2);
    group_encode(&group, (cht_predictor)_i);
    ck_assert_int_eq(group_model(&group, 0)->recipe.predictor, _i);
    ck_assert_int_eq(group_model(&group, 1)->recipe.predictor, _i);
    group_free(&group);
}
END_TEST

static void encode_with(cht_encoder *encoder, tile_group *group)
{
    cht_error error;
    group->jobs[0] = (cht_encode_job){group->type,
                                      group->width,
                                      group->height,
                                      group_plane(group, 0),
                                      .previous_model = CHT_CONSTANT_TILE,
                                      .bytes = group->jobs[0].bytes};
    assert_ok(cht_encoder_run(encoder, group->jobs, 1, NULL, &error), &error);
}

START_TEST(a_poor_start_does_not_spoil_later_tiles)
{
    tile_group start = generated(TILE_SPARSE, CHT_UINT16, 1),
               rest = generated(TILE_SLOPES, CHT_UINT16, 1);
    group_encode(&rest, CHT_PREDICTOR_AUTO);
    double alone = group_bits_per_sample(&rest, 0);

    cht_encoder *encoder;
    ck_assert_int_eq(cht_codebook_create(&start.codebook, NULL), CHT_OK);
    ck_assert_int_eq(cht_encoder_create(start.codebook, CHT_PREDICTOR_AUTO, &encoder, NULL),
                     CHT_OK);
    for (unsigned i = 0; i < 20; i++)
        encode_with(encoder, i < 10 ? &start : &rest);
    ck_assert_double_lt(group_bits_per_sample(&rest, 0), 1.02 * alone);
    ck_assert_uint_eq(cht_codebook_count(start.codebook), 2);
    cht_encoder_free(encoder);
    group_free(&start);
    group_free(&rest);
}
END_TEST

/* As with parcel numbers, where no tile has another's values. */
START_TEST(tiles_are_coded_however_full_the_codebook)
{
    uint32_t already = _i ? CHT_MAX_MODELS - 100 : 0;
    cht_codebook *codebook;
    cht_encoder *encoder;
    ck_assert_int_eq(cht_codebook_create(&codebook, NULL), CHT_OK);
    for (uint32_t i = 0; i < already; i++)
        cht_codebook_add(codebook, (const uint8_t *)"?", 1, NULL);
    ck_assert_int_eq(cht_encoder_create(codebook, CHT_PREDICTOR_AUTO, &encoder, NULL), CHT_OK);
    rng random = rng_start(2);
    for (unsigned round = 0; round < 300; round++) {
        tile_group tile = group_generate(&random, TILE_PATCHES, CHT_UINT32, 48, 48, 1);
        for (size_t i = 0; i < (size_t)48 * 48; i++)
            cht_store_sample(tile.samples, i, 4,
                             (cht_load_sample(tile.samples, i, 4) + 1) * 1000003 * (round + 1));
        encode_with(encoder, &tile);
        tile.codebook = codebook;
        assert_group_round_trips(&tile);
        tile.codebook = NULL;
        group_free(&tile);
    }
    ck_assert_uint_lt(cht_codebook_count(codebook) - already, 140);
    cht_encoder_free(encoder);
    cht_codebook_free(codebook);
}
END_TEST

START_TEST(codes_are_complete_and_short_enough)
{
    rng random = rng_start(3);
    for (unsigned round = 0; round < 200; round++) {
        uint32_t counts[CHT_SYMBOL_COUNT] = {0};
        for (unsigned i = 0; i < 2 * round; i++)
            counts[rng_below(&random, CHT_SYMBOL_ESCAPE)] = 1u
                                                            << rng_below(&random, 1 + round % 20);
        uint8_t lengths[CHT_SYMBOL_COUNT];
        cht_huffman_lengths(counts, lengths);
        unsigned space = 0, longest = 0;
        for (unsigned symbol = 0; symbol < CHT_SYMBOL_COUNT; symbol++) {
            space += lengths[symbol] ? CHT_CODE_SPACE >> lengths[symbol] : 0;
            longest = CHT_MAX(longest, lengths[symbol]);
        }
        ck_assert_uint_eq(space, CHT_CODE_SPACE);
        ck_assert_uint_le(longest, CHT_MAX_CODE_LENGTH);
        ck_assert_uint_gt(lengths[CHT_SYMBOL_ESCAPE], 0);
    }
}
END_TEST

START_TEST(halving_counts_get_lengths_that_rise_by_one)
{
    uint32_t counts[CHT_SYMBOL_COUNT] = {800, 400, 200, 100};
    uint8_t lengths[CHT_SYMBOL_COUNT];
    cht_huffman_lengths(counts, lengths);
    ck_assert_mem_eq(lengths, ((uint8_t[]){1, 2, 3, 4, 0}), 5);
    ck_assert_uint_eq(lengths[CHT_SYMBOL_ESCAPE], 4);
}
END_TEST

/* A search that trusted one of these would miss hits. */
START_TEST(an_unknown_recipe_promises_nothing)
{
    static const cht_label_rules rules = {.keeps_guess = true};
    for (unsigned transform = 0; transform <= UINT8_MAX; transform++) {
        for (unsigned predictor = 0; predictor <= UINT8_MAX; predictor++) {
            cht_recipe recipe = {.transform = (cht_transform)transform,
                                 .predictor = (cht_predictor)predictor,
                                 .labels = &rules};
            bool known = transform <= CHT_TRANSFORM_SCALED &&
                         (predictor <= CHT_PREDICTOR_LABEL || predictor == CHT_PREDICTOR_KEYED);
            bool promises = cht_recipe_ignores_offset(&recipe) ||
                            cht_recipe_zeroes_repeats(&recipe) ||
                            cht_recipe_ignores_labels(&recipe);
            if (cht_recipe_is_known(&recipe) != known || (promises && !known))
                ck_abort_msg("transform %u, predictor %u", transform, predictor);
        }
    }
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, noise_gets_no_predictor_and_hardly_grows, CHT_UINT8,
                        CHT_FLOAT64 + 1);
    tcase_add_test(tests, the_later_bands_of_a_colour_ramp_follow_from_the_first);
    tcase_add_loop_test(tests, a_band_like_the_one_before_is_predicted_from_it, 0, 2);
    tcase_add_loop_test(tests, classes_are_labels_whatever_their_type, CHT_UINT8, CHT_FLOAT64 + 1);
    tcase_add_test(tests, the_later_bands_of_a_rendered_map_cost_next_to_nothing);
    tcase_add_loop_test(tests, rounded_floats_are_counted_and_the_odd_ones_kept, CHT_FLOAT32,
                        CHT_FLOAT64 + 1);
    tcase_add_test(tests, floats_made_from_counts_are_numbered);
    tcase_add_test(tests, an_enlarged_scene_costs_little_more_than_its_source);
    tcase_add_loop_test(tests, a_predictor_that_is_asked_for_is_used, 0, CHT_PREDICTOR_AUTO);
    tcase_add_test(tests, an_unknown_recipe_promises_nothing);
    tcase_add_test(tests, a_poor_start_does_not_spoil_later_tiles);
    tcase_add_loop_test(tests, tiles_are_coded_however_full_the_codebook, 0, 2);
    tcase_add_test(tests, codes_are_complete_and_short_enough);
    tcase_add_test(tests, halving_counts_get_lengths_that_rise_by_one);
}
