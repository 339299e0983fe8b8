/* Parses a model and decodes a tile. Every SIMD tier must come to the same result. */
#include "driver/base/simd.h"
#include "tests/fuzz/fuzz.h"

/* Of the exact size, so that the sanitizer sees any access past it. */
static cht_plane make_plane(const cht_coded_tile *tile, unsigned seed)
{
    size_t stride = tile->width * cht_type_size(cht_model_sample_type(tile->model));
    uint8_t *samples = malloc(stride * tile->height);
    REQUIRE(samples);
    for (size_t i = 0; i < stride * tile->height; i++)
        samples[i] = (uint8_t)(i * i / 7 + i * seed);
    return (cht_plane){samples, stride};
}

/* The padding and the output's old content differ from tier to tier, as neither may matter. */
static cht_status decode_in_tier(cht_coded_tile tile, const cht_plane *references, int tier,
                                 cht_plane *out)
{
    size_t size = tile.level_end[CHT_LEVEL_COUNT - 1];
    uint8_t *padded = malloc(size + CHT_TILE_PADDING);
    REQUIRE(padded);
    memcpy(padded, tile.bytes, size);
    memset(padded + size, tier * 0x7f, CHT_TILE_PADDING);
    tile.bytes = padded;
    *out = make_plane(&tile, (unsigned)tier);
    cht_buffer scratch = {0};
    cht_simd_limit((cht_simd_tier)tier);
    cht_status status = cht_tile_decode(&tile, tile.height, references, *out, &scratch, NULL);
    cht_buffer_free(&scratch);
    free(padded);
    return status;
}

static void compare_tiers(cht_coded_tile tile)
{
    cht_plane references[CHT_MAX_REFERENCES] = {{0}}, expected, found;
    for (unsigned i = 0; i < cht_model_reference_count(tile.model); i++)
        references[i] = make_plane(&tile, 5 + i);
    cht_status status = decode_in_tier(tile, references, CHT_SIMD_PORTABLE, &expected);
    REQUIRE(status == CHT_OK || status == CHT_ERROR_DAMAGED);
    for (int tier = CHT_SIMD_PORTABLE + 1; tier <= (int)cht_simd_best(); tier++) {
        REQUIRE(decode_in_tier(tile, references, tier, &found) == status);
        REQUIRE(status != CHT_OK ||
                memcmp(found.data, expected.data, found.stride * tile.height) == 0);
        free(found.data);
    }
    free(expected.data);
    for (unsigned i = 0; i < CHT_MAX_REFERENCES; i++)
        free(references[i].data);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    tile_input input;
    if (size < sizeof input)
        return 0;
    memcpy(&input, data, sizeof input);
    if (input.model_size == 0 || input.model_size > size - sizeof input)
        return 0;
    const uint8_t *model = data + sizeof input;
    uint32_t level_end[CHT_LEVEL_COUNT], total = (uint32_t)(size - sizeof input - input.model_size);
    for (uint32_t level = 0, end = 0; level < CHT_LEVEL_COUNT - 1; level++)
        level_end[level] = end = CHT_MIN(end + input.level_size[level], total);
    level_end[CHT_LEVEL_COUNT - 1] = total;

    cht_coded_tile tile = {NULL, model + input.model_size, level_end, input.width + 1u,
                           input.height + 1u};
    cht_codebook *codebook = NULL;
    REQUIRE(cht_codebook_create(&codebook, NULL) == CHT_OK);
    if (cht_codebook_add(codebook, model, input.model_size, NULL) == CHT_OK &&
        cht_codebook_get(codebook, 0, &tile.model, NULL) == CHT_OK &&
        total <= cht_tile_bound(cht_model_sample_type(tile.model), tile.width, tile.height))
        compare_tiers(tile);
    cht_codebook_free(codebook);
    return 0;
}
