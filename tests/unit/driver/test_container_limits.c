/* Files made by hand with right checksums: huge claims, bad structures and later versions. */
#include "driver/container/header.h"
#include "tests/unit/support/container_cases.h"

const char test_suite_name[] = "container: limits";

static cht_error error;

typedef struct numbers {
    size_t count;
    uint64_t values[16];
} numbers;

#define NUMBERS(...)                                                                               \
    {                                                                                              \
        CHT_COUNT_OF(((uint64_t[]){__VA_ARGS__})),                                                 \
        {                                                                                          \
            __VA_ARGS__                                                                            \
        }                                                                                          \
    }

/* Tag, role, width, height, bands, type, tile size and count of fills. */
#define IMAGE(width, height, bands, type, tile) 1, 0, width, height, bands, type, tile, 0
#define SMALL_IMAGE IMAGE(16, 16, 1, CHT_UINT8, 16)

static void pack_numbers(const numbers *list, size_t first, cht_packer *out)
{
    for (size_t i = first; i < list->count; i++)
        cht_pack_varint(out, list->values[i]);
}

static cht_extent append_block(memory_file *memory, cht_packer *content)
{
    cht_extent block = {memory->bytes.size, (uint32_t)content->bytes.size,
                        cht_checksum(content->bytes.data, content->bytes.size)};
    assert_ok(cht_buffer_append(&memory->bytes, content->bytes.data, block.size, &error), &error);
    cht_buffer_free(&content->bytes);
    return block;
}

typedef struct forgery {
    numbers records[2]; /* each starts with its tag */
    numbers page;       /* if there is one, the first record points to it */
    cht_status status;
    const char *message;
} forgery;

static void forge(const forgery *plan, memory_file *memory)
{
    uint8_t header[CHT_HEADER_SIZE] = {0};
    assert_ok(cht_buffer_append(&memory->bytes, header, sizeof header, &error), &error);
    cht_packer content = {0}, root = {0};
    pack_numbers(&plan->page, 0, &content);
    cht_extent page = append_block(memory, &content);
    for (size_t i = 0; i < 2 && plan->records[i].count > 0; i++) {
        pack_numbers(&plan->records[i], 1, &content);
        if (i == 0 && page.size > 0) {
            cht_pack_varint(&content, 0);
            cht_pack_extent(&content, page);
        }
        cht_pack_varint(&root, plan->records[i].values[0]);
        cht_pack_string(&root, content.bytes.data, content.bytes.size);
        cht_buffer_free(&content.bytes);
    }
    cht_header_pack(header, append_block(memory, &root));
    memcpy(memory->bytes.data, header, sizeof header);
}

#define UNSUPPORTED(text) .status = CHT_ERROR_UNSUPPORTED, .message = text
#define DAMAGED(text) .status = CHT_ERROR_DAMAGED, .message = text
#define CHECKSUM 0, 0, 0, 0

static const forgery forgeries[] = {
    {{NUMBERS(SMALL_IMAGE)}, .status = CHT_OK},
    {{NUMBERS(SMALL_IMAGE)}, NUMBERS(1, 255), .status = CHT_OK},
    {{NUMBERS(IMAGE(CHT_MAX_DIMENSION, 4096, 1, CHT_CFLOAT64, 4096))}, .status = CHT_OK},
    {{NUMBERS(IMAGE(1 << 28, 1 << 28, 1, CHT_UINT8, 4096))}, .status = CHT_OK},
    {{NUMBERS(IMAGE(1 << 28, 1 << 28, 2, CHT_UINT8, 4096))}, UNSUPPORTED("2^32 tiles")},
    {{NUMBERS(IMAGE(CHT_MAX_DIMENSION, CHT_MAX_DIMENSION, 65535, CHT_CINT16, 16))},
     UNSUPPORTED("2^32 tiles")},
    {{NUMBERS(IMAGE(1u << 31, 1, 1, CHT_UINT8, 512))}, UNSUPPORTED("each side")},
    {{NUMBERS(IMAGE(1, 0, 1, CHT_UINT8, 512))}, UNSUPPORTED("each side")},
    {{NUMBERS(IMAGE(1, 1, 65536, CHT_UINT8, 512))}, UNSUPPORTED("bands")},
    {{NUMBERS(IMAGE(1, 1, 0, CHT_UINT8, 512))}, UNSUPPORTED("bands")},
    {{NUMBERS(IMAGE(1, 1, 1, 17, 512))}, UNSUPPORTED("type 17")},
    {{NUMBERS(IMAGE(1, 1, 1, CHT_UINT8, 0))}, UNSUPPORTED("tile size")},
    {{NUMBERS(IMAGE(1, 1, 1, CHT_UINT8, 24))}, UNSUPPORTED("tile size")},
    {{NUMBERS(IMAGE(1, 1, 1, CHT_UINT8, 4112))}, UNSUPPORTED("tile size")},
    {{NUMBERS(SMALL_IMAGE), NUMBERS(1, 3, 1, 1, 1, 1, 16, 0)}, UNSUPPORTED("role 3")},
    {{NUMBERS(SMALL_IMAGE), NUMBERS(77, 1, 2, 3)}, UNSUPPORTED("record 77")},
    {{NUMBERS(2, 4, 1)}, DAMAGED("root")},
    {{NUMBERS(1, 0, 16)}, DAMAGED("root")},
    {{NUMBERS(SMALL_IMAGE), NUMBERS(SMALL_IMAGE)}, DAMAGED("one image")},
    {{NUMBERS(SMALL_IMAGE), NUMBERS(1, 1, 8, 8, 1, CHT_UINT16, 16, 0)}, DAMAGED("overview")},
    {{NUMBERS(SMALL_IMAGE), NUMBERS(1, 2, 1, 0, 16, 16, 1, CHT_UINT8, 16, 0)}, DAMAGED("mask")},
    {{NUMBERS(1, 0, 16, 16, 1, CHT_UINT8, 16, 1, 256)}, DAMAGED("root")},
    {{NUMBERS(1, 0, 16, 16, 1, CHT_UINT8, 16, 2, 1, 1)}, DAMAGED("root")},
    {{NUMBERS(SMALL_IMAGE, 1, CHT_HEADER_SIZE, 1, CHECKSUM)}, DAMAGED("root")},
    {{NUMBERS(SMALL_IMAGE), NUMBERS(3, CHT_HEADER_SIZE, UINT32_MAX, CHECKSUM)}, DAMAGED("root")},
    {{NUMBERS(SMALL_IMAGE), NUMBERS(5, CHT_HEADER_SIZE, 9, CHECKSUM, 1 << 29)}, DAMAGED("root")},
    {{NUMBERS(SMALL_IMAGE)}, NUMBERS(1, 256), DAMAGED("bad entry")},
    {{NUMBERS(SMALL_IMAGE)}, NUMBERS(0, 0), DAMAGED("bad entry")},
    {{NUMBERS(SMALL_IMAGE)},
     NUMBERS(2, 104, 0, 0, 0, 0, 0, 0, 1 << 30, CHECKSUM),
     DAMAGED("bad entry")},
    {{NUMBERS(SMALL_IMAGE)}, NUMBERS(2, 1, 0, 0, 0, 0, 0, 0, 1, CHECKSUM), DAMAGED("bad entry")},
    {{NUMBERS(SMALL_IMAGE)}, NUMBERS(2, 104, 0, 0, 0, 0, 0, 0, 1, CHECKSUM), DAMAGED("model")},
};

START_TEST(a_forged_file_is_read_or_refused_by_name)
{
    const forgery *plan = &forgeries[_i];
    memory_file memory = {0};
    forge(plan, &memory);
    cht_io io = memory_file_io(&memory);
    cht_file *file;
    uint64_t pixel[2];
    cht_status status = cht_file_open(&io, &file, &error);
    if (status == CHT_OK)
        status = cht_read(file, 0, cht_width(file) - 1, cht_height(file) - 1, 1, 1, pixel, &error);
    ck_assert_int_eq(status, plan->status);
    ck_assert_msg(status == CHT_OK || strstr(error.message, plan->message), "%s", error.message);
    cht_close(file);
    memory_file_free(&memory);
}
END_TEST

START_TEST(what_a_later_release_adds_is_read_past_but_never_dropped)
{
    static const numbers additions[] = {NUMBERS(78, 1, 2, 3), NUMBERS(2, 9, 1),
                                        NUMBERS(2, 4, 1, 1)};
    memory_file memory = {0};
    forge(&(forgery){.records = {NUMBERS(SMALL_IMAGE), additions[_i]}}, &memory);
    cht_close(memory_file_open(&memory));
    cht_io io = memory_file_io(&memory);
    cht_writer *writer;
    ck_assert_int_eq(cht_writer_open(&io, NULL, &writer, &error), CHT_ERROR_UNSUPPORTED);
    ck_assert_ptr_nonnull(strstr(error.message, "later release"));

    memory.bytes.data[CHT_SIGNATURE_SIZE] = 2;
    ck_assert_int_eq(read_content(&memory, &(cht_buffer){0}, &error), CHT_ERROR_UNSUPPORTED);
    ck_assert_ptr_nonnull(strstr(error.message, "version 2"));
    memory_file_free(&memory);
}
END_TEST

START_TEST(a_huge_raster_costs_only_what_is_written)
{
    cht_layer layer = image_layer(CHT_MAX_DIMENSION, 100, 2, CHT_FLOAT32, 16);
    float fill = -9999, written[16 * 16] = {1, 2, 3}, found[2];
    memory_file memory = {0};
    cht_writer *writer = create_writer(&memory, &layer);
    assert_ok(cht_writer_set_fill(writer, 0, 1, &fill, &error), &error);
    cht_plane tile = {(uint8_t *)written, sizeof written / 16};
    assert_ok(cht_writer_put_tile(writer, 0, 1, cht_layer_columns(&layer) - 1, 6, tile, &error),
              &error);
    finish_writer(writer);
    ck_assert_uint_lt(memory.bytes.size, 1000);

    cht_file *file = memory_file_open(&memory);
    assert_ok(cht_read(file, 1, CHT_MAX_DIMENSION - 16, 96, 2, 1, found, &error), &error);
    ck_assert(found[0] == fill && found[1] == 1);
    cht_close(file);
    memory_file_free(&memory);
}
END_TEST

/* The worked example of docs/internals/format.md. */
START_TEST(the_specified_bytes_are_written)
{
#define SLOT "\x3A\0\0\0\0\0\0\0\x15\0\0\0\x62\x16\xF6\x0E\xA3\0\x91\xF1"
    static const char expected[] = "\x89\x43\x48\x54\r\n\x1A\n\1\0\0\0" SLOT SLOT "\1\xE8\7\0\1\5"
                                   "\1\x0F\0\x28\x0A\1\3\x10\1\7\0\x34\6\x6F\3\x9C\x96\2\2\4\1";
    cht_layer layer = image_layer(40, 10, 1, CHT_UINT16, 16);
    memory_file memory = {0};
    cht_writer *writer = create_writer(&memory, &layer);
    assert_ok(cht_writer_set_fill(writer, 0, 0, &(uint16_t){7}, &error), &error);
    for (uint32_t column = 0; column < 3; column += 2) {
        uint16_t samples[16 * 16];
        for (size_t i = 0; i < CHT_COUNT_OF(samples); i++)
            samples[i] = column == 0 ? 1000 : 5;
        cht_plane tile = {(uint8_t *)samples, sizeof samples / 16};
        assert_ok(cht_writer_put_tile(writer, 0, 0, column, 0, tile, &error), &error);
    }
    finish_writer(writer);
    ck_assert_uint_eq(memory.bytes.size, sizeof expected - 1);
    ck_assert_mem_eq(memory.bytes.data, expected, memory.bytes.size);
    memory_file_free(&memory);
}
END_TEST

START_TEST(varints_come_back_and_overlong_ones_are_refused)
{
    for (unsigned bits = 0; bits < 64; bits++) {
        uint64_t value = UINT64_MAX >> bits;
        cht_packer out = {0};
        cht_pack_varint(&out, value);
        cht_unpacker in = {out.bytes.data, out.bytes.size, false}, limited = in, cut = in;
        cut.left--;
        ck_assert(cht_unpack_varint(&in, value) == value && !in.failed && in.left == 0);
        ck_assert(cht_unpack_varint(&limited, value - 1) == 0 && limited.failed);
        ck_assert(cht_unpack_varint(&cut, value) == 0 && cut.failed);
        cht_buffer_free(&out.bytes);
    }
    const uint8_t too_long[] = {0x80, 0x80, 0x80, 0x80, 0x80, 0x80, 0x80, 0x80, 0x80, 2};
    cht_unpacker in = {too_long, sizeof too_long, false};
    cht_unpack_varint(&in, UINT64_MAX);
    ck_assert(in.failed);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_forged_file_is_read_or_refused_by_name, 0,
                        CHT_COUNT_OF(forgeries));
    tcase_add_loop_test(tests, what_a_later_release_adds_is_read_past_but_never_dropped, 0, 3);
    tcase_add_test(tests, a_huge_raster_costs_only_what_is_written);
    tcase_add_test(tests, the_specified_bytes_are_written);
    tcase_add_test(tests, varints_come_back_and_overlong_ones_are_refused);
}
