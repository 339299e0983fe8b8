/* Templates at every offset across the edges and corners of tiles, and of every size. */
#include <stdio.h>
#include <stdlib.h>

#include "tests/unit/support/foreign_models.h"
#include "tests/unit/support/search_oracle.h"
#include "tests/unit/support/search_scene.h"

const char test_suite_name[] = "search edges";

#define TILE_SIZE 64

typedef struct scene {
    cht_type type;
    texture kind;
    cht_predictor predictor;
    uint32_t band_count;
} scene;

static const scene scenes[] = {
    {CHT_UINT16, TEXTURE_SMOOTH, CHT_PREDICTOR_MED, 1},
    {CHT_UINT8, TEXTURE_SMOOTH, CHT_PREDICTOR_LINEAR, 3},
    {CHT_INT16, TEXTURE_SMOOTH, CHT_PREDICTOR_NONE, 1},
    {CHT_UINT8, TEXTURE_NOISE, CHT_PREDICTOR_LABEL, 1},
    {CHT_FLOAT32, TEXTURE_DECIMALS, CHT_PREDICTOR_AUTO, 1},
    {CHT_UINT64, TEXTURE_NOISE, CHT_PREDICTOR_AUTO, 1},
    {CHT_CINT16, TEXTURE_SMOOTH, CHT_PREDICTOR_AUTO, 1},
};

static const uint32_t sizes[][2] = {{12, 9}, {16, 16}, {33, 5}, {14, 34}};

/* With `mixed`, each tile is painted apart, so that neighbours get different models. */
static void make_scene(search_case *search, const scene *wanted, bool mixed, rng *random)
{
    case_start_painted(search, wanted->type, 2 * TILE_SIZE, 2 * TILE_SIZE, wanted->band_count,
                       wanted->kind, random);
    for (uint32_t tile = 1; mixed && tile < 4; tile++)
        paint(search, (cht_rect){tile % 2 * TILE_SIZE, tile / 2 * TILE_SIZE, TILE_SIZE, TILE_SIZE},
              tile == 1 ? TEXTURE_NOISE : wanted->kind, random);
    case_write(search, TILE_SIZE, wanted->predictor);
}

/* Replaces the case's templates with one that lies only where it was cut. */
static cht_search_stats assert_finds_cut(search_case *search, cht_rect area, cht_plan plan)
{
    case_drop_templates(search);
    case_cut(search, area);
    cht_hit hit = {area.x, area.y, area.width, area.height, .score = 1, .scale = 1};
    char label[80];
    snprintf(label, sizeof label, "%ux%u at (%u, %u)", area.width, area.height, area.x, area.y);
    return assert_case_finds(search, plan, 1, &(hit_array){&hit, 1, 1}, label);
}

START_TEST(the_compressed_plan_finds_every_offset_across_a_corner)
{
    rng random = rng_start(_i);
    search_case search;
    make_scene(&search, &scenes[_i / 2], _i % 2, &random);
    unsigned searches = 0, compressed = 0;
    for (size_t size = 0; size < CHT_COUNT_OF(sizes); size++) {
        uint32_t width = sizes[size][0], height = sizes[size][1];
        for (uint32_t y = TILE_SIZE - height - 1; y <= TILE_SIZE + 1; y++)
            for (uint32_t x = TILE_SIZE - width - 1; x <= TILE_SIZE + 1; x++) {
                /* The first size goes everywhere; the others along each edge and the diagonals. */
                bool on_edge = x == TILE_SIZE + 1 || y == TILE_SIZE + 1;
                if (size > 0 && !on_edge && (x + y) % 16 != 0)
                    continue;
                cht_rect area = {x, y, width, height};
                assert_finds_cut(&search, area, CHT_PLAN_AUTO);
                compressed += assert_finds_cut(&search, area, CHT_PLAN_COMPRESSED).plan ==
                              CHT_PLAN_COMPRESSED;
                searches++;
            }
    }
    ck_assert_uint_eq(compressed, searches);
    case_free(&search);
}
END_TEST

/* Each round has a file of its own, with up to four different models around the corner. */
START_TEST(models_of_another_writer_are_searched_across_a_corner)
{
    const scene *wanted = &scenes[_i];
    const char *asked = getenv("CHT_TEST_ROUNDS");
    unsigned rounds = asked ? strtoul(asked, NULL, 10) : 8, compressed = 0;
    rng random = rng_start(_i);
    search_case search;
    make_scene(&search, wanted, false, &random);
    /* Some models suit no compressed search, so unlucky rounds are made up for. */
    for (unsigned round = 0; round < rounds || compressed < 15 * rounds; round++) {
        ck_assert_uint_lt(round, 2 * rounds + 12);
        case_write_foreign(&search, TILE_SIZE, &random);
        uint32_t width = 12 + rng_below(&random, 30), height = 5 + rng_below(&random, 30);
        for (uint32_t x = TILE_SIZE - width - 1; x <= TILE_SIZE + 1; x++) {
            cht_rect area = {x, TILE_SIZE + 1 - rng_below(&random, height + 3), width, height};
            compressed +=
                assert_finds_cut(&search, area, CHT_PLAN_COMPRESSED).plan == CHT_PLAN_COMPRESSED;
        }
    }
    case_free(&search);
}
END_TEST

static const cht_search_options inexact[] = {
    {.mismatches = 3}, {.offset = true}, {.offset = true, .mismatches = 2}, {.orientations = true}};

/* Shifts a square template, spoils as many of its pixels as it may lose, and masks one corner. */
static void disguise(const cht_search_options *options, cht_template *chip, rng *random)
{
    uint16_t *pixels = (uint16_t *)chip->pixels;
    uint32_t side = chip->width, count = side * side;
    uint8_t *valid = malloc(count);
    for (uint32_t i = 0; i < count; i++) {
        pixels[i] += options->offset ? 500 : 0;
        valid[i] = i % side + i / side > 4;
    }
    for (uint32_t spoilt = 0; spoilt < options->mismatches;) {
        uint32_t pixel = rng_below(random, count);
        if (valid[pixel] && pixels[pixel] < 1000)
            pixels[pixel] += 1000 * ++spoilt;
    }
    chip->valid = valid;
}

START_TEST(inexact_searches_stay_compressed_across_a_corner)
{
    enum {
        SIDE = 24,
        VALID = SIDE * SIDE - 15
    };
    rng random = rng_start(_i);
    search_case search;
    make_scene(&search, &scenes[0], false, &random);
    search.options = inexact[_i];
    uint64_t spoilt = search.options.mismatches;
    for (uint32_t y = TILE_SIZE - SIDE; y <= TILE_SIZE; y++)
        for (uint32_t x = TILE_SIZE - SIDE + y % 2; x <= TILE_SIZE; x += 2) {
            case_drop_templates(&search);
            disguise(&search.options, case_cut(&search, (cht_rect){x, y, SIDE, SIDE}), &random);
            cht_hit hit = {x,
                           y,
                           SIDE,
                           SIDE,
                           .mismatches = spoilt,
                           .score = (double)(VALID - spoilt) / VALID,
                           .scale = 1};
            cht_search_stats stats = assert_case_finds(&search, CHT_PLAN_COMPRESSED, 1,
                                                       &(hit_array){&hit, 1, 1}, "inexact");
            ck_assert_int_eq(stats.plan, CHT_PLAN_COMPRESSED);
        }
    case_free(&search);
}
END_TEST

START_TEST(templates_go_from_one_pixel_to_the_whole_raster)
{
    static const uint32_t widths[] = {1, 2, 3, 7, 31, 32, 33, 65, 257, 299, 300};
    static const uint32_t heights[] = {1, 2, 3, 8, 33, 64, 65, 69, 70};
    rng random = rng_start(_i);
    for (size_t i = 0; i < CHT_COUNT_OF(widths) * CHT_COUNT_OF(heights); i++) {
        uint32_t along = widths[i % CHT_COUNT_OF(widths)],
                 across = heights[i / CHT_COUNT_OF(widths)];
        bool tall = i % 2;
        search_case search;
        case_start_painted(&search, CHT_UINT16, tall ? 70 : 300, tall ? 300 : 70, 1,
                           _i ? TEXTURE_LABELS : TEXTURE_SMOOTH, &random);
        case_cut(&search,
                 random_rect(&random, search.window, tall ? across : along, tall ? along : across));
        case_write(&search, 32, CHT_PREDICTOR_AUTO);
        hit_array expected = oracle_search(&search);
        char label[40];
        snprintf(label, sizeof label, "size %zu", i);
        ck_assert_uint_gt(expected.count, 0);
        assert_case_finds(&search, CHT_PLAN_AUTO, 2, &expected, label);
        assert_case_finds(&search, CHT_PLAN_DECODE, 2, &expected, label);
        free(expected.items);
        case_free(&search);
    }
}
END_TEST

START_TEST(only_tiles_under_a_hit_are_decoded)
{
    rng random = rng_start(0);
    search_case search;
    case_start_painted(&search, CHT_UINT16, 10 * TILE_SIZE, 9 * TILE_SIZE, 2, TEXTURE_SMOOTH,
                       &random);
    case_write(&search, TILE_SIZE, _i ? CHT_PREDICTOR_NONE : CHT_PREDICTOR_MED);

    cht_search_stats stats =
        assert_finds_cut(&search, (cht_rect){70, 70, 32, 32}, CHT_PLAN_COMPRESSED);
    ck_assert_int_eq(stats.plan, CHT_PLAN_COMPRESSED);
    ck_assert_uint_eq(stats.tiles, 90);
    ck_assert_uint_eq(stats.tiles_decoded, _i ? 0 : 1);
    stats = assert_finds_cut(&search, (cht_rect){240, 250, 32, 32}, CHT_PLAN_COMPRESSED);
    ck_assert_uint_eq(stats.tiles_decoded, _i ? 0 : 4);
    stats = assert_finds_cut(&search, (cht_rect){240, 250, 32, 32}, CHT_PLAN_DECODE);
    ck_assert_int_eq(stats.plan, CHT_PLAN_DECODE);
    ck_assert_uint_eq(stats.tiles_decoded, 90);
    case_free(&search);
}
END_TEST

/* Blocks of a few classes. One tile is constant, and the last ones are cut short. */
static void make_class_map(search_case *search, rng *random)
{
    case_start(search, CHT_UINT8, 3 * TILE_SIZE - 9, 3 * TILE_SIZE - 5, 1);
    for (unsigned block = 0; block <= 300; block++) {
        cht_rect area = block == 300
                            ? (cht_rect){0, TILE_SIZE, TILE_SIZE, TILE_SIZE}
                            : random_rect(random, search->window, 1 + rng_below(random, 16),
                                          1 + rng_below(random, 16));
        int label = (int)rng_below(random, 4);
        for (uint32_t y = area.y; y < area.y + area.height; y++)
            memset(case_pixel(search, 0, area.x, y), label, area.width);
    }
}

static const cht_search_options on_class_maps[] = {
    {.plan = CHT_PLAN_AUTO}, {.orientations = true}, {.relabel = true}, {.offset = true}};

START_TEST(class_maps_are_sifted_across_every_edge)
{
    rng random = rng_start(_i);
    search_case search;
    make_class_map(&search, &random);
    search.options = on_class_maps[_i % CHT_COUNT_OF(on_class_maps)];
    if (_i >= (int)CHT_COUNT_OF(on_class_maps) && !search.options.relabel && !search.options.offset)
        case_write_foreign(&search, TILE_SIZE, &random);
    else
        case_write(&search, TILE_SIZE,
                   search.options.offset ? CHT_PREDICTOR_MED : CHT_PREDICTOR_LABEL);
    search.options.plan = CHT_PLAN_COMPRESSED;
    unsigned served = 0;
    for (unsigned round = 0; round < 200; round++) {
        uint32_t width = 10 + rng_below(&random, 40), height = 10 + rng_below(&random, 40);
        cht_rect area = {TILE_SIZE * (1 + round % 2) - rng_below(&random, width + 1),
                         TILE_SIZE * (1 + round / 2 % 2) - rng_below(&random, height + 1), width,
                         height};
        case_drop_templates(&search);
        case_cut(&search, area);
        hit_array found = {0};
        cht_search_stats stats;
        cht_hit_sink sink = {.on_hit = collect_hit, .context = &found};
        if (case_run(&search, &sink, 1, &stats, NULL) == CHT_OK) {
            hit_array expected = oracle_search(&search);
            assert_case_finds(&search, CHT_PLAN_COMPRESSED, 1 + round % 3, &expected, "class map");
            free(expected.items);
            served++;
        }
        free(found.items);
    }
    ck_assert_uint_gt(served, 100);
    case_free(&search);
}
END_TEST

START_TEST(the_plan_counts_what_compiling_costs)
{
    rng random = rng_start(0);
    search_case search;
    case_start_painted(&search, CHT_UINT16, 512, 512, 1, TEXTURE_SMOOTH, &random);
    for (unsigned converted = 0; converted < 2; converted++) {
        for (uint32_t count = 1; count <= 64; count *= 64) {
            case_drop_templates(&search);
            while (search.template_count < count)
                case_cut(&search, random_rect(&random, search.window, 32, 32));
            hit_array expected = oracle_search(&search);
            cht_search_stats stats =
                assert_case_finds(&search, CHT_PLAN_AUTO, 1, &expected, "cost");
            ck_assert_int_eq(stats.plan,
                             converted && count == 1 ? CHT_PLAN_COMPRESSED : CHT_PLAN_DECODE);
            ck_assert_int_eq(strstr(stats.reason, "gdal_translate") != NULL,
                             !converted && count == 1);
            free(expected.items);
        }
        case_write(&search, 128, CHT_PREDICTOR_MED);
    }
    case_free(&search);
}
END_TEST

START_TEST(a_template_that_cannot_be_filtered_changes_the_plan)
{
    rng random = rng_start(0);
    search_case search;
    case_start_painted(&search, CHT_UINT16, 512, 512, 1, TEXTURE_NOISE, &random);
    case_write(&search, TILE_SIZE, CHT_PREDICTOR_MED);
    case_cut(&search, (cht_rect){50, 50, 32, 32});
    case_cut(&search, (cht_rect){9, 9, 2, 2});
    search.options.mismatches = (uint64_t)_i;
    hit_array expected = oracle_search(&search);
    ck_assert_int_eq(assert_case_finds(&search, CHT_PLAN_AUTO, 1, &expected, "both").plan,
                     _i ? CHT_PLAN_MIXED : CHT_PLAN_DECODE);

    cht_hit_sink sink = {.on_hit = collect_hit, .context = &expected};
    cht_search_stats stats;
    cht_error error;
    search.options.plan = CHT_PLAN_COMPRESSED;
    ck_assert_int_eq(case_run(&search, &sink, 1, &stats, &error), CHT_ERROR_UNSUPPORTED);
    ck_assert_ptr_nonnull(strstr(error.message, "-plan compressed"));
    free(expected.items);
    case_free(&search);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, the_compressed_plan_finds_every_offset_across_a_corner, 0,
                        2 * CHT_COUNT_OF(scenes));
    tcase_add_loop_test(tests, models_of_another_writer_are_searched_across_a_corner, 0,
                        CHT_COUNT_OF(scenes));
    tcase_add_loop_test(tests, inexact_searches_stay_compressed_across_a_corner, 0,
                        CHT_COUNT_OF(inexact));
    tcase_add_loop_test(tests, templates_go_from_one_pixel_to_the_whole_raster, 0, 2);
    tcase_add_loop_test(tests, only_tiles_under_a_hit_are_decoded, 0, 2);
    tcase_add_loop_test(tests, class_maps_are_sifted_across_every_edge, 0,
                        2 * CHT_COUNT_OF(on_class_maps));
    tcase_add_test(tests, the_plan_counts_what_compiling_costs);
    tcase_add_loop_test(tests, a_template_that_cannot_be_filtered_changes_the_plan, 0, 2);
}
