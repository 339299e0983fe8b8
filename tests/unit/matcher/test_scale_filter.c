/* Enlarged templates in files of small tiles: the compressed plan must miss none. */
#include <stdio.h>
#include <stdlib.h>

#include "tests/unit/support/foreign_models.h"
#include "tests/unit/support/scaled_oracle.h"
#include "tests/unit/support/search_result.h"
#include "tests/unit/support/search_scene.h"

const char test_suite_name[] = "scale filter";

#define TILE_SIZE 64

static const texture textures[] = {TEXTURE_SMOOTH, TEXTURE_LABELS, TEXTURE_DECIMALS};
static const cht_predictor predictors[] = {CHT_PREDICTOR_AUTO, CHT_PREDICTOR_MED,
                                           CHT_PREDICTOR_LABEL, CHT_PREDICTOR_NONE,
                                           CHT_PREDICTOR_LINEAR};

static void start_scene(search_case *search, rng *random, uint32_t side, cht_scale_rule rule)
{
    static const cht_type types[] = {CHT_UINT8, CHT_UINT16, CHT_INT16, CHT_FLOAT32};
    cht_type type = types[rng_below(random, CHT_COUNT_OF(types))];
    case_start(search, type, side, side, 1 + (rng_below(random, 4) == 0));
    paint(search, search->window, textures[rng_below(random, CHT_COUNT_OF(textures))], random);
    search->options = (cht_search_options){.has_scale = true,
                                           .scale_rule = rule,
                                           .min_scale = {1, 1},
                                           .max_scale = {3, 1},
                                           .offset = type == CHT_INT16};
}

static cht_fraction random_scale(const search_case *search, rng *random)
{
    uint32_t parts =
        search->options.scale_rule == CHT_SCALE_INTEGER ? 1 : 1 + rng_below(random, 20);
    return (cht_fraction){parts + rng_below(random, 2 * parts + 1), parts};
}

/* Returns the hits, which the caller frees. Counts the searches that the filter served. */
static hit_array assert_plans_agree(search_case *search, int number, unsigned *filtered)
{
    search->options.plan = CHT_PLAN_DECODE;
    hit_array expected = case_hits(search, 1), ignored = {0};
    size_t writer = (size_t)number / 3 % (CHT_COUNT_OF(predictors) + 1);
    rng random = rng_start((uint64_t)number);
    if (writer < CHT_COUNT_OF(predictors))
        case_write(search, TILE_SIZE, predictors[writer]);
    else
        case_write_foreign(search, TILE_SIZE, &random);
    char label[40];
    snprintf(label, sizeof label, "case %d", number);
    assert_case_finds(search, CHT_PLAN_AUTO, 2, &expected, label);

    cht_search_stats stats;
    cht_error error;
    search->options.plan = CHT_PLAN_COMPRESSED;
    cht_hit_sink sink = {.on_hit = collect_hit, .context = &ignored};
    if (case_run(search, &sink, 1, &stats, &error) != CHT_ERROR_UNSUPPORTED)
        *filtered += assert_case_finds(search, CHT_PLAN_COMPRESSED, 1, &expected, label).plan ==
                     CHT_PLAN_COMPRESSED;
    free(ignored.items);
    return expected;
}

static void try_tile_edges(int number, unsigned *filtered)
{
    enum {
        COPIES = 8
    };
    rng random = rng_start((uint64_t)number);
    search_case search;
    start_scene(&search, &random, (COPIES + 1) * TILE_SIZE, number % 3);
    uint32_t width = 10 + rng_below(&random, 12), height = 6 + rng_below(&random, 16);
    case_cut(&search, random_rect(&random, search.window, width, height));
    enlargement shape = enlarge(&search, random_scale(&search, &random), 0, 0);

    /* Each axis gets every offset from a tile's edge. A few copies may cover part of another. */
    uint32_t x = 0, y = 0;
    for (uint32_t i = 0; i < COPIES * COPIES; i++) {
        x = i % COPIES * TILE_SIZE + i;
        y = i / COPIES * TILE_SIZE + (i + (uint32_t)number * 7) % TILE_SIZE;
        paste_enlarged(&search, &shape, x, y);
    }
    hit_array hits = assert_plans_agree(&search, number, filtered);
    ck_assert_ptr_nonnull(hit_at(&hits, x, y));
    ck_assert_uint_ge(hits.count, COPIES * COPIES / 2);
    free(hits.items);
    case_free(&search);
}

START_TEST(copies_at_every_offset_from_a_tile_edge)
{
    unsigned filtered = 0;
    for (int number = 15 * _i; number < 15 * (_i + 1); number++)
        try_tile_edges(number, &filtered);
    ck_assert_uint_gt(filtered, 0);
}
END_TEST

/* Goes backwards, so that each source pixel is read before it is overwritten. */
static void enlarge_scene(search_case *search, cht_fraction scale)
{
    for (uint32_t band = 0; band < search->band_count; band++)
        for (uint32_t y = search->layer.height; y-- > 0;)
            for (uint32_t x = search->layer.width; x-- > 0;)
                memmove(
                    case_pixel(search, band, x, y),
                    case_pixel(search, band,
                               (uint32_t)((2 * x + 1) * scale.denominator / (2 * scale.numerator)),
                               (uint32_t)((2 * y + 1) * scale.denominator / (2 * scale.numerator))),
                    cht_type_size(search->layer.type));
}

static void try_enlarged_scene(int number, unsigned *filtered)
{
    rng random = rng_start((uint64_t)number);
    search_case search;
    start_scene(&search, &random, 300, CHT_SCALE_NEAREST);
    for (int i = 0; i < 6; i++) {
        uint32_t width = 12 + rng_below(&random, 20);
        case_cut(&search, random_rect(&random, (cht_rect){0, 0, 100, 100}, width,
                                      12 + rng_below(&random, 20)));
    }
    enlarge_scene(&search, random_scale(&search, &random));
    hit_array hits = assert_plans_agree(&search, number, filtered);
    unsigned found = 0;
    for (size_t i = 0; i < hits.count; i++)
        found |= 1u << hits.items[i].template_index;
    ck_assert_uint_eq(found, (1u << search.template_count) - 1);
    free(hits.items);
    case_free(&search);
}

START_TEST(chips_of_a_scene_that_was_enlarged_whole)
{
    unsigned filtered = 0;
    for (int number = 15 * _i; number < 15 * (_i + 1); number++)
        try_enlarged_scene(number, &filtered);
    ck_assert_uint_gt(filtered, 0);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, copies_at_every_offset_from_a_tile_edge, 0, 4);
    tcase_add_loop_test(tests, chips_of_a_scene_that_was_enlarged_whole, 0, 4);
}
