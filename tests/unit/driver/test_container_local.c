/* The public calls, on real files. */
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "matcher/pipeline/search.h"
#include "tests/unit/support/container_cases.h"

const char test_suite_name[] = "container: local files";

static cht_error error;
static char path[512];
static int descriptor;

static void create_file(void)
{
    const char *folder = getenv("TMPDIR");
    snprintf(path, sizeof path, "%s/cht-test-XXXXXX", folder ? folder : "/tmp");
    descriptor = mkstemp(path);
    ck_assert_int_ge(descriptor, 0);
}

static void remove_file(void)
{
    close(descriptor);
    unlink(path);
}

static cht_status checked(bool succeeded, cht_error *failure)
{
    (void)failure;
    ck_assert(succeeded);
    return CHT_OK;
}

static cht_status disk_size(void *context, uint64_t *size, cht_error *failure)
{
    off_t end = lseek(*(int *)context, 0, SEEK_END);
    *size = (uint64_t)end;
    return checked(end >= 0, failure);
}

static cht_status disk_read(void *context, uint64_t offset, size_t size, void *bytes,
                            cht_error *failure)
{
    return checked(pread(*(int *)context, bytes, size, (off_t)offset) == (ssize_t)size, failure);
}

static cht_status disk_write(void *context, uint64_t offset, size_t size, const void *bytes,
                             cht_error *failure)
{
    return checked(pwrite(*(int *)context, bytes, size, (off_t)offset) == (ssize_t)size, failure);
}

static cht_status disk_sync(void *context, cht_error *failure)
{
    return checked(fsync(*(int *)context) == 0, failure);
}

static cht_status disk_truncate(void *context, uint64_t size, cht_error *failure)
{
    return checked(ftruncate(*(int *)context, (off_t)size) == 0, failure);
}

static const cht_io disk = {.context = &descriptor,
                            .size = disk_size,
                            .read = disk_read,
                            .write = disk_write,
                            .sync = disk_sync,
                            .truncate = disk_truncate};

static void write_empty_image(const cht_layer *layer)
{
    cht_writer *writer;
    assert_ok(cht_writer_create(&disk, &default_write_options, false, NULL, &writer, &error),
              &error);
    assert_ok(cht_writer_add_layer(writer, layer, &error), &error);
    finish_writer(writer);
}

START_TEST(the_public_calls_describe_and_read_a_file)
{
    rng random = rng_start(70);
    cht_layer layer = image_layer(50, 40, 2, CHT_INT16, 32);
    uint8_t *pixels = related_pixels(&layer, &random), found[50 * 40 * 2];
    write_empty_image(&layer);
    cht_writer *writer;
    assert_ok(cht_writer_open(&disk, NULL, &writer, &error), &error);
    assert_ok(put_band(writer, 0, 1, pixels, &error), &error);
    finish_writer(writer);

    cht_file *file;
    assert_ok(cht_open(path, &file, &error), &error);
    ck_assert(cht_width(file) == 50 && cht_height(file) == 40 && cht_band_count(file) == 2);
    ck_assert_int_eq(cht_pixel_type(file), CHT_INT16);
    ck_assert_int_eq(cht_read(file, 2, 0, 0, 1, 1, found, NULL), CHT_ERROR_ARGUMENT);
    ck_assert_int_eq(cht_read(file, 0, 50, 0, 1, 1, found, NULL), CHT_ERROR_ARGUMENT);
    ck_assert_int_eq(cht_read(file, 0, 0, 2, 1, UINT32_MAX, found, NULL), CHT_ERROR_ARGUMENT);
    assert_ok(cht_read(file, 1, 0, 0, 50, 40, found, &error), &error);
    ck_assert(memcmp(found, pixels + sizeof found, sizeof found) == 0);

    ck_assert_int_eq(ftruncate(descriptor, 60), 0);
    ck_assert_int_eq(cht_read(file, 1, 0, 0, 50, 40, found, &error), CHT_ERROR_IO);
    cht_close(file);
    free(pixels);
}
END_TEST

static void assert_refused(const char *name, cht_status status, const char *cause)
{
    cht_file *file;
    ck_assert_int_eq(cht_open(name, &file, &error), status);
    ck_assert_ptr_null(file);
    ck_assert_msg(strstr(error.message, name) && strstr(error.message, cause), "%s", error.message);
}

START_TEST(what_is_no_cht_file_is_refused_by_name)
{
    assert_refused(path, CHT_ERROR_DAMAGED, "not a CHT file");
    assert_refused(".", CHT_ERROR_IO, "not a regular file");
    ck_assert_int_eq(unlink(path), 0);
    assert_refused(path, CHT_ERROR_IO, "No such file");
    ck_assert_int_eq(mkfifo(path, 0600), 0);
    assert_refused(path, CHT_ERROR_IO, "not a regular file");
}
END_TEST

static bool keep_hit(void *context, const cht_hit *hit)
{
    *(cht_hit *)context = *hit;
    return true;
}

static void assert_chip_is_found(cht_file *file, pixel_array *image, cht_plan plan)
{
    uint8_t chip[24 * 24];
    assert_ok(array_source(image, (cht_rect){50, 55, 24, 24}, 0, 1, chip, 0, &error), &error);
    cht_template sought = {"chip", 24, 24, CHT_UINT8, .pixels = chip};
    cht_search *search;
    assert_ok(
        cht_search_compile(&sought, 1, 1, &(cht_search_options){.plan = plan}, &search, &error),
        &error);
    cht_raster raster = {.width = cht_width(file),
                         .height = cht_height(file),
                         .type = CHT_UINT8,
                         .file = file,
                         .file_bands = &(uint32_t){0}};
    cht_hit hit = {0};
    cht_search_stats stats;
    assert_ok(cht_search_run(search, &raster, (cht_rect){0, 0, raster.width, raster.height},
                             &(cht_hit_sink){keep_hit, .context = &hit}, NULL, &stats, &error),
              &error);
    ck_assert(stats.hits == 1 && hit.x == 50 && hit.y == 55);
    cht_search_free(search);
}

/* A hole, as a crashed update might leave, puts the tiles on both sides of 4 GiB. */
START_TEST(tiles_beyond_4_gib_are_read_searched_and_compacted)
{
    rng random = rng_start(71);
    cht_layer layer = image_layer(200, 150, 1, CHT_UINT8, 64);
    uint8_t *pixels = related_pixels(&layer, &random);
    write_empty_image(&layer);
    ck_assert_int_eq(ftruncate(descriptor, ((off_t)1 << 32) - 1000), 0);
    cht_writer *writer;
    assert_ok(cht_writer_open(&disk, NULL, &writer, &error), &error);
    assert_ok(put_band(writer, 0, 0, pixels, &error), &error);
    assert_ok(cht_writer_commit(writer, &error), &error);

    cht_file *file;
    cht_tile_entry entry;
    assert_ok(cht_open(path, &file, &error), &error);
    assert_ok(cht_file_entry(file, (cht_tile_address){.column = 1}, &entry, &error), &error);
    ck_assert_uint_gt(entry.offset, UINT32_MAX);
    assert_layer_holds(file, 0, pixels);
    assert_chip_is_found(file, &(pixel_array){layer, pixels}, CHT_PLAN_COMPRESSED);
    assert_chip_is_found(file, &(pixel_array){layer, pixels}, CHT_PLAN_DECODE);
    cht_close(file);

    finish_writer(writer);
    assert_ok(cht_open(path, &file, &error), &error);
    ck_assert_uint_lt(cht_file_size(file), 2 * layer_bytes(&layer));
    assert_layer_holds(file, 0, pixels);
    cht_close(file);
    free(pixels);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, create_file, remove_file);
    tcase_add_test(tests, the_public_calls_describe_and_read_a_file);
    tcase_add_test(tests, what_is_no_cht_file_is_refused_by_name);
    tcase_add_test(tests, tiles_beyond_4_gib_are_read_searched_and_compacted);
}
