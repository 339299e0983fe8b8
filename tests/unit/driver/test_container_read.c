/* Copying rasters in and reading them back. */
#include <stdlib.h>

#include "driver/base/error.h"
#include "tests/unit/support/container_cases.h"

const char test_suite_name[] = "container: copy and read";

static cht_error error;

static void assert_window_reads(cht_file *file, const pixel_array *image, cht_rect window,
                                cht_pool *pool)
{
    const cht_layer *layer = &image->layer;
    size_t size = cht_type_size(layer->type) * window.width * window.height * layer->band_count;
    uint8_t *found = malloc(size), *expected = malloc(size);
    assert_ok(array_source((void *)image, window, 0, layer->band_count, expected, 0, &error),
              &error);
    assert_ok(read_window(file, 0, window, found, pool, &error), &error);
    ck_assert(memcmp(found, expected, size) == 0);
    free(found);
    free(expected);
}

static cht_rect random_window(const cht_layer *layer, rng *random)
{
    uint32_t x = rng_below(random, layer->width), y = rng_below(random, layer->height);
    return (cht_rect){x, y, 1 + rng_below(random, layer->width - x),
                      1 + rng_below(random, layer->height - y)};
}

/* Makes some tiles constant, and some of every possible bit pattern. */
static void vary_tiles(const cht_layer *layer, uint8_t *pixels, rng *random)
{
    for (int i = 0; i < 6; i++) {
        uint32_t column = rng_below(random, cht_layer_columns(layer));
        uint32_t row = rng_below(random, cht_layer_rows(layer));
        cht_plane tile =
            tile_in_array(layer, pixels, rng_below(random, layer->band_count), column, row);
        cht_rect area = cht_layer_tile_area(layer, column, row);
        uint64_t constant = rng_next(random);
        for (size_t y = 0; y < area.height; y++)
            for (size_t x = 0; x < (size_t)area.width * cht_type_parts(layer->type); x++)
                cht_store_sample(tile.data + y * tile.stride, x, cht_layer_sample_size(layer),
                                 i % 2 ? constant : rng_next(random));
    }
}

START_TEST(every_type_and_shape_comes_back)
{
    static const uint32_t shapes[][4] = {{1, 1, 1, 16},   {1, 70, 2, 32},  {70, 1, 5, 16},
                                         {32, 32, 4, 16}, {33, 47, 9, 16}, {97, 65, 3, 64},
                                         {40, 30, 6, 512}};
    rng random = rng_start((uint64_t)_i);
    cht_pool *pool;
    assert_ok(cht_pool_create(3, &pool, &error), &error);
    for (size_t i = 0; i < CHT_COUNT_OF(shapes); i++) {
        const uint32_t *shape = shapes[i];
        cht_layer layer = image_layer(shape[0], shape[1], shape[2], (cht_type)_i, shape[3]);
        uint8_t *pixels = related_pixels(&layer, &random);
        vary_tiles(&layer, pixels, &random);
        memory_file memory = {.remote = rng_below(&random, 2)};
        cht_file *file = memory_file_from_pixels(&memory, &layer, pixels, NULL);
        ck_assert_mem_eq(cht_file_layer(file, 0), &layer, sizeof layer);
        assert_layer_holds(file, 0, pixels);
        for (int round = 0; round < 4; round++)
            assert_window_reads(file, &(pixel_array){layer, pixels}, random_window(&layer, &random),
                                round % 2 ? pool : NULL);
        cht_close(file);
        memory_file_free(&memory);
        free(pixels);
    }
    cht_pool_free(pool);
}
END_TEST

START_TEST(bytes_do_not_depend_on_threads)
{
    rng random = rng_start(20);
    cht_layer layer = image_layer(400, 300, 5, CHT_UINT16, 64);
    uint8_t *pixels = related_pixels(&layer, &random);
    memory_file files[3] = {0};
    for (unsigned i = 0; i < CHT_COUNT_OF(files); i++) {
        cht_pool *pool;
        assert_ok(cht_pool_create(1 + 3 * i, &pool, &error), &error);
        assert_ok(memory_file_write(&files[i], &(pixel_array){layer, pixels}, NULL, pool, &error),
                  &error);
        ck_assert(same_bytes(&files[i].bytes, &files[0].bytes));
        cht_pool_free(pool);
    }
    for (unsigned i = 0; i < CHT_COUNT_OF(files); i++)
        memory_file_free(&files[i]);
    free(pixels);
}
END_TEST

/* A raster of any size, in which each band of each tile is one value. */
typedef struct patchwork {
    cht_layer layer;
    size_t bytes_asked, largest_request;
    double done;
} patchwork;

static uint8_t patch_value(uint32_t band, uint32_t column, uint32_t row)
{
    return (uint8_t)(band * 7 + column * 3 + row * 5);
}

static cht_status patchwork_source(void *context, cht_rect window, uint32_t first_band,
                                   uint32_t band_count, void *pixels, double done,
                                   cht_error *failure)
{
    (void)failure;
    patchwork *source = context;
    size_t side = source->layer.tile_size, pixel_size = cht_type_size(source->layer.type);
    ck_assert(window.x % side == 0 && window.y % side == 0 && done >= source->done && done < 1);
    uint8_t *out = pixels;
    for (uint32_t band = first_band; band < first_band + band_count; band++) {
        for (size_t y = window.y; y < window.y + window.height; y++) {
            for (size_t x = 0; x < window.width; x += side) {
                size_t size = CHT_MIN(side, window.width - x) * pixel_size;
                memset(out, patch_value(band, (window.x + x) / side, y / side), size);
                out += size;
            }
        }
    }
    size_t size = (size_t)(out - (uint8_t *)pixels);
    source->bytes_asked += size;
    source->largest_request = CHT_MAX(source->largest_request, size);
    source->done = done;
    return CHT_OK;
}

START_TEST(a_copy_takes_bounded_windows_whatever_the_shape)
{
    const cht_layer layers[] = {
        image_layer(70001, 530, 1, CHT_UINT8, 512), image_layer(300, 270, 301, CHT_UINT16, 256),
        image_layer(700, 9001, 3, CHT_UINT8, 128),  image_layer(5000, 300, 5, CHT_CINT16, 256),
        image_layer(2, 1, 65535, CHT_UINT8, 512),
    };
    patchwork source = {.layer = layers[_i]};
    memory_file memory = {0};
    cht_writer *writer = create_writer(&memory, &source.layer);
    assert_ok(cht_writer_copy_layer(writer, 0, patchwork_source, &source, &error), &error);
    finish_writer(writer);
    ck_assert_uint_eq(source.bytes_asked, layer_bytes(&source.layer));
    ck_assert_uint_le(source.largest_request, 16 << 20);
    ck_assert(source.done > 0);

    cht_file *file = memory_file_open(&memory);
    for (uint64_t tile = 0; tile < cht_layer_tile_count(&source.layer); tile++) {
        cht_tile_address at = cht_layer_tile_address(&source.layer, 0, tile);
        uint32_t band = at.plane / cht_type_parts(source.layer.type);
        cht_tile_entry entry;
        if (cht_file_entry(file, at, &entry, &error) != CHT_OK || !entry.written ||
            (uint8_t)entry.coding.constant != patch_value(band, at.column, at.row))
            ck_abort_msg("tile %zu is wrong", (size_t)tile);
    }
    cht_close(file);
    memory_file_free(&memory);
}
END_TEST

static cht_status cancelling_source(void *context, cht_rect window, uint32_t first_band,
                                    uint32_t band_count, void *pixels, double done,
                                    cht_error *failure)
{
    if (done > 0)
        return CHT_FAIL(failure, CHT_ERROR_CANCELLED, "stopped");
    return patchwork_source(context, window, first_band, band_count, pixels, done, failure);
}

START_TEST(a_cancelled_copy_leaves_an_unfinished_file)
{
    patchwork source = {.layer = image_layer(512, 512, 100, CHT_UINT8, 512)};
    memory_file memory = {0};
    cht_writer *writer = create_writer(&memory, &source.layer);
    ck_assert_int_eq(cht_writer_copy_layer(writer, 0, cancelling_source, &source, &error),
                     CHT_ERROR_CANCELLED);
    ck_assert_int_eq(cht_writer_finish(writer, &error), CHT_ERROR_CANCELLED);
    cht_writer_free(writer);
    ck_assert_int_eq(read_content(&memory, &(cht_buffer){0}, &error), CHT_ERROR_DAMAGED);
    ck_assert_ptr_nonnull(strstr(error.message, "unfinished"));
    memory_file_free(&memory);
}
END_TEST

static uint64_t decodes_for_band(cht_file *file, uint32_t band, const uint8_t *pixels)
{
    uint8_t found[2][64 * 64];
    cht_band_target targets[] = {{band, {found[0], 64}}, {band, {found[1], 64}}};
    cht_reader *reader;
    assert_ok(cht_reader_create(file, &reader, &error), &error);
    assert_ok(cht_reader_read(reader, 0, (cht_rect){0, 0, 64, 64}, targets, 2, NULL, &error),
              &error);
    for (int i = 0; i < 2; i++)
        ck_assert(memcmp(found[i], pixels + band * sizeof found[i], sizeof found[i]) == 0);
    uint64_t count = cht_reader_decode_count(reader);
    cht_reader_free(reader);
    return count;
}

START_TEST(only_the_planes_needed_are_decoded)
{
    rng random = rng_start(21);
    cht_layer layer = image_layer(64, 64, 8, CHT_UINT8, 64);
    uint8_t *pixels = related_pixels(&layer, &random);
    cht_write_options options = {CHT_PREDICTOR_AUTO, _i, true};
    memory_file memory = {0};
    cht_file *file = memory_file_from_pixels(&memory, &layer, pixels, &options);
    ck_assert(cht_file_write_options(file).interband == options.interband);
    for (uint32_t band = 0; band < layer.band_count; band++)
        ck_assert_uint_eq(decodes_for_band(file, band, pixels), _i ? band % 4 + 1 : 1);
    cht_close(file);
    memory_file_free(&memory);
    free(pixels);
}
END_TEST

START_TEST(a_remote_file_takes_few_requests)
{
    rng random = rng_start(22);
    cht_layer layer = image_layer(1024, 768, 3, CHT_UINT8, 128);
    uint8_t *pixels = related_pixels(&layer, &random);
    memory_file memory = {.remote = true};
    cht_file *file = memory_file_from_pixels(&memory, &layer, pixels, NULL);
    assert_window_reads(file, &(pixel_array){layer, pixels}, (cht_rect){300, 200, 1, 1}, NULL);
    ck_assert_uint_eq(memory.reads, 4); /* size, header, tail and tile */
    ck_assert_uint_lt(cht_file_bytes_read(file), cht_file_size(file) / 5);
    assert_layer_holds(file, 0, pixels);
    ck_assert_uint_eq(memory.reads, 5);
    cht_close(file);

    /* An update that adds much brings the index along to the new end. */
    pixel_array mask = {mask_layer(&layer, 0, 1), pixels};
    cht_writer *writer = open_writer(&memory);
    assert_ok(cht_writer_add_layer(writer, &mask.layer, &error), &error);
    assert_ok(cht_writer_copy_layer(writer, 1, array_source, &mask, &error), &error);
    finish_writer(writer);
    memory.reads = 0;
    file = memory_file_open(&memory);
    assert_window_reads(file, &(pixel_array){layer, pixels}, (cht_rect){0, 0, 1, 1}, NULL);
    ck_assert_uint_eq(memory.reads, 4);
    cht_close(file);
    memory_file_free(&memory);
    free(pixels);
}
END_TEST

START_TEST(levels_are_read_in_any_order_and_no_further_than_asked)
{
    rng random = rng_start(23);
    cht_layer layer = image_layer(1024, 512, 1, CHT_UINT8, 128);
    uint8_t *pixels = related_pixels(&layer, &random);
    memory_file memory = {.remote = _i};
    cht_file *file = memory_file_from_pixels(&memory, &layer, pixels, NULL);
    cht_level_request requests[40];
    size_t sizes[CHT_COUNT_OF(requests)], total = 0;
    for (size_t i = 0; i < CHT_COUNT_OF(requests); i++) {
        cht_level_request *request = &requests[i];
        request->address = cht_layer_tile_address(&layer, 0, rng_below(&random, 32));
        request->last_level = rng_below(&random, 4);
        assert_ok(cht_file_entry(file, request->address, &request->entry, &error), &error);
        total += sizes[i] = request->entry.coding.level_end[request->last_level];
        request->bytes = malloc(sizes[i]);
    }
    uint64_t before = cht_file_bytes_read(file);
    assert_ok(cht_file_read_levels(file, requests, CHT_COUNT_OF(requests), &error), &error);
    ck_assert_uint_le(cht_file_bytes_read(file) - before, total);
    for (size_t i = 0; i < CHT_COUNT_OF(requests); i++) {
        ck_assert(
            !memcmp(requests[i].bytes, memory.bytes.data + requests[i].entry.offset, sizes[i]));
        free(requests[i].bytes);
    }
    cht_close(file);
    memory_file_free(&memory);
    free(pixels);
}
END_TEST

typedef struct shared_read {
    memory_file memory;
    cht_file *file;
    uint8_t *pixels;
} shared_read;

/* Every third task opens a handle of its own. */
static cht_status read_all(void *context, size_t index, unsigned worker, cht_error *failure)
{
    (void)worker;
    shared_read *shared = context;
    cht_file *file = index % 3 == 2 ? memory_file_open(&shared->memory) : shared->file;
    const cht_layer *layer = cht_file_layer(file, 0);
    uint8_t *found = malloc(layer_bytes(layer));
    cht_rect all = {0, 0, layer->width, layer->height};
    cht_status status = read_window(file, 0, all, found, NULL, failure);
    if (status == CHT_OK && memcmp(found, shared->pixels, layer_bytes(layer)) != 0)
        status = CHT_FAIL(failure, CHT_ERROR_DAMAGED, "other pixels");
    free(found);
    if (file != shared->file)
        cht_close(file);
    return status;
}

START_TEST(threads_share_a_file)
{
    rng random = rng_start(24);
    cht_layer layer = image_layer(400, 300, 3, CHT_UINT8, 16);
    shared_read shared = {.memory.remote = _i, .pixels = related_pixels(&layer, &random)};
    shared.file = memory_file_from_pixels(&shared.memory, &layer, shared.pixels, NULL);
    cht_pool *pool;
    assert_ok(cht_pool_create(6, &pool, &error), &error);
    assert_ok(cht_pool_run(pool, 12, read_all, &shared, &error), &error);
    cht_pool_free(pool);
    cht_close(shared.file);
    memory_file_free(&shared.memory);
    free(shared.pixels);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, every_type_and_shape_comes_back, CHT_UINT8, CHT_CFLOAT64 + 1);
    tcase_add_test(tests, bytes_do_not_depend_on_threads);
    tcase_add_loop_test(tests, a_copy_takes_bounded_windows_whatever_the_shape, 0, 5);
    tcase_add_test(tests, a_cancelled_copy_leaves_an_unfinished_file);
    tcase_add_loop_test(tests, only_the_planes_needed_are_decoded, 0, 2);
    tcase_add_test(tests, a_remote_file_takes_few_requests);
    tcase_add_loop_test(tests, levels_are_read_in_any_order_and_no_further_than_asked, 0, 2);
    tcase_add_loop_test(tests, threads_share_a_file, 0, 2);
}
