/* Random searches of every kind but correlation, by both plans, against brute force. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "driver/base/simd.h"
#include "tests/unit/support/foreign_models.h"
#include "tests/unit/support/search_oracle.h"
#include "tests/unit/support/search_result.h"
#include "tests/unit/support/search_scene.h"

const char test_suite_name[] = "search properties";

enum {
    MISMATCHES = 1,
    TOLERANCE = 2,
    OFFSET = 4,
    RELABEL = 8,
    SCALE = 16,
    DICTIONARY = 32,
    EDITS = 64,
    EXCERPTS = 128
};

static const unsigned kinds[] = {0,
                                 MISMATCHES,
                                 TOLERANCE,
                                 TOLERANCE | MISMATCHES,
                                 OFFSET,
                                 OFFSET | MISMATCHES,
                                 OFFSET | TOLERANCE,
                                 OFFSET | TOLERANCE | MISMATCHES,
                                 RELABEL,
                                 SCALE,
                                 SCALE | OFFSET,
                                 SCALE | RELABEL,
                                 DICTIONARY,
                                 DICTIONARY | MISMATCHES,
                                 DICTIONARY | OFFSET,
                                 DICTIONARY | OFFSET | MISMATCHES,
                                 DICTIONARY | TOLERANCE,
                                 DICTIONARY | RELABEL,
                                 DICTIONARY | SCALE,
                                 EDITS,
                                 DICTIONARY | EDITS,
                                 EXCERPTS,
                                 DICTIONARY | EXCERPTS};

/* For each kind. CHT_TEST_ROUNDS asks for more, and CHT_TEST_ROUND for just one. */
#define ROUNDS 16

static bool one_in(rng *random, uint32_t count)
{
    return rng_below(random, count) == 0;
}

static cht_type random_type(rng *random, unsigned kind)
{
    cht_type last = kind & OFFSET                  ? CHT_INT64
                    : kind & (TOLERANCE | RELABEL) ? CHT_FLOAT64
                                                   : CHT_CFLOAT64;
    return (cht_type)(1 + rng_below(random, one_in(random, 3) ? CHT_INT16 : last));
}

static void make_raster(search_case *search, unsigned kind, rng *random)
{
    /* Brute force is slow for these. Otherwise one side is sometimes longer than a cell. */
    uint32_t side = kind & (DICTIONARY | OFFSET | RELABEL | EDITS) ? 56 : 110;
    uint32_t width = 20 + rng_below(random, side), height = 20 + rng_below(random, side);
    if (one_in(random, 4)) {
        bool wide = one_in(random, 2);
        width = wide ? 270 + 3 * width : width / 3;
        height = wide ? height / 3 : 270 + 3 * height;
    }
    uint32_t band_count = one_in(random, 2) ? 1 : 1 + rng_below(random, CASE_MAX_BANDS);
    case_start(search, random_type(random, kind), width, height, band_count);
    paint(search, search->window,
          rng_below(random, one_in(random, 2) ? TEXTURE_SPARSE : TEXTURE_COUNT), random);
    for (uint32_t patches = rng_below(random, 4); patches > 0; patches--)
        paint(search,
              random_rect(random, search->window, 1 + rng_below(random, width),
                          1 + rng_below(random, height)),
              rng_below(random, TEXTURE_COUNT), random);

    bool single = kind & RELABEL || (kind & OFFSET && kind & TOLERANCE && kind & MISMATCHES);
    if (single || one_in(random, 3)) {
        search->band_count = single ? 1 : 1 + rng_below(random, band_count);
        for (uint32_t i = 0; i < search->band_count; i++)
            search->bands[i] = rng_below(random, band_count);
    }
}

static void choose_options(cht_search_options *options, unsigned kind, rng *random)
{
    static const double tolerances[] = {0, 0.01, 0.5, 1, 2, 2.75, 12, 300, 1e30};
    options->orientations = one_in(random, kind & DICTIONARY ? 8 : 4);
    options->offset = kind & OFFSET;
    options->relabel = kind & RELABEL;
    options->has_tolerance = kind & TOLERANCE;
    options->tolerance =
        tolerances[rng_below(random, CHT_COUNT_OF(tolerances) - (kind & OFFSET ? 2 : 0))];
    if (kind & MISMATCHES && one_in(random, 3))
        options->mismatch_share =
            (cht_fraction){rng_below(random, one_in(random, 4) && !(kind & OFFSET) ? 101 : 6), 100};
    else if (kind & MISMATCHES)
        options->mismatches = 1 + rng_below(random, one_in(random, 4) ? 12 : 3);
    if (kind & EDITS)
        options->edits = 1 + rng_below(random, one_in(random, 6) ? 12 : 3);
    options->has_scale = kind & SCALE;
    options->min_scale = (cht_fraction){4 + (one_in(random, 3) ? rng_below(random, 5) : 0), 4};
    options->max_scale = (cht_fraction){8 + rng_below(random, 5), 4};
    options->scale_rule = rng_below(random, CHT_SCALE_TRUNCATE);
}

/* Drops a pixel from a row, or doubles one, and moves the rest of the raster's row. */
static void slip(search_case *search, cht_rect at, bool drops)
{
    size_t size = cht_type_size(search->layer.type), rest = (search->layer.width - at.x - 1) * size;
    for (uint32_t band = 0; band < search->layer.band_count; band++) {
        uint8_t *pixel = case_pixel(search, band, at.x, at.y);
        memmove(pixel + (drops ? 0 : size), pixel + (drops ? size : 0), rest);
    }
}

/* Copies a template into the raster: perhaps turned, enlarged, shifted, renamed or spoilt. */
static void plant(search_case *search, const cht_template *source, rng *random)
{
    const cht_search_options *options = &search->options;
    unsigned turn = options->orientations ? rng_below(random, 8) : 0;
    uint32_t quarters = options->has_scale ? 4 + rng_below(random, 9) : 4;
    uint32_t width = turn % 2 ? source->height : source->width,
             height = turn % 2 ? source->width : source->height;
    cht_rect area = random_rect(random, search->window, (width * quarters + 2) / 4,
                                (height * quarters + 2) / 4);
    size_t size = cht_type_size(source->type),
           sample_size = cht_type_size(cht_sample_type(source->type));
    bool shifted = options->offset || options->relabel || one_in(random, 5);
    for (uint32_t band = 0; band < search->band_count; band++) {
        uint64_t shift =
            shifted && !cht_type_is_float(source->type) ? rng_below(random, 40) - (uint64_t)20 : 0;
        const uint8_t *from =
            (const uint8_t *)source->pixels + (size_t)band * width * height * size;
        for (uint32_t y = 0; y < area.height; y++)
            for (uint32_t x = 0; x < area.width; x++) {
                uint8_t *to = case_pixel(search, search->bands[band], area.x + x, area.y + y);
                size_t pixel = oracle_source_pixel(source, turn, (4 * x + 1) / quarters,
                                                   (4 * y + 1) / quarters);
                memcpy(to, from + pixel * size, size);
                cht_store_sample(to, 0, sample_size, cht_load_sample(to, 0, sample_size) + shift);
            }
    }
    for (uint64_t slips = options->edits - (options->edits > 0 && one_in(random, 3)); slips > 0;
         slips--)
        slip(search, random_rect(random, area, 1, 1), one_in(random, 2));
    uint32_t allowed =
        (uint32_t)(options->mismatches +
                   (int64_t)width * height * options->mismatch_share.numerator / 100);
    for (uint32_t spoilt = one_in(random, 2) ? allowed : rng_below(random, allowed + 2); spoilt > 0;
         spoilt--) {
        cht_rect at = random_rect(random, area, 1, 1);
        uint8_t *pixel =
            case_pixel(search, search->bands[rng_below(random, search->band_count)], at.x, at.y);
        if (!cht_type_is_float(source->type) ||
            isfinite(oracle_value(cht_sample_type(source->type),
                                  cht_load_sample(pixel, 0, sample_size))))
            cht_store_sample(pixel, 0, sample_size,
                             cht_load_sample(pixel, 0, sample_size) ^ (1 + rng_below(random, 7)));
    }
}

static void convert(cht_template *source, uint32_t band_count, cht_type type, long double shift)
{
    cht_type from = cht_sample_type(source->type), to = cht_sample_type(type);
    size_t count = (size_t)source->width * source->height * band_count;
    unsigned from_parts = cht_type_parts(source->type), to_parts = cht_type_parts(type);
    void *pixels = calloc(count, cht_type_size(type));
    for (size_t i = 0; i < count; i++)
        for (unsigned part = 0; part < CHT_MIN(from_parts, to_parts); part++) {
            long double value = oracle_value(
                from, cht_load_sample(source->pixels, i * from_parts + part, cht_type_size(from)));
            cht_store_sample(pixels, i * to_parts + part, cht_type_size(to),
                             sample_near(to, shift != 0 ? value + shift : value));
        }
    free((void *)source->pixels);
    source->pixels = pixels;
    source->type = type;
}

/* At least one pixel stays valid. */
static uint8_t *random_mask(rng *random, uint32_t width, uint32_t height)
{
    uint8_t *valid = malloc((size_t)width * height);
    uint32_t style = rng_below(random, 4);
    cht_rect hole = random_rect(random, (cht_rect){0, 0, width, height}, width / 2, height / 2);
    for (uint32_t y = 0; y < height; y++)
        for (uint32_t x = 0; x < width; x++) {
            bool kept[] = {!one_in(random, 50), (x + y) % 2 == 0,
                           x - hole.x >= hole.width || y - hole.y >= hole.height,
                           hypot(2.0 * x / width - 1, 2.0 * y / height - 1) < 1};
            valid[y * width + x] = kept[style] ? 1 + rng_below(random, 255) : 0;
        }
    valid[rng_below(random, width * height)] = 255;
    return valid;
}

static void disguise(const search_case *search, cht_template *source, unsigned kind, rng *random)
{
    if (one_in(random, 4))
        source->valid = random_mask(random, source->width, source->height);
    if (one_in(random, 12)) {
        uint8_t *unmatchable = calloc(source->width, source->height);
        unmatchable[rng_below(random, source->width * source->height)] = 1;
        source->unmatchable = unmatchable;
    }
    if (!one_in(random, 4))
        return;
    cht_type type = one_in(random, 2) ? CHT_FLOAT64 : random_type(random, kind & ~RELABEL);
    long double shift = kind & (OFFSET | RELABEL) ? -1000 : kind & TOLERANCE ? 0.25 : 0;
    convert(source, search->band_count, type, one_in(random, 2) ? shift : 0);
}

/* A tile of the raster's edge, as a tiler that pads would cut it. */
static void add_padded_template(search_case *search, cht_rect area, rng *random)
{
    cht_template *source = case_cut(search, area);
    uint32_t margin_x = rng_below(random, area.width), margin_y = rng_below(random, area.height);
    bool at_start = one_in(random, 2);
    uint8_t *valid = calloc(area.width, area.height);
    uint32_t width = area.width - margin_x / 2, height = area.height - margin_y / 2;
    cht_rect from = {at_start ? area.width - width : 0, at_start ? area.height - height : 0, width,
                     height};
    uint32_t left = at_start ? 0 : search->layer.width - width,
             top = at_start ? 0 : search->layer.height - height;
    size_t size = cht_type_size(source->type);
    for (size_t y = 0; y < height; y++) {
        memset(valid + (from.y + y) * area.width + from.x, 1, width);
        for (size_t band = 0; band < search->band_count; band++)
            memcpy((uint8_t *)source->pixels +
                       ((band * area.height + from.y + y) * area.width + from.x) * size,
                   case_pixel(search, search->bands[band], left, top + y), width * size);
    }
    source->valid = valid;
}

static void add_templates(search_case *search, unsigned kind, rng *random)
{
    uint32_t count = kind & DICTIONARY ? 12 + rng_below(random, 12) : 1u + one_in(random, 4);
    uint32_t largest = kind & (OFFSET | RELABEL | SCALE | DICTIONARY) ? 14 : kind & EDITS ? 24 : 40;
    uint32_t least = one_in(random, 3) ? 1 : 6;
    least = kind & EXCERPTS ? 15 : least;
    largest = one_in(random, 4) ? least + 2 : largest;
    for (uint32_t i = 0; i < count; i++) {
        uint32_t width = least + rng_below(random, largest),
                 height = least + rng_below(random, largest);
        cht_template *source = case_cut(search, random_rect(random, search->window, width, height));
        for (uint32_t copies = rng_below(random, kind & DICTIONARY ? 2 : 5); copies > 0; copies--)
            plant(search, source, random);
        disguise(search, source, kind, random);
    }
    if (one_in(random, 3))
        add_padded_template(search,
                            random_rect(random, search->window, least + rng_below(random, largest),
                                        least + rng_below(random, largest)),
                            random);
}

static void add_validity_and_window(search_case *search, rng *random)
{
    size_t size = cht_type_size(search->layer.type);
    cht_rect all = search->window, at = random_rect(random, all, 1, 1);
    search->has_nodata = one_in(random, 5);
    for (uint32_t band = 0; band < search->band_count; band++)
        memcpy(search->nodata + band * size, case_pixel(search, search->bands[band], at.x, at.y),
               size);
    if (!search->has_nodata && one_in(random, 5)) {
        search->mask = malloc((size_t)all.width * all.height);
        for (size_t i = 0; i < (size_t)all.width * all.height; i++)
            search->mask[i] = one_in(random, 300) ? 0 : 1 + rng_below(random, 255);
    }
    if (one_in(random, 4))
        search->window = random_rect(random, all, all.width - rng_below(random, all.width / 2),
                                     all.height - rng_below(random, all.height / 2));
}

/* The scale comparer has an oracle of its own; here the plans must agree with a plain scan. */
static hit_array expected_hits(search_case *search)
{
    return search->options.has_scale ? case_hits(search, 1) : oracle_search(search);
}

static bool stop_at_once(void *context, double done)
{
    (void)context;
    (void)done;
    return false;
}

/* When it is forced, the filter takes on patterns that it would otherwise leave to a scan. */
static bool can_stay_compressed(search_case *search)
{
    cht_hit_sink sink = {.on_progress = stop_at_once};
    cht_search_stats stats;
    search->options.plan = CHT_PLAN_COMPRESSED;
    return case_run(search, &sink, 1, &stats, NULL) == CHT_ERROR_CANCELLED;
}

/* Returns whether there was a hit. */
static bool run_round(size_t kind_index, unsigned round)
{
    rng random = rng_start((uint64_t)kind_index << 32 | round);
    unsigned kind = kinds[kind_index];
    search_case search;
    make_raster(&search, kind, &random);
    choose_options(&search.options, kind, &random);
    add_templates(&search, kind, &random);
    add_validity_and_window(&search, &random);
    hit_array expected = expected_hits(&search);

    uint32_t tile_size = 16 * (1 + rng_below(&random, 4));
    cht_predictor predictor =
        one_in(&random, 3) ? CHT_PREDICTOR_AUTO : rng_below(&random, CHT_PREDICTOR_AUTO);
    char label[160];
    snprintf(label, sizeof label,
             "kind %zu, round %u: %ux%u of type %d, %u of %u bands, tiles of %u, predictor %d",
             kind_index, round, search.layer.width, search.layer.height, search.layer.type,
             search.band_count, search.layer.band_count, tile_size, predictor);
    search.holds_excerpts = kind & EXCERPTS;
    cht_simd_limit(round % (cht_simd_best() + 1));
    search.block_width = rng_below(&random, 300);
    search.block_height = rng_below(&random, 300);
    ck_assert_int_eq(assert_case_finds(&search, CHT_PLAN_AUTO, 1, &expected, label).plan,
                     CHT_PLAN_DECODE);
    case_write(&search, tile_size, predictor);
    assert_case_finds(&search, CHT_PLAN_DECODE, 1 + rng_below(&random, 3), &expected, label);
    assert_case_finds(&search, CHT_PLAN_AUTO, 1 + rng_below(&random, 3), &expected, label);
    search.holds_excerpts = false;
    if (can_stay_compressed(&search))
        assert_case_finds(&search, CHT_PLAN_COMPRESSED, 1 + rng_below(&random, 3), &expected,
                          label);
    case_write_foreign(&search, tile_size, &random);
    assert_case_finds(&search, can_stay_compressed(&search) ? CHT_PLAN_COMPRESSED : CHT_PLAN_AUTO,
                      1, &expected, label);

    free(expected.items);
    case_free(&search);
    return expected.count > 0;
}

START_TEST(every_plan_finds_what_brute_force_finds)
{
    const char *asked = getenv("CHT_TEST_ROUNDS"), *only = getenv("CHT_TEST_ROUND");
    if (only) {
        run_round(_i, strtoul(only, NULL, 10));
        return;
    }
    unsigned rounds = asked ? strtoul(asked, NULL, 10) : ROUNDS, rounds_with_hits = 0;
    for (unsigned round = 0; round < rounds; round++)
        rounds_with_hits += run_round(_i, round);
    ck_assert_uint_ge(rounds_with_hits, rounds / 4);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, every_plan_finds_what_brute_force_finds, 0, CHT_COUNT_OF(kinds));
}
