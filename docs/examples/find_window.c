/* Reads a window of a CHT file's first band, and prints the x and y of every copy of it. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include <cht/cht_match.h>

static int print_match(void *stream, const cht_match *match)
{
    return fprintf(stream, "%" PRIu32 " %" PRIu32 "\n", match->x, match->y) < 0;
}

static cht_status find_copies(cht_file *file, uint32_t x, uint32_t y, uint32_t width,
                              uint32_t height, cht_error *error)
{
    void *pixels = calloc((size_t)width * height, cht_type_size(cht_pixel_type(file)));
    if (!pixels) {
        *error = (cht_error){CHT_ERROR_MEMORY, "the window does not fit in memory"};
        return error->status;
    }
    cht_status status = cht_read(file, 0, x, y, width, height, pixels, error);
    if (status == CHT_OK) {
        cht_query query = CHT_QUERY_INIT;
        query.pixels = pixels;
        query.band_count = 1;
        query.width = width;
        query.height = height;
        status = cht_find(file, &query, print_match, stdout, error);
    }
    free(pixels);
    return status;
}

static uint32_t number(const char *text)
{
    char *end;
    unsigned long long value = strtoull(text, &end, 10);
    if (end == text || *end || value > UINT32_MAX) {
        fprintf(stderr, "%s is not a number of pixels\n", text);
        exit(EXIT_FAILURE);
    }
    return (uint32_t)value;
}

int main(int argc, char **argv)
{
    if (argc != 6) {
        fprintf(stderr, "Usage: find_window FILE X Y WIDTH HEIGHT\n");
        return EXIT_FAILURE;
    }
    cht_file *file;
    cht_error error;
    cht_status status = cht_open(argv[1], &file, &error);
    if (status == CHT_OK) {
        status = find_copies(file, number(argv[2]), number(argv[3]), number(argv[4]),
                             number(argv[5]), &error);
        cht_close(file);
    }
    if (status != CHT_OK)
        fprintf(stderr, "%s\n", error.message);
    return status == CHT_OK ? EXIT_SUCCESS : EXIT_FAILURE;
}
