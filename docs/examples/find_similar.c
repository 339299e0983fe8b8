/*
 * Searches a file for the 32 x 32 pixels in its middle, under any of gdal_match's options.
 *
 *     find_similar FILE [OPTION]...
 */
#include <cht/cht_match.h>
#include <stdio.h>
#include <stdlib.h>

#define SIDE 32

static int print_finding(void *context, const cht_finding *found)
{
    (void)context;
    printf("%.10g %.10g %s %.3f\n", found->map_x, found->map_y, found->orientation, found->score);
    return 0;
}

static cht_status add_middle(cht_finder *finder, cht_file *file, cht_error *error)
{
    uint32_t band_count = cht_band_count(file);
    cht_type type = cht_pixel_type(file);
    void *pixels = malloc(cht_type_size(type) * band_count * SIDE * SIDE);
    if (!pixels) {
        *error = (cht_error){CHT_ERROR_MEMORY, "out of memory"};
        return error->status;
    }
    cht_status status = cht_read_bands(file, 0, NULL, band_count, (cht_width(file) - SIDE) / 2,
                                       (cht_height(file) - SIDE) / 2, SIDE, SIDE, pixels, 1, error);
    if (status == CHT_OK)
        status =
            cht_finder_add(finder, "the middle", SIDE, SIDE, band_count, type, pixels, NULL, error);
    free(pixels);
    return status;
}

int main(int argc, char **argv)
{
    if (argc < 2) {
        fprintf(stderr, "Usage: find_similar FILE [OPTION]...\n");
        return 2;
    }
    cht_error error;
    cht_file *file = NULL;
    cht_finder *finder = NULL;
    cht_listener listener = {.on_finding = print_finding};
    int failed = cht_finder_create((const char *const *)argv + 2, &finder, &error) ||
                 cht_open(argv[1], &file, &error) || add_middle(finder, file, &error) ||
                 cht_finder_run(finder, &file, 1, &listener, 1, &error);
    if (failed)
        fprintf(stderr, "%s\n", error.message);
    cht_finder_free(finder);
    cht_close(file);
    return failed;
}
