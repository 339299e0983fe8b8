/* Writing tiles in any order, and changing files that exist. */
#include <stdlib.h>

#include "tests/unit/support/container_cases.h"

const char test_suite_name[] = "container: update";

static cht_error error;

/* What a file of one layer should hold. */
typedef struct model {
    uint8_t pixels[40 * 35 * 6 * 16];
    bool written[6][3][3]; /* by band, row and column */
} model;

typedef struct session {
    rng random;
    cht_layer layer;
    memory_file memory;
    cht_writer *writer;
    uint8_t *sources[2];
    model now, committed;
} session;

static void copy_tile(const cht_layer *layer, cht_plane from, cht_plane to, uint32_t column,
                      uint32_t row)
{
    cht_rect area = cht_layer_tile_area(layer, column, row);
    for (size_t y = 0; y < area.height; y++)
        memcpy(to.data + y * to.stride, from.data + y * from.stride,
               area.width * cht_type_size(layer->type));
}

static void put_a_tile(session *run, uint32_t band, uint32_t column, uint32_t row)
{
    const cht_layer *layer = &run->layer;
    uint8_t flat[16 * 16];
    memset(flat, (int)band + 1, sizeof flat);
    uint32_t kind = rng_below(&run->random, 8);
    cht_plane tile = kind == 0 ? (cht_plane){flat, 0}
                               : tile_in_array(layer, run->sources[kind == 1], band, column, row);
    assert_ok(cht_writer_put_tile(run->writer, 0, band, column, row, tile, &error), &error);
    copy_tile(layer, tile, tile_in_array(layer, run->now.pixels, band, column, row), column, row);
    run->now.written[band][row][column] = true;
}

static void get_a_tile(session *run, uint32_t band, uint32_t column, uint32_t row)
{
    uint8_t found[16][16 * 16] = {{0}}, expected[16][16 * 16] = {{0}};
    copy_tile(&run->layer, tile_in_array(&run->layer, run->now.pixels, band, column, row),
              (cht_plane){(uint8_t *)expected, sizeof *expected}, column, row);
    cht_plane tile = {(uint8_t *)found, sizeof *found};
    assert_ok(cht_writer_get_tile(run->writer, 0, band, column, row, tile, &error), &error);
    ck_assert(memcmp(found, expected, sizeof found) == 0);
}

static void change_a_fill(session *run)
{
    size_t size = cht_type_size(run->layer.type);
    uint64_t pixel[2] = {rng_next(&run->random), rng_next(&run->random)};
    uint32_t band = rng_below(&run->random, run->layer.band_count);
    uint8_t line[16 * 16];
    for (size_t x = 0; x < 16; x++)
        memcpy(line + x * size, pixel, size);
    assert_ok(cht_writer_set_fill(run->writer, 0, band, pixel, &error), &error);
    for (uint32_t row = 0; row < 3; row++)
        for (uint32_t column = 0; column < 3; column++)
            if (!run->now.written[band][row][column])
                copy_tile(&run->layer, (cht_plane){line, 0},
                          tile_in_array(&run->layer, run->now.pixels, band, column, row), column,
                          row);
}

static void check_committed(session *run)
{
    cht_file *file = memory_file_open(&run->memory);
    assert_layer_holds(file, 0, run->committed.pixels);
    cht_close(file);
}

static void reopen(session *run, bool keep_changes)
{
    if (keep_changes) {
        finish_writer(run->writer);
        run->committed = run->now;
    } else {
        cht_writer_free(run->writer);
        run->now = run->committed;
    }
    check_committed(run);
    run->writer = open_writer(&run->memory);
    cht_writer_hold_at_most(run->writer, rng_below(&run->random, 100000));
}

static void take_a_random_step(session *run)
{
    uint32_t step = rng_below(&run->random, 40);
    if (step == 0) {
        assert_ok(cht_writer_commit(run->writer, &error), &error);
        run->committed = run->now;
    } else if (step < 3) {
        reopen(run, step == 1);
    } else if (step < 6) {
        assert_ok(cht_writer_drain(run->writer, &error), &error);
        assert_layer_holds(cht_writer_file(run->writer), 0, run->now.pixels);
        check_committed(run);
    } else if (step < 9) {
        change_a_fill(run);
    } else {
        uint32_t place = rng_below(&run->random, 9 * run->layer.band_count);
        (step < 20 ? get_a_tile : put_a_tile)(run, place / 9, place % 3, place / 3 % 3);
    }
}

START_TEST(random_updates_agree_with_a_model)
{
    static const cht_type types[] = {CHT_UINT8, CHT_INT16, CHT_FLOAT64, CHT_CINT16, CHT_CFLOAT64};
    static session run;
    run = (session){.random = rng_start((uint64_t)_i)};
    run.layer = image_layer(40, 35, 6 - _i % 6, types[_i % 5], 16);
    for (int i = 0; i < 2; i++)
        run.sources[i] = related_pixels(&run.layer, &run.random);
    run.writer = create_writer(&run.memory, &run.layer);
    reopen(&run, true);
    for (int step = 0; step < 400; step++)
        take_a_random_step(&run);
    reopen(&run, true);
    cht_writer_free(run.writer);
    memory_file_free(&run.memory);
    free(run.sources[0]);
    free(run.sources[1]);
}
END_TEST

/* As GDAL does when a line is written under a tiny block cache. */
static void put_line(cht_writer *writer, const cht_layer *layer, uint32_t band, uint32_t y,
                     const uint8_t *pixels)
{
    uint8_t samples[128 * 128];
    cht_plane tile = {samples, 128};
    for (uint32_t column = 0, row = y / 128; column < cht_layer_columns(layer); column++) {
        cht_plane source = tile_in_array(layer, pixels, band, column, row);
        assert_ok(cht_writer_get_tile(writer, 0, band, column, row, tile, &error), &error);
        memcpy(samples + y % 128 * tile.stride, source.data + y % 128 * source.stride, 128);
        assert_ok(cht_writer_put_tile(writer, 0, band, column, row, tile, &error), &error);
    }
}

enum {
    BANDS_FORWARD,
    BANDS_BACKWARD,
    ALL_TWICE,
    LINE_BY_LINE,
    ORDER_COUNT
};

START_TEST(any_order_ends_about_as_small_as_a_copy)
{
    rng random = rng_start(30);
    cht_layer layer = image_layer(384, 512, 3, CHT_UINT8, 128);
    uint8_t *pixels = related_pixels(&layer, &random);
    memory_file copy = {0}, memory = {0};
    cht_close(memory_file_from_pixels(&copy, &layer, pixels, NULL));

    cht_writer *writer = create_writer(&memory, &layer);
    cht_writer_hold_at_most(writer, layer_bytes(&layer) / (_i == LINE_BY_LINE ? 2 : 10));
    if (_i == LINE_BY_LINE)
        for (uint32_t i = 0; i < 3 * layer.height; i++)
            put_line(writer, &layer, i % 3, i / 3, pixels);
    else
        for (uint32_t i = 0; i < (_i == ALL_TWICE ? 6 : 3); i++)
            assert_ok(put_band(writer, 0, _i == BANDS_BACKWARD ? 2 - i : i % 3, pixels, &error),
                      &error);
    assert_ok(cht_writer_commit(writer, &error), &error);
    if (_i == LINE_BY_LINE) /* no tile was stored before it was complete */
        ck_assert_uint_le(memory.bytes.size, copy.bytes.size * 103 / 100);
    finish_writer(writer);
    ck_assert_uint_le(memory.bytes.size, copy.bytes.size * 105 / 100);

    cht_file *file = memory_file_open(&memory);
    assert_layer_holds(file, 0, pixels);
    cht_close(file);
    memory_file_free(&copy);
    memory_file_free(&memory);
    free(pixels);
}
END_TEST

START_TEST(an_update_that_changes_nothing_writes_nothing)
{
    memory_file memory = {0};
    assert_ok(write_small_file(&memory, NULL, &error), &error);
    memory.writes = 0;
    cht_writer *writer = open_writer(&memory);
    assert_ok(cht_writer_set_metadata(writer, "before", 6, &error), &error);
    assert_ok(cht_writer_set_fill(writer, 0, 2, &(uint8_t){0}, &error), &error);
    assert_ok(cht_writer_commit(writer, &error), &error);
    finish_writer(writer);
    ck_assert_uint_eq(memory.writes, 0);
    memory_file_free(&memory);
}
END_TEST

static void assert_metadata(cht_file *file, const char *expected)
{
    cht_buffer found = {0};
    assert_ok(cht_file_metadata(file, &found, &error), &error);
    ck_assert(same_bytes(&found, &(cht_buffer){(uint8_t *)expected, strlen(expected), 0}));
    cht_buffer_free(&found);
}

START_TEST(metadata_is_replaced_and_removed)
{
    static const char *const texts[] = {"BEFORE", "", "a longer text than any before it"};
    memory_file memory = {0};
    assert_ok(write_small_file(&memory, NULL, &error), &error);
    for (size_t i = 0; i < CHT_COUNT_OF(texts); i++) {
        cht_writer *writer = open_writer(&memory);
        assert_ok(cht_writer_set_metadata(writer, texts[i], strlen(texts[i]), &error), &error);
        assert_metadata(cht_writer_file(writer), texts[i]);
        finish_writer(writer);
        cht_file *file = memory_file_open(&memory);
        assert_metadata(file, texts[i]);
        cht_close(file);
    }
    memory_file_free(&memory);
}
END_TEST

START_TEST(a_removed_layer_takes_its_masks_models_and_space_along)
{
    rng random = rng_start(31);
    cht_layer image = image_layer(64, 64, 2, CHT_UINT16, 32), half = image, quarter = image;
    half.role = quarter.role = CHT_LAYER_OVERVIEW;
    half.width = 32;
    quarter.width = 16;
    cht_layer added[] = {half, quarter, mask_layer(&quarter, 2, 1), mask_layer(&half, 1, 0),
                         mask_layer(&half, 1, 1)};
    uint8_t *pixels = related_pixels(&image, &random);
    memory_file memory = {0};
    finish_writer(create_writer(&memory, &image));
    size_t empty_size = memory.bytes.size;

    cht_writer *writer = open_writer(&memory);
    for (uint32_t i = 0; i < CHT_COUNT_OF(added); i++) {
        assert_ok(cht_writer_add_layer(writer, &added[i], &error), &error);
        for (uint32_t band = 0; band < added[i].band_count; band++)
            assert_ok(put_band(writer, i + 1, band, pixels, &error), &error);
    }
    assert_ok(cht_writer_remove_layer(writer, 1, &error), &error);
    finish_writer(writer);

    writer = open_writer(&memory);
    cht_file *file = cht_writer_file(writer);
    cht_layer moved_mask = mask_layer(&quarter, 1, 1);
    ck_assert_uint_eq(cht_file_layer_count(file), 3);
    ck_assert_mem_eq(cht_file_layer(file, 1), &quarter, sizeof quarter);
    ck_assert_mem_eq(cht_file_layer(file, 2), &moved_mask, sizeof moved_mask);
    assert_layer_holds(file, 1, pixels);
    assert_layer_holds(file, 2, pixels);
    assert_ok(cht_writer_remove_layer(writer, 1, &error), &error);
    finish_writer(writer);
    ck_assert_uint_eq(memory.bytes.size, empty_size);
    memory_file_free(&memory);
    free(pixels);
}
END_TEST

START_TEST(the_second_of_two_writers_is_refused)
{
    memory_file memory = {0};
    assert_ok(write_small_file(&memory, NULL, &error), &error);
    cht_writer *late = open_writer(&memory);
    uint8_t pixels[24 * 18] = {1, 2, 3};
    assert_ok(put_band(late, 0, 0, pixels, &error), &error);
    if (_i == 1)
        assert_ok(cht_writer_drain(late, &error), &error);
    cht_io io = memory_file_io(&memory);
    assert_ok(update_small_file(&io, &error), &error);
    memory_file expected;
    memory_file_copy(&memory, &expected);

    ck_assert_int_ne(cht_writer_finish(late, &error), CHT_OK);
    ck_assert_msg(strstr(error.message, "another writer"), "%s", error.message);
    cht_writer_free(late);
    ck_assert(same_bytes(&memory.bytes, &expected.bytes));
    memory_file_free(&memory);
    memory_file_free(&expected);
}
END_TEST

START_TEST(an_earlier_reader_sees_old_content_until_a_compaction)
{
    memory_file memory = {0};
    assert_ok(write_small_file(&memory, NULL, &error), &error);
    cht_file *file = memory_file_open(&memory);
    cht_writer *writer = open_writer(&memory);
    assert_ok(cht_writer_set_metadata(writer, "later", 5, &error), &error);
    assert_ok(cht_writer_remove_layer(writer, 1, &error), &error);
    assert_ok(cht_writer_commit(writer, &error), &error);
    assert_metadata(file, "before");
    finish_writer(writer);

    uint8_t mask[24 * 18];
    ck_assert_int_eq(read_window(file, 1, (cht_rect){0, 0, 24, 18}, mask, NULL, &error),
                     CHT_ERROR_IO);
    ck_assert_ptr_nonnull(strstr(error.message, "open it again"));
    cht_close(file);
    memory_file_free(&memory);
}
END_TEST

START_TEST(a_refused_call_leaves_the_writer_usable)
{
    cht_layer image = image_layer(20, 20, 2, CHT_UINT8, 16), overview = image;
    overview.role = CHT_LAYER_OVERVIEW;
    overview.band_count = 1;
    cht_layer bad[] = {image, overview, mask_layer(&image, 1, 0), mask_layer(&image, 0, 2)};
    uint8_t samples[16 * 16] = {0};
    cht_plane tile = {samples, 16};
    memory_file memory = {0};
    cht_writer *writer = create_writer(&memory, &image);
    for (size_t i = 0; i < CHT_COUNT_OF(bad); i++)
        ck_assert_int_eq(cht_writer_add_layer(writer, &bad[i], NULL), CHT_ERROR_ARGUMENT);
    ck_assert_int_eq(cht_writer_put_tile(writer, 1, 0, 0, 0, tile, NULL), CHT_ERROR_ARGUMENT);
    ck_assert_int_eq(cht_writer_put_tile(writer, 0, 2, 0, 0, tile, NULL), CHT_ERROR_ARGUMENT);
    ck_assert_int_eq(cht_writer_put_tile(writer, 0, 0, 2, 0, tile, NULL), CHT_ERROR_ARGUMENT);
    ck_assert_int_eq(cht_writer_get_tile(writer, 0, 0, 0, 2, tile, NULL), CHT_ERROR_ARGUMENT);
    ck_assert_int_eq(cht_writer_remove_layer(writer, 0, NULL), CHT_ERROR_ARGUMENT);
    finish_writer(writer);
    memory_file_free(&memory);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, random_updates_agree_with_a_model, 0, 15);
    tcase_add_loop_test(tests, any_order_ends_about_as_small_as_a_copy, 0, ORDER_COUNT);
    tcase_add_test(tests, an_update_that_changes_nothing_writes_nothing);
    tcase_add_test(tests, metadata_is_replaced_and_removed);
    tcase_add_test(tests, a_removed_layer_takes_its_masks_models_and_space_along);
    tcase_add_loop_test(tests, the_second_of_two_writers_is_refused, 0, 2);
    tcase_add_test(tests, an_earlier_reader_sees_old_content_until_a_compaction);
    tcase_add_test(tests, a_refused_call_leaves_the_writer_usable);
}
