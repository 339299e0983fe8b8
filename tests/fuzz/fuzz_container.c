/* Opens, verifies, reads and updates a file. An update that succeeds must have lost nothing. */
#include "tests/fuzz/fuzz.h"

#define MAX_LAYERS_READ 4
#define MAX_BANDS_READ 6

static void read_far_corners(cht_file *file, bool is_sound)
{
    for (uint32_t number = 0; number < CHT_MIN(cht_file_layer_count(file), MAX_LAYERS_READ);
         number++) {
        const cht_layer *layer = cht_file_layer(file, number);
        uint32_t width = CHT_MIN(layer->width, 40), height = CHT_MIN(layer->height, 40);
        cht_rect corner = {layer->width - width, layer->height - height, width, height};
        uint8_t *pixels =
            fuzz_read(file, number, corner, CHT_MIN(layer->band_count, MAX_BANDS_READ));
        REQUIRE(pixels || !is_sound);
        free(pixels);
    }
}

static bool update(memory_file *memory, cht_plane first_band)
{
    cht_io io = memory_file_io(memory);
    cht_writer *writer;
    if (cht_writer_open(&io, NULL, &writer, NULL) != CHT_OK)
        return false;
    (void)cht_writer_remove_layer(writer, 1, NULL);
    (void)cht_writer_put_tile(writer, 0, 0, 0, 0, first_band, NULL);
    bool finished = cht_writer_finish(writer, NULL) == CHT_OK;
    cht_writer_free(writer);
    return finished;
}

/* Changes the first tile of the first band, on which the other bands may depend. */
static void check_update(cht_file *file, memory_file *memory)
{
    const cht_layer *image = cht_file_layer(file, 0);
    cht_rect tile = cht_layer_tile_area(image, 0, 0);
    uint32_t band_count = CHT_MIN(image->band_count, MAX_BANDS_READ);
    size_t stride = tile.width * cht_type_size(image->type);
    uint8_t *expected = fuzz_read(file, 0, tile, band_count);
    if (!expected)
        return;
    expected[0] ^= 1;
    if (update(memory, (cht_plane){expected, stride})) {
        cht_file *updated = memory_file_open(memory);
        uint8_t *found = fuzz_read(updated, 0, tile, band_count);
        REQUIRE(found && memcmp(found, expected, stride * tile.height * band_count) == 0);
        free(found);
        cht_close(updated);
    }
    free(expected);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    memory_file memory;
    cht_file *file = fuzz_open(data, size, &memory);
    if (file) {
        read_far_corners(file, fuzz_verify(file));
        check_update(file, &memory);
    }
    cht_close(file);
    memory_file_free(&memory);
    return 0;
}
