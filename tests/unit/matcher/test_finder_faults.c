/* The public finder, when any one allocation fails. tests/python compares it with gdal_match. */
#include <stdlib.h>
#include <unistd.h>

#include "driver/base/error.h"
#include "driver/base/sample.h"
#include "driver/cht_write.h"
#include "matcher/cht_match.h"
#include "tests/unit/support/allocation.h"
#include "tests/unit/support/harness.h"

const char test_suite_name[] = "finder_faults";

enum {
    SIDE = 64,
    CHIP = 32,
    LEFT = 20,
    TOP = 10
};

/* Never 0, so that it serves as a mask that hides nothing. */
static cht_status paint(void *context, uint32_t layer, uint32_t first_band, uint32_t band_count,
                        uint32_t x, uint32_t y, uint32_t width, uint32_t height, void *pixels,
                        cht_error *error)
{
    (void)context, (void)layer, (void)first_band, (void)band_count, (void)error;
    for (uint32_t i = 0; i < width * height; i++) {
        uint32_t hash = ((x + i % width) / 3 * 71 + (y + i / width) / 3) * 2654435761U;
        ((uint8_t *)pixels)[i] = (uint8_t)((hash ^ hash >> 15) * 2246822519U >> 24 | 1);
    }
    return CHT_OK;
}

static cht_file *make_file(void)
{
    char path[] = "/tmp/cht-finder-XXXXXX";
    ck_assert_int_eq(close(mkstemp(path)), 0);
    cht_draft *draft;
    cht_file *file;
    cht_error error;
    uint32_t mask;
    assert_ok(cht_draft_create(SIDE, SIDE, 1, CHT_UINT8, &draft, &error), &error);
    assert_ok(cht_draft_set(draft, CHT_ALL_BANDS, CHT_KEY_GEOTRANSFORM,
                            (double[]){100, 2, 0, 900, 0, -2}, &error),
              &error);
    assert_ok(cht_draft_set_domain(draft, CHT_ALL_BANDS, "",
                                   (const char *const[]){"NODATA_VALUES=0", NULL}, &error),
              &error);
    assert_ok(cht_draft_add_mask(draft, 0, CHT_ALL_BANDS, &mask, &error), &error);
    assert_ok(cht_write(draft, path, paint, NULL, 1, &error), &error);
    assert_ok(cht_open(path, &file, &error), &error);
    cht_draft_free(draft);
    ck_assert_int_eq(unlink(path), 0);
    return file;
}

static int keep_first(void *context, const cht_finding *found)
{
    *(cht_finding *)context = *found;
    return 1;
}

static cht_status find(cht_file *file, const char *const *words, cht_finding *found,
                       cht_error *error)
{
    uint8_t chip[CHIP * CHIP];
    paint(NULL, 0, 0, 1, LEFT, TOP, CHIP, CHIP, chip, error);
    cht_finder *finder;
    CHT_TRY(cht_finder_create(words, &finder, error));
    cht_listener listener = {.on_finding = keep_first, .context = found};
    cht_status status = cht_finder_add(finder, NULL, CHIP, CHIP, 1, CHT_UINT8, chip, NULL, error);
    if (status == CHT_OK)
        status = cht_finder_run(finder, (cht_file *[]){file, file}, 2, &listener, 1, error);
    cht_finder_free(finder);
    return status;
}

START_TEST(finds_the_chip_or_fails_for_want_of_memory)
{
    static const char *const WORDS[][4] = {
        {NULL}, {"-best", "2", "-nomask"}, {"-locate"}, {"-shared"}};
    cht_file *file = make_file();
    for (size_t number = 1, failed = 1; failed; number++) {
        cht_error error;
        cht_finding found = {0};
        fail_allocation(number);
        cht_status status = find(file, WORDS[_i], &found, &error);
        failed = allocation_failed();
        if (status != CHT_OK)
            ck_assert_msg(failed && strstr(error.message, "memory"), "%s", error.message);
        else
            ck_assert_msg(found.x == LEFT && found.map_y == 900 - 2 * TOP &&
                              found.transform[5] == TOP,
                          "allocation %zu", number);
    }
    cht_close(file);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, finds_the_chip_or_fails_for_want_of_memory, 0, 4);
}
