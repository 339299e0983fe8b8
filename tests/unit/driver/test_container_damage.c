/* Truncated and damaged files. */
#include <stdio.h>

#include "driver/container/header.h"
#include "driver/reader/verify.h"
#include "tests/unit/support/container_cases.h"

const char test_suite_name[] = "container: damage";

static cht_error error;

enum {
    STREAMED,
    APPENDED_TO, /* the older content is still there, to be revived by mistake */
    COMPACTED,
    HISTORY_COUNT
};

static void write_with_history(memory_file *memory, int history)
{
    assert_ok(write_small_file(memory, NULL, &error), &error);
    cht_io io = memory_file_io(memory);
    if (history == COMPACTED)
        assert_ok(update_small_file(&io, &error), &error);
    if (history == APPENDED_TO) {
        cht_writer *writer = open_writer(memory);
        assert_ok(cht_writer_set_metadata(writer, "later", 5, &error), &error);
        assert_ok(cht_writer_commit(writer, &error), &error);
        cht_writer_free(writer);
    }
}

START_TEST(every_truncation_is_refused)
{
    memory_file memory = {.remote = _i / HISTORY_COUNT};
    write_with_history(&memory, _i % HISTORY_COUNT);
    cht_io io = memory_file_io(&memory);
    while (memory.bytes.size-- > 0) {
        cht_file *file;
        ck_assert_int_eq(cht_file_open(&io, &file, &error), CHT_ERROR_DAMAGED);
        ck_assert_ptr_null(file);
        ck_assert(strstr(error.message,
                         memory.bytes.size < CHT_SIGNATURE_SIZE ? "not a CHT" : "truncated"));
    }
    memory_file_free(&memory);
}
END_TEST

typedef struct damage_list {
    size_t count, limit;
    cht_tile_address last;
    char cause[sizeof error.message];
} damage_list;

static bool note_damage(void *context, cht_tile_address tile, const char *cause)
{
    damage_list *list = context;
    list->last = tile;
    snprintf(list->cause, sizeof list->cause, "%s", cause);
    return ++list->count != list->limit;
}

static cht_status verify(memory_file *memory, damage_list *list)
{
    cht_io io = memory_file_io(memory);
    cht_file *file;
    cht_status status = cht_file_open(&io, &file, &error);
    if (status == CHT_OK)
        status = cht_file_verify(file, CHT_VERIFY_CHECKSUMS, note_damage, list, &error);
    cht_close(file);
    return status;
}

static bool passes_verification(memory_file *memory)
{
    damage_list list = {0};
    return verify(memory, &list) == CHT_OK && list.count == 0;
}

START_TEST(a_flipped_bit_never_reads_as_other_data)
{
    rng random = rng_start(40);
    memory_file memory = {0};
    write_with_history(&memory, _i);
    cht_buffer truth = content_of(&memory), found = {0};
    ck_assert(passes_verification(&memory));
    for (size_t at = 0; at < memory.bytes.size; at++) {
        uint8_t flip = (uint8_t)(1 << rng_below(&random, 8));
        memory.bytes.data[at] ^= flip;
        cht_status status = read_content(&memory, &found, &error);
        if (at >= CHT_SLOT_OFFSET(0) && at < CHT_HEADER_SIZE)
            ck_assert_int_eq(status, CHT_OK);
        if (status == CHT_OK)
            ck_assert_msg(same_bytes(&found, &truth), "byte %zu", at);
        else
            ck_assert(status == CHT_ERROR_DAMAGED || at < CHT_SLOT_OFFSET(0));
        /* Only garbage may change unnoticed. */
        if (_i != APPENDED_TO || status != CHT_OK)
            ck_assert_msg(!passes_verification(&memory), "byte %zu", at);
        memory.bytes.data[at] ^= flip;
    }
    cht_buffer_free(&truth);
    cht_buffer_free(&found);
    memory_file_free(&memory);
}
END_TEST

static uint64_t offset_of_tile(memory_file *memory, cht_tile_address address)
{
    cht_file *file = memory_file_open(memory);
    cht_tile_entry entry;
    assert_ok(cht_file_entry(file, address, &entry, &error), &error);
    cht_close(file);
    return entry.offset;
}

START_TEST(a_damaged_tile_is_named_spares_the_rest_and_can_be_replaced)
{
    memory_file memory = {0};
    write_with_history(&memory, STREAMED);
    cht_file *file = memory_file_open(&memory);
    uint8_t pixels[24 * 18 * 3], found[sizeof pixels];
    assert_ok(read_window(file, 0, (cht_rect){0, 0, 24, 18}, pixels, NULL, &error), &error);
    cht_tile_address damaged = {.plane = 2, .column = 1};
    memory.bytes.data[offset_of_tile(&memory, damaged)] ^= 1;

    damage_list list = {0};
    assert_ok(verify(&memory, &list), &error);
    ck_assert_uint_eq(list.count, 1);
    ck_assert(memcmp(&list.last, &damaged, sizeof damaged) == 0);
    ck_assert_str_eq(list.cause, "tile (1, 0) of band 3: damaged: wrong checksum");
    ck_assert_int_eq(cht_read(file, 2, 16, 0, 1, 1, found, &error), CHT_ERROR_DAMAGED);
    ck_assert_str_eq(error.message, list.cause);
    assert_ok(cht_read(file, 1, 0, 0, 24, 18, found, &error), &error);
    assert_ok(cht_read(file, 2, 0, 0, 16, 18, found, &error), &error);
    cht_close(file);

    cht_writer *writer = open_writer(&memory);
    assert_ok(put_band(writer, 0, 2, pixels, &error), &error);
    assert_layer_holds(cht_writer_file(writer), 1, pixels);
    finish_writer(writer);
    ck_assert(passes_verification(&memory));
    memory_file_free(&memory);
}
END_TEST

START_TEST(compacting_does_not_hide_damage)
{
    memory_file memory = {0};
    write_with_history(&memory, STREAMED);
    memory.bytes.data[offset_of_tile(&memory, (cht_tile_address){.plane = 1})] ^= 1;
    size_t size = memory.bytes.size;
    cht_writer *writer = open_writer(&memory);
    assert_ok(cht_writer_remove_layer(writer, 1, &error), &error);
    finish_writer(writer);
    ck_assert_uint_lt(memory.bytes.size, size);
    damage_list list = {0};
    assert_ok(verify(&memory, &list), &error);
    ck_assert_uint_eq(list.count, 1);
    memory_file_free(&memory);
}
END_TEST

START_TEST(a_damaged_page_loses_only_its_own_tiles)
{
    cht_layer layer = image_layer(16 * 300, 1, 1, CHT_UINT8, 16);
    static const uint8_t pixels[16 * 300];
    memory_file memory = {0};
    cht_file *file = memory_file_from_pixels(&memory, &layer, pixels, NULL);
    memory.bytes.data[CHT_HEADER_SIZE] ^= 1; /* constant tiles have no bytes before the page */
    uint8_t pixel;
    ck_assert_int_eq(cht_read(file, 0, 16 * 255, 0, 1, 1, &pixel, &error), CHT_ERROR_DAMAGED);
    assert_ok(cht_read(file, 0, 16 * 256, 0, 1, 1, &pixel, &error), &error);
    damage_list all = {0}, few = {.limit = 3};
    assert_ok(verify(&memory, &all), &error);
    assert_ok(verify(&memory, &few), &error);
    ck_assert_uint_eq(all.count, 256);
    ck_assert_uint_eq(few.count, 3);
    cht_close(file);
    memory_file_free(&memory);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, every_truncation_is_refused, 0, 2 * HISTORY_COUNT);
    tcase_add_loop_test(tests, a_flipped_bit_never_reads_as_other_data, 0, HISTORY_COUNT);
    tcase_add_test(tests, a_damaged_tile_is_named_spares_the_rest_and_can_be_replaced);
    tcase_add_test(tests, compacting_does_not_hide_damage);
    tcase_add_test(tests, a_damaged_page_loses_only_its_own_tiles);
}
