#include "tests/unit/support/container_cases.h"

#include <stdlib.h>

#include "driver/base/error.h"
#include "driver/reader/planes.h"

const cht_write_options default_write_options = {CHT_PREDICTOR_AUTO, true, true};

cht_layer image_layer(uint32_t width, uint32_t height, uint32_t band_count, cht_type type,
                      uint32_t tile_size)
{
    return (cht_layer){CHT_LAYER_IMAGE, 0, 0, width, height, band_count, type, tile_size};
}

cht_layer mask_layer(const cht_layer *masked, uint32_t masked_layer, uint32_t masked_band)
{
    return (cht_layer){CHT_LAYER_MASK, masked_layer,     masked_band,
                       masked->width,  masked->height,   1,
                       CHT_UINT8,      masked->tile_size};
}

size_t layer_bytes(const cht_layer *layer)
{
    return cht_type_size(layer->type) * layer->width * layer->height * layer->band_count;
}

static void fill_related(const cht_layer *layer, rng *random, uint8_t *pixels)
{
    size_t parts = cht_type_parts(layer->type), area = (size_t)layer->width * layer->height;
    for (size_t i = 0; i < area; i++) {
        uint64_t shared = rng_below(random, 200);
        for (size_t plane = 0; plane < cht_layer_planes(layer); plane++)
            cht_store_sample(pixels, (plane / parts * area + i) * parts + plane % parts,
                             cht_layer_sample_size(layer), shared + plane + rng_below(random, 2));
    }
}

uint8_t *related_pixels(const cht_layer *layer, rng *random)
{
    uint8_t *pixels = malloc(layer_bytes(layer));
    ck_assert_ptr_nonnull(pixels);
    fill_related(layer, random, pixels);
    return pixels;
}

cht_plane tile_in_array(const cht_layer *layer, const uint8_t *pixels, uint32_t band,
                        uint32_t column, uint32_t row)
{
    size_t pixel_size = cht_type_size(layer->type);
    cht_rect area = cht_layer_tile_area(layer, column, row);
    return cht_plane_at((cht_plane){(uint8_t *)pixels, layer->width * pixel_size}, area.x,
                        (size_t)band * layer->height + area.y, pixel_size);
}

cht_writer *create_writer(memory_file *memory, const cht_layer *image)
{
    cht_io io = memory_file_io(memory);
    cht_writer *writer;
    cht_error error;
    assert_ok(cht_writer_create(&io, &default_write_options, false, NULL, &writer, &error), &error);
    assert_ok(cht_writer_add_layer(writer, image, &error), &error);
    return writer;
}

cht_writer *open_writer(memory_file *memory)
{
    cht_io io = memory_file_io(memory);
    cht_writer *writer;
    cht_error error;
    assert_ok(cht_writer_open(&io, NULL, &writer, &error), &error);
    return writer;
}

void finish_writer(cht_writer *writer)
{
    cht_error error;
    assert_ok(cht_writer_finish(writer, &error), &error);
    cht_writer_free(writer);
}

cht_status put_band(cht_writer *writer, uint32_t layer, uint32_t band, const uint8_t *pixels,
                    cht_error *error)
{
    const cht_layer *shape = cht_file_layer(cht_writer_file(writer), layer);
    for (uint32_t row = 0; row < cht_layer_rows(shape); row++)
        for (uint32_t column = 0; column < cht_layer_columns(shape); column++)
            CHT_TRY(cht_writer_put_tile(writer, layer, band, column, row,
                                        tile_in_array(shape, pixels, band, column, row), error));
    return CHT_OK;
}

cht_status read_window(cht_file *file, uint32_t layer, cht_rect window, uint8_t *pixels,
                       cht_pool *pool, cht_error *error)
{
    const cht_layer *shape = cht_file_layer(file, layer);
    size_t stride = window.width * cht_type_size(shape->type);
    cht_band_target *targets = calloc(shape->band_count, sizeof *targets);
    if (!targets)
        return CHT_FAIL_MEMORY(error);
    for (uint32_t band = 0; band < shape->band_count; band++)
        targets[band] = (cht_band_target){band, {pixels + band * stride * window.height, stride}};
    cht_reader *reader;
    cht_status status = cht_reader_create(file, &reader, error);
    if (status == CHT_OK)
        status = cht_reader_read(reader, layer, window, targets, shape->band_count, pool, error);
    cht_reader_free(reader);
    free(targets);
    return status;
}

static cht_status append_pixels(cht_file *file, uint32_t layer, cht_buffer *out, cht_error *error)
{
    const cht_layer *shape = cht_file_layer(file, layer);
    size_t start = out->size;
    CHT_TRY(cht_buffer_reserve(out, start + layer_bytes(shape), error));
    out->size += layer_bytes(shape);
    return read_window(file, layer, (cht_rect){0, 0, shape->width, shape->height},
                       out->data + start, NULL, error);
}

void assert_layer_holds(cht_file *file, uint32_t layer, const uint8_t *expected)
{
    cht_buffer found = {0};
    cht_error error;
    assert_ok(append_pixels(file, layer, &found, &error), &error);
    ck_assert_msg(found.data && memcmp(found.data, expected, found.size) == 0,
                  "layer %u has other pixels", layer);
    cht_buffer_free(&found);
}

static cht_status append_content(cht_file *file, cht_buffer *content, cht_error *error)
{
    for (uint32_t layer = 0; layer < cht_file_layer_count(file); layer++) {
        CHT_TRY(cht_buffer_append(content, cht_file_layer(file, layer), sizeof(cht_layer), error));
        CHT_TRY(append_pixels(file, layer, content, error));
    }
    return cht_file_metadata(file, content, error);
}

bool fail_at_damage(void *context, cht_tile_address tile, const char *cause)
{
    (void)context;
    (void)tile;
    ck_abort_msg("a sound tile was called damaged: %s", cause);
    return false;
}

cht_status read_content(memory_file *memory, cht_buffer *content, cht_error *error)
{
    cht_io io = memory_file_io(memory);
    cht_file *file;
    content->size = 0;
    CHT_TRY(cht_file_open(&io, &file, error));
    cht_status status = append_content(file, content, error);
    cht_close(file);
    return status;
}

cht_buffer content_of(memory_file *memory)
{
    cht_buffer content = {0};
    cht_error error;
    assert_ok(read_content(memory, &content, &error), &error);
    return content;
}

bool same_bytes(const cht_buffer *a, const cht_buffer *b)
{
    return a->size == b->size && (a->size == 0 || memcmp(a->data, b->data, a->size) == 0);
}

enum {
    SMALL_WIDTH = 24,
    SMALL_HEIGHT = 18,
    SMALL_BANDS = 3
};

/* `pixels` is on the caller's stack, so that only the product's allocations are made to fail. */
static cht_layer small_image(uint64_t seed, uint8_t *pixels)
{
    cht_layer layer = image_layer(SMALL_WIDTH, SMALL_HEIGHT, SMALL_BANDS, CHT_UINT8, 16);
    rng random = rng_start(seed);
    fill_related(&layer, &random, pixels);
    return layer;
}

static cht_status fill_small_file(cht_writer *writer, cht_error *error)
{
    uint8_t pixels[SMALL_WIDTH * SMALL_HEIGHT * SMALL_BANDS];
    pixel_array image = {small_image(1, pixels), pixels};
    pixel_array mask = {mask_layer(&image.layer, 0, CHT_ALL_BANDS), pixels};
    CHT_TRY(cht_writer_add_layer(writer, &image.layer, error));
    CHT_TRY(cht_writer_add_layer(writer, &mask.layer, error));
    CHT_TRY(cht_writer_set_metadata(writer, "before", 6, error));
    CHT_TRY(cht_writer_copy_layer(writer, 0, array_source, &image, error));
    CHT_TRY(cht_writer_copy_layer(writer, 1, array_source, &mask, error));
    return cht_writer_finish(writer, error);
}

cht_status write_small_file(memory_file *memory, cht_pool *pool, cht_error *error)
{
    cht_io io = memory_file_io(memory);
    cht_writer *writer;
    CHT_TRY(cht_writer_create(&io, &default_write_options, true, pool, &writer, error));
    cht_status status = fill_small_file(writer, error);
    cht_writer_free(writer);
    return status;
}

cht_status update_small_file(const cht_io *io, cht_error *error)
{
    uint8_t pixels[SMALL_WIDTH * SMALL_HEIGHT * SMALL_BANDS];
    small_image(2, pixels);
    cht_layer overview = image_layer(12, 9, SMALL_BANDS, CHT_UINT8, 16);
    overview.role = CHT_LAYER_OVERVIEW;
    cht_writer *writer;
    CHT_TRY(cht_writer_open(io, NULL, &writer, error));
    cht_writer_hold_at_most(writer, 10000);
    /* A careless caller, who looks only at the last result, must still commit no mixture. */
    (void)put_band(writer, 0, 1, pixels, NULL);
    (void)cht_writer_add_layer(writer, &overview, NULL);
    (void)cht_writer_set_fill(writer, 2, 1, &pixels[0], NULL);
    (void)cht_writer_remove_layer(writer, 1, NULL);
    (void)cht_writer_set_metadata(writer, "after!", 6, NULL);
    cht_status status = cht_writer_finish(writer, error);
    cht_writer_free(writer);
    return status;
}
