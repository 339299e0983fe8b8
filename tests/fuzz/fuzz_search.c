/*
 * Searches a file in its compressed form, which must do no harm whatever its bytes. If it passes a
 * full check, the compressed plan must find what the decode plan finds. If not, the same must hold
 * once its pixels are written anew.
 */
#include "driver/base/simd.h"
#include "matcher/pipeline/search.h"
#include "tests/fuzz/fuzz.h"

#define MAX_BANDS 3
#define MAX_TEMPLATE_SIDE 40
#define MAX_HITS 200

typedef struct outcome {
    cht_status status;
    size_t count;
    uint32_t hits[MAX_HITS][6];
} outcome;

typedef struct trial {
    search_input input;
    uint32_t band_count;
    cht_rect window;
    cht_template sought;
} trial;

static bool keep_hit(void *context, const cht_hit *hit)
{
    outcome *found = context;
    uint32_t fields[] = {hit->x,      hit->y,           hit->width,
                         hit->height, hit->orientation, (uint32_t)hit->mismatches};
    memcpy(found->hits[found->count], fields, sizeof fields);
    return ++found->count < MAX_HITS;
}

static cht_search_options options_of(const search_input *input, cht_plan plan)
{
    return (cht_search_options){
        .plan = plan,
        .mismatches = input->kinds & KIND_MISMATCHES ? input->amount % 8 : 0,
        .offset = input->kinds & KIND_OFFSET,
        .relabel = input->kinds & KIND_RELABEL,
        .orientations = input->kinds & KIND_ORIENTATIONS,
        .has_scale = input->kinds & KIND_SCALE,
        .min_scale = {1, 1},
        .max_scale = {4 + input->amount % 9, 4},
        .scale_rule =
            input->kinds & KIND_SCALE ? (cht_scale_rule)(input->amount / 64) : CHT_SCALE_NEAREST};
}

static outcome search_file(const trial *test, cht_file *file, cht_plan plan)
{
    static const uint32_t bands[MAX_BANDS] = {0, 1, 2};
    cht_nodata zeros[2 * MAX_BANDS];
    for (size_t i = 0; i < CHT_COUNT_OF(zeros); i++)
        zeros[i] = cht_nodata_equal_to(cht_sample_type(cht_pixel_type(file)), 0);
    cht_raster raster = {.width = cht_width(file),
                         .height = cht_height(file),
                         .type = cht_pixel_type(file),
                         .file = file,
                         .file_bands = bands,
                         .nodata = test->input.kinds & KIND_NODATA ? zeros : NULL};
    cht_search_options options = options_of(&test->input, plan);
    cht_search *search;
    cht_search_stats stats;
    outcome found = {0};
    found.status = cht_search_compile(&test->sought, 1, test->band_count, &options, &search, NULL);
    if (found.status != CHT_OK)
        return found;
    found.status =
        cht_search_run(search, &raster, test->window,
                       &(cht_hit_sink){.on_hit = keep_hit, .context = &found}, NULL, &stats, NULL);
    cht_search_free(search);
    return found;
}

static void compare_plans(const trial *test, cht_file *file)
{
    outcome compressed = search_file(test, file, CHT_PLAN_COMPRESSED);
    REQUIRE(compressed.status != CHT_ERROR_DAMAGED);
    if (compressed.status == CHT_OK) {
        outcome decoded = search_file(test, file, CHT_PLAN_DECODE);
        REQUIRE(decoded.status == CHT_OK && decoded.count == compressed.count);
        REQUIRE(memcmp(decoded.hits, compressed.hits, sizeof decoded.hits) == 0);
    }
}

static void compare_plans_in_a_copy(const trial *test, cht_file *file)
{
    uint8_t *pixels = fuzz_read(file, 0, test->window, test->band_count);
    if (!pixels)
        return;
    cht_layer layer = *cht_file_layer(file, 0);
    layer.width = test->window.width;
    layer.height = test->window.height;
    layer.band_count = test->band_count;
    cht_write_options options = {test->input.predictor % (CHT_PREDICTOR_AUTO + 1), true, true};
    memory_file memory = {0};
    cht_file *copy = memory_file_from_pixels(&memory, &layer, pixels, &options);
    compare_plans(test, copy);
    cht_close(copy);
    memory_file_free(&memory);
    free(pixels);
}

static cht_rect template_area(const search_input *input, cht_rect window)
{
    uint32_t x = input->x % window.width, y = input->y % window.height;
    return (cht_rect){x, y, CHT_MIN(input->width % MAX_TEMPLATE_SIDE + 1u, window.width - x),
                      CHT_MIN(input->height % MAX_TEMPLATE_SIDE + 1u, window.height - y)};
}

static void try_file(search_input input, cht_file *file)
{
    const cht_layer *layer = cht_file_layer(file, 0);
    trial test = {
        .input = input,
        .band_count = input.kinds & KIND_ALL_BANDS ? CHT_MIN(layer->band_count, MAX_BANDS) : 1,
        .window = {0, 0, CHT_MIN(layer->width, FUZZ_MAX_SIDE),
                   CHT_MIN(layer->height, FUZZ_MAX_SIDE)},
    };
    cht_rect area = template_area(&input, test.window);
    uint8_t *chip = fuzz_read(file, 0, area, test.band_count);
    if (!chip)
        return;
    uint8_t valid[MAX_TEMPLATE_SIDE * MAX_TEMPLATE_SIDE];
    memset(valid, 1, sizeof valid);
    valid[input.hole % (area.width * area.height)] = 0;
    test.sought = (cht_template){.name = "chip",
                                 .width = area.width,
                                 .height = area.height,
                                 .type = layer->type,
                                 .pixels = chip,
                                 .valid = input.hole ? valid : NULL};

    if (fuzz_verify(file)) {
        compare_plans(&test, file);
    } else {
        REQUIRE(search_file(&test, file, CHT_PLAN_COMPRESSED).status != CHT_ERROR_IO);
        compare_plans_in_a_copy(&test, file);
    }
    free(chip);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    search_input input;
    if (size < sizeof input)
        return 0;
    memcpy(&input, data, sizeof input);
    cht_simd_tier best = cht_simd_best();
    cht_simd_limit(best - input.tiers_down % (best + 1));
    memory_file memory;
    cht_file *file = fuzz_open(data + sizeof input, size - sizeof input, &memory);
    if (file)
        try_file(input, file);
    cht_close(file);
    memory_file_free(&memory);
    return 0;
}
