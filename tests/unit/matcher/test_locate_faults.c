/* The rungs that decode, when any one allocation fails. */
#include <stdlib.h>

#include "driver/base/error.h"
#include "matcher/locate/locate.h"
#include "tests/unit/support/allocation.h"
#include "tests/unit/support/harness.h"

const char test_suite_name[] = "locate_faults";

enum {
    SIDE = 128,
    CHIP = 64,
    LEFT = 40,
    TOP = 25
};

typedef struct inputs {
    uint8_t chip[CHIP * CHIP];
    double done;
} inputs;

static uint8_t ground_at(uint32_t x, uint32_t y)
{
    uint32_t hash = ((x + y / 7) / 4 * 71 + (y + x / 9) / 4) * 2654435761U;
    return (uint8_t)((hash ^ hash >> 15) * 2246822519U >> 24);
}

static cht_status read_ground(void *context, cht_rect area, void *pixels, cht_error *error)
{
    (void)context, (void)error;
    for (uint32_t i = 0; i < area.width * area.height; i++)
        ((uint8_t *)pixels)[i] = ground_at(area.x + i % area.width, area.y + i / area.width);
    return CHT_OK;
}

static cht_status load_picture(void *context, size_t index, cht_locate_picture *picture,
                               cht_error *error)
{
    (void)index, (void)error;
    *picture = (cht_locate_picture){.pixels = {.width = CHIP,
                                               .height = CHIP,
                                               .type = CHT_UINT8,
                                               .pixels = ((inputs *)context)->chip},
                                    .band_count = 1,
                                    .is_lossy = true};
    return CHT_OK;
}

static void unload_picture(void *context, cht_locate_picture *picture)
{
    (void)context, (void)picture;
}

static cht_status open_raster(void *context, size_t index, cht_locate_raster *raster,
                              cht_error *error)
{
    (void)context, (void)index, (void)error;
    *raster =
        (cht_locate_raster){{.width = SIDE, .height = SIDE, .type = CHT_UINT8, .read = read_ground},
                            1,
                            {0, 0, SIDE, SIDE}};
    return CHT_OK;
}

static void close_raster(void *context)
{
    (void)context;
}

static cht_status on_progress(void *context, double done, cht_error *error)
{
    if (!(done >= ((inputs *)context)->done && done <= 1))
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "the progress is %g", done);
    ((inputs *)context)->done = done;
    return CHT_OK;
}

/* Inverting the chip hides it from the features. */
static cht_status locate(size_t raster_count, bool is_inverted, cht_location *location,
                         cht_error *error)
{
    inputs given = {0};
    for (uint32_t i = 0; i < CHIP * CHIP; i++)
        given.chip[i] = ground_at(LEFT + i % CHIP, TOP + i / CHIP) ^ (is_inverted ? 255 : 0);
    cht_locate_job job = {.options = &(cht_search_options){0},
                          .picture_count = 1,
                          .raster_count = raster_count,
                          .context = &given,
                          .load_picture = load_picture,
                          .unload_picture = unload_picture,
                          .open_raster = open_raster,
                          .close_raster = close_raster,
                          .on_progress = on_progress};
    *location = (cht_location){0};
    return cht_locate(&job, location, &(cht_search_stats){0}, error);
}

START_TEST(places_the_picture_or_blames_memory)
{
    for (size_t number = 1, failed = 1; failed; number++) {
        cht_error error;
        cht_location location;
        fail_allocation(number);
        cht_status status = locate(1, _i, &location, &error);
        failed = allocation_failed();
        if (status == CHT_OK && location.outcome == CHT_FOUND) {
            cht_homography truth = cht_zoom(1, LEFT, TOP);
            ck_assert(cht_corner_distance(&location.map, &truth, CHIP, CHIP) < 0.1);
            ck_assert_str_eq(location.method, _i ? "structure" : "exact");
        } else {
            ck_assert_msg(failed && (status != CHT_OK || location.failure), "number %zu", number);
            ck_assert_int_eq(status != CHT_OK ? status : location.failure->status,
                             CHT_ERROR_MEMORY);
        }
        free(location.failure);
    }
}
END_TEST

START_TEST(progress_is_a_number_without_rasters)
{
    cht_error error;
    cht_location location;
    assert_ok(locate(0, false, &location, &error), &error);
    ck_assert_int_eq(location.outcome, CHT_NOT_FOUND);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, places_the_picture_or_blames_memory, 0, 2);
    tcase_add_test(tests, progress_is_a_number_without_rasters);
}
