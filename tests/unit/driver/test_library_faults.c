/* The public calls that describe, write and read a file, with bad input and without memory. */
#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "driver/base/buffer.h"
#include "driver/base/error.h"
#include "driver/cht_write.h"
#include "tests/unit/support/allocation.h"
#include "tests/unit/support/harness.h"

const char test_suite_name[] = "library_faults";

enum {
    WIDTH = 40,
    HEIGHT = 20,
    BANDS = 3
};
enum {
    SMALL = 1,
    LARGE,
    SHARED_MASK,
    OWN_MASK
};

typedef struct store {
    cht_buffer bytes;
    unsigned calls_left; /* until the pixels are refused, if not 0 */
} store;

static uint8_t pixel_at(uint32_t layer, uint32_t band, uint32_t x, uint32_t y)
{
    return (uint8_t)(layer * 50 + band * 7 + x * y);
}

static cht_status paint(void *context, uint32_t layer, uint32_t first_band, uint32_t band_count,
                        uint32_t x, uint32_t y, uint32_t width, uint32_t height, void *pixels,
                        cht_error *error)
{
    store *memory = context;
    if (memory->calls_left && --memory->calls_left == 0)
        return CHT_FAIL(error, CHT_ERROR_CANCELLED, "enough");
    for (uint32_t i = 0; i < band_count * height * width; i++)
        ((uint8_t *)pixels)[i] =
            pixel_at(layer, first_band + i / width / height, x + i % width, y + i / width % height);
    return CHT_OK;
}

static cht_status put(void *context, const void *bytes, size_t size, cht_error *error)
{
    return cht_buffer_append(&((store *)context)->bytes, bytes, size, error);
}

static cht_status fetch(void *context, const cht_range *ranges, size_t count, cht_error *error)
{
    (void)error;
    const store *memory = context;
    for (size_t i = 0; i < count; i++)
        memcpy(ranges[i].bytes, memory->bytes.data + ranges[i].offset, ranges[i].size);
    return CHT_OK;
}

static cht_status describe(cht_draft *draft, cht_error *error)
{
    const char *const entries[] = {"A=1", "no equals sign", NULL};
    cht_crs crs = {"GEOGCRS[]", 2020.5, 2, {2, -1}};
    cht_control_points points = {1, &(cht_control_point){"id", NULL, 1, 2, 3, 4, 5}};
    cht_colour_table colours = {1, 1, (const int16_t[]){-32768, 0, 255, 32767}};
    cht_attribute_column columns[] = {{"n", 0, 1, (const int32_t[]){-1, 9}},
                                      {"r", 1, 0, (const double[]){0.1, 2}},
                                      {"t", 77, 2, entries}};
    cht_attribute_table table = {1, 1, 0.5, 2, 2, 3, columns};
    CHT_TRY(cht_draft_set_option(draft, "blocksize", "16", error));
    CHT_TRY(cht_draft_set_domain(draft, CHT_ALL_BANDS, "Mine", entries, error));
    CHT_TRY(cht_draft_set(draft, CHT_ALL_BANDS, CHT_KEY_CRS, &crs, error));
    CHT_TRY(cht_draft_set(draft, CHT_ALL_BANDS, CHT_KEY_CONTROL_POINTS, &points, error));
    CHT_TRY(cht_draft_set(draft, 1, CHT_KEY_COLOUR_TABLE, &colours, error));
    CHT_TRY(cht_draft_set(draft, 2, CHT_KEY_ATTRIBUTE_TABLE, &table, error));
    uint32_t layer;
    CHT_TRY(cht_draft_add_overview(draft, 10, 5, &layer, error));
    CHT_TRY(cht_draft_add_overview(draft, 20, 10, &layer, error));
    CHT_TRY(cht_draft_add_mask(draft, 0, CHT_ALL_BANDS, &layer, error));
    return cht_draft_add_mask(draft, 0, 1, &layer, error);
}

/* To the path, or else to memory. */
static cht_status write_file(store *memory, const char *path, cht_error *error)
{
    cht_draft *draft;
    CHT_TRY(cht_draft_create(WIDTH, HEIGHT, BANDS, CHT_UINT8, &draft, error));
    cht_status status = describe(draft, error);
    if (status == CHT_OK)
        status = path ? cht_write(draft, path, paint, memory, 2, error)
                      : cht_write_stream(draft, put, paint, memory, 1, error);
    cht_draft_free(draft);
    return status;
}

/* Check's own assertions allocate, even when they hold. */
#define expect(condition)                                                                          \
    do {                                                                                           \
        if (!(condition))                                                                          \
            ck_abort_msg("%s", #condition);                                                        \
    } while (0)

static cht_status check_tables(cht_file *file, cht_error *error)
{
    const void *value;
    CHT_TRY(cht_get(file, 1, CHT_KEY_COLOUR_TABLE, &value, error));
    const cht_colour_table *colours = value;
    expect(colours->count == 1 && colours->components[0] == -32768);
    CHT_TRY(cht_get(file, 2, CHT_KEY_ATTRIBUTE_TABLE, &value, error));
    const cht_attribute_table *table = value;
    expect(table->is_athematic && table->bin_size == 2 && table->columns[2].type == 77);
    expect(((const int32_t *)table->columns[0].cells)[0] == -1);
    expect(((const double *)table->columns[1].cells)[0] == 0.1);
    expect(strcmp(((const char *const *)table->columns[2].cells)[1], "no equals sign") == 0);
    CHT_TRY(cht_get(file, 0, CHT_KEY_COLOUR_TABLE, &value, error));
    expect(!value);
    return CHT_OK;
}

static cht_status check_description(cht_file *file, cht_error *error)
{
    const void *value;
    const char *const *entries;
    CHT_TRY(cht_get(file, CHT_ALL_BANDS, CHT_KEY_DOMAINS, &value, error));
    expect(strcmp(*(const char *const *)value, "Mine") == 0);
    CHT_TRY(cht_get_domain(file, CHT_ALL_BANDS, "MINE", &entries, error));
    expect(strcmp(entries[0], "A=1") == 0 && !entries[2]);
    CHT_TRY(cht_get(file, CHT_ALL_BANDS, CHT_KEY_CRS, &value, error));
    const cht_crs *crs = value;
    expect(strcmp(crs->wkt, "GEOGCRS[]") == 0 && crs->epoch == 2020.5 && crs->axes[1] == -1);
    CHT_TRY(cht_get(file, CHT_ALL_BANDS, CHT_KEY_CONTROL_POINTS, &value, error));
    const cht_control_point *point = ((const cht_control_points *)value)->points;
    expect(strcmp(point->id, "id") == 0 && !point->info[0] && point->z == 5);
    return check_tables(file, error);
}

static cht_status check_layers(cht_file *file, cht_error *error)
{
    expect(cht_overview(file, 0) == LARGE && cht_overview(file, 1) == SMALL);
    expect(cht_overview(file, 2) == 0 && cht_layer_width(file, OWN_MASK + 1) == 0);
    expect(cht_mask(file, 0, 0) == SHARED_MASK && cht_mask(file, 0, 1) == OWN_MASK);
    expect(cht_mask(file, 0, CHT_ALL_BANDS) == SHARED_MASK && cht_mask(file, LARGE, 0) == 0);
    expect(cht_layer_height(file, SMALL) == 5 && cht_layer_tile_size(file, OWN_MASK) == 16);
    const uint32_t bands[] = {2, 0, 2};
    uint8_t pixels[3][4][9];
    CHT_TRY(cht_read_bands(file, LARGE, bands, 3, 10, 5, 9, 4, pixels, 2, error));
    for (uint32_t i = 0; i < 3; i++)
        expect(pixels[i][3][8] == pixel_at(LARGE, bands[i], 18, 8));
    CHT_TRY(cht_read_bands(file, OWN_MASK, NULL, 1, 30, 15, 9, 4, pixels, 0, error));
    expect(pixels[0][1][2] == pixel_at(OWN_MASK, 0, 32, 16));
    return CHT_OK;
}

static cht_status read_back(store *memory, uint32_t flags, cht_error *error)
{
    cht_file *file;
    CHT_TRY(cht_open_callback(fetch, memory, memory->bytes.size, flags, &file, error));
    cht_status status = check_layers(file, error);
    if (status == CHT_OK)
        status = check_description(file, error);
    cht_close(file);
    return status;
}

START_TEST(reads_what_it_wrote_or_fails_for_want_of_memory)
{
    store memory = {0};
    cht_error error;
    assert_ok(write_file(&memory, NULL, &error), &error);
    for (size_t number = 1, failed = 1; failed; number++) {
        fail_allocation(number);
        cht_status status = read_back(&memory, _i ? CHT_OPEN_REMOTE : 0, &error);
        failed = allocation_failed();
        ck_assert_msg(status == CHT_OK || (failed && strstr(error.message, "memory")), "%s",
                      error.message);
    }
    cht_buffer_free(&memory.bytes);
}
END_TEST

START_TEST(a_draft_fails_for_want_of_memory)
{
    for (size_t number = 1, failed = 1; failed; number++) {
        cht_draft *draft;
        fail_allocation(number);
        cht_status status = cht_draft_create(WIDTH, HEIGHT, BANDS, CHT_UINT8, &draft, NULL);
        if (status == CHT_OK)
            status = describe(draft, NULL);
        failed = allocation_failed();
        ck_assert((status != CHT_OK) == failed);
        cht_draft_free(draft);
    }
}
END_TEST

static int count_files(void)
{
    int count = -2;
    DIR *folder = opendir(".");
    ck_assert_ptr_nonnull(folder);
    while (readdir(folder))
        count++;
    closedir(folder);
    return count;
}

static struct stat facts_of(const char *path)
{
    struct stat facts;
    ck_assert_int_eq(stat(path, &facts), 0);
    return facts;
}

START_TEST(replaces_a_file_only_by_a_whole_one)
{
    char folder[] = "/tmp/cht-library-XXXXXX";
    ck_assert(mkdtemp(folder) && chdir(folder) == 0);
    cht_error error;
    assert_ok(write_file(&(store){0}, "a.cht", &error), &error);
    assert_ok(write_file(&(store){0}, "a.cht.ovr", &error), &error);
    ck_assert_int_eq(chmod("a.cht", 0640), 0);
    ino_t earlier = facts_of("a.cht").st_ino;

    ck_assert_int_eq(write_file(&(store){.calls_left = 3}, "a.cht", &error), CHT_ERROR_CANCELLED);
    ck_assert_str_eq(error.message, "a.cht: enough");
    ck_assert(facts_of("a.cht").st_ino == earlier && count_files() == 2);
    ck_assert_int_eq(write_file(&(store){0}, ".", &error), CHT_ERROR_IO);

    assert_ok(write_file(&(store){0}, "a.cht", &error), &error);
    ck_assert(facts_of("a.cht").st_ino != earlier && count_files() == 1);
    ck_assert_int_eq(facts_of("a.cht").st_mode & 0777, 0640);
    cht_file *file;
    assert_ok(cht_open("a.cht", &file, &error), &error);
    assert_ok(check_layers(file, &error), &error);
    cht_close(file);
    ck_assert(unlink("a.cht") == 0 && rmdir(folder) == 0);
}
END_TEST

START_TEST(refuses_what_a_file_cannot_hold)
{
    cht_draft *draft;
    uint32_t layer;
    ck_assert(cht_draft_create(0, 1, 1, CHT_UINT8, &draft, NULL) != CHT_OK && !draft);
    ck_assert_int_eq(cht_draft_create(9, 9, 1, CHT_UINT8, &draft, NULL), CHT_OK);
    const cht_status refusals[] = {
        cht_draft_set(draft, 1, CHT_KEY_UNIT, "m", NULL),
        cht_draft_set(draft, CHT_ALL_BANDS, CHT_KEY_UNIT, "m", NULL),
        cht_draft_set(draft, 0, CHT_KEY_CRS, &(cht_crs){0}, NULL),
        cht_draft_set(draft, CHT_ALL_BANDS, CHT_KEY_CRS, &(cht_crs){.axis_count = 9}, NULL),
        cht_draft_set(draft, 0, CHT_KEY_COLOUR_TABLE, &(cht_colour_table){.model = 4}, NULL),
        cht_draft_set_domain(draft, 0, "xml:vrt", (const char *const[]){"x", NULL}, NULL),
        cht_draft_set_option(draft, "BLOCKSIZE", "100", NULL),
        cht_draft_set_option(draft, "COMPRESS", "ZSTD", NULL),
        cht_draft_add_overview(draft, 10, 9, &layer, NULL),
        cht_draft_add_mask(draft, 1, 0, &layer, NULL),
        cht_draft_add_mask(draft, 0, 1, &layer, NULL)};
    for (size_t i = 0; i < CHT_COUNT_OF(refusals); i++)
        ck_assert_msg(refusals[i] == CHT_ERROR_ARGUMENT, "call %zu", i);
    ck_assert_int_eq(cht_draft_set(draft, 0, (cht_key)16, "m", NULL), CHT_ERROR_UNSUPPORTED);
    cht_draft_free(draft);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, reads_what_it_wrote_or_fails_for_want_of_memory, 0, 2);
    tcase_add_test(tests, a_draft_fails_for_want_of_memory);
    tcase_add_test(tests, replaces_a_file_only_by_a_whole_one);
    tcase_add_test(tests, refuses_what_a_file_cannot_hold);
}
