#include "tests/fuzz/fuzz.h"

#include "driver/reader/verify.h"

/* The linker puts this in the place of CRC-32, so that a mutated input stays past the checksums. */
uint32_t __wrap_cht_checksum_extend(uint32_t checksum, const void *bytes, size_t size);
uint32_t __wrap_cht_checksum_extend(uint32_t checksum, const void *bytes, size_t size)
{
    /* The sanitizer still gets to see a range that passes its buffer. */
    if (size > 0)
        (void)((const volatile uint8_t *)bytes)[size - 1];
    return checksum;
}

cht_file *fuzz_open(const uint8_t *data, size_t size, memory_file *memory)
{
    *memory = (memory_file){.remote = size % 2};
    REQUIRE(cht_buffer_append(&memory->bytes, data, size, NULL) == CHT_OK);
    cht_io io = memory_file_io(memory);
    cht_file *file;
    cht_error error = {0};
    if (cht_file_open(&io, &file, &error) == CHT_OK)
        return file;
    REQUIRE(error.status == CHT_ERROR_DAMAGED || error.status == CHT_ERROR_UNSUPPORTED);
    return NULL;
}

static bool has_small_tiles(const cht_layer *layer)
{
    cht_rect tile = cht_layer_tile_area(layer, 0, 0);
    return tile.width <= FUZZ_MAX_SIDE && tile.height <= FUZZ_MAX_SIDE;
}

static bool stop_after_a_few(void *context, cht_tile_address tile, const char *cause)
{
    (void)tile;
    REQUIRE(cause[0] != '\0');
    return ++*(unsigned *)context < 20;
}

bool fuzz_verify(cht_file *file)
{
    bool in_full = true;
    for (uint32_t layer = 0; layer < cht_file_layer_count(file); layer++)
        in_full &= has_small_tiles(cht_file_layer(file, layer));
    unsigned damaged = 0;
    cht_status status = cht_file_verify(file, in_full ? CHT_VERIFY_CODING : CHT_VERIFY_CHECKSUMS,
                                        stop_after_a_few, &damaged, NULL);
    REQUIRE(status != CHT_ERROR_IO);
    return in_full && status == CHT_OK && damaged == 0;
}

uint8_t *fuzz_read(cht_file *file, uint32_t layer, cht_rect window, uint32_t band_count)
{
    const cht_layer *shape = cht_file_layer(file, layer);
    if (!has_small_tiles(shape))
        return NULL;
    size_t stride = window.width * cht_type_size(shape->type), band_size = stride * window.height;
    uint8_t *pixels = malloc(band_size * band_count);
    cht_band_target *targets = calloc(band_count, sizeof *targets);
    cht_reader *reader = NULL;
    REQUIRE(pixels && targets && cht_reader_create(file, &reader, NULL) == CHT_OK);
    for (uint32_t band = 0; band < band_count; band++)
        targets[band] = (cht_band_target){band, {pixels + band * band_size, stride}};
    cht_status status = cht_reader_read(reader, layer, window, targets, band_count, NULL, NULL);
    REQUIRE(status == CHT_OK || status == CHT_ERROR_DAMAGED || status == CHT_ERROR_UNSUPPORTED);
    cht_reader_free(reader);
    free(targets);
    if (status == CHT_OK)
        return pixels;
    free(pixels);
    return NULL;
}
