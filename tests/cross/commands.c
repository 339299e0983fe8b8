/*
 * Runs commands from standard input through libcht's public calls, so that a system which is slow
 * to start a program starts one for many cases. A command is a line of words between tabs:
 *
 *     read  THREADS FILE
 *     write THREADS FILE PIXELS WIDTH HEIGHT BANDS TYPE [OPTION VALUE]...
 *     find  THREADS FILE PIXELS WIDTH HEIGHT BANDS TYPE [OPTION]...
 *     hold  THREADS FILE
 *
 * PIXELS names a file of bare samples, and `hold` keeps a file open until the next `hold`. The
 * answer to each is some lines, and then "status NUMBER MESSAGE".
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "driver/cht_write.h"
#include "matcher/cht_match.h"

#define MAX_WORDS 32

typedef struct image {
    uint32_t width, height, band_count;
    cht_type type;
    uint8_t *pixels;
} image;

static void require(int condition, const char *what)
{
    if (!condition) {
        fprintf(stderr, "%s is missing\n", what);
        exit(EXIT_FAILURE);
    }
}

static uint32_t number(const char *word)
{
    require(word != NULL, "a number");
    return (uint32_t)strtoul(word, NULL, 10);
}

static size_t allocate(image *picture)
{
    size_t size =
        cht_type_size(picture->type) * picture->width * picture->height * picture->band_count;
    picture->pixels = malloc(size);
    require(picture->pixels != NULL, "memory");
    return size;
}

static image load(char **words)
{
    image picture = {number(words[1]), number(words[2]), number(words[3]), number(words[4]), NULL};
    size_t size = allocate(&picture);
    FILE *file = fopen(words[0], "rb");
    require(file && fread(picture.pixels, 1, size, file) == size, words[0]);
    fclose(file);
    return picture;
}

static cht_status print_pixels(cht_file *file, uint32_t layer, uint32_t band_count, cht_type type,
                               uint32_t threads, cht_error *error)
{
    image all = {cht_layer_width(file, layer), cht_layer_height(file, layer), band_count, type,
                 NULL};
    size_t size = allocate(&all);
    cht_status status = cht_read_bands(file, layer, NULL, band_count, 0, 0, all.width, all.height,
                                       all.pixels, threads, error);
    uint32_t remainder = UINT32_MAX; /* zlib's CRC-32 */
    for (size_t i = 0; status == CHT_OK && i < size; i++) {
        remainder ^= all.pixels[i];
        for (int bit = 0; bit < 8; bit++)
            remainder = remainder >> 1 ^ (remainder & 1) * 0xedb88320u;
    }
    printf("\t%" PRIu32 "\n", ~remainder);
    free(all.pixels);
    return status;
}

/* The layer and its masks, under the names that the golden files give them. */
static cht_status print_layer(cht_file *file, uint32_t layer, uint32_t threads, cht_error *error)
{
    char name[32] = "image";
    if (layer)
        snprintf(name, sizeof name, "overview %" PRIu32, cht_layer_width(file, layer));
    printf("%s", name);
    uint32_t bands = cht_band_count(file), common = cht_mask(file, layer, CHT_ALL_BANDS);
    cht_status status = print_pixels(file, layer, bands, cht_pixel_type(file), threads, error);
    for (uint32_t band = 0; status == CHT_OK && band < bands; band++) {
        uint32_t mask = cht_mask(file, layer, band);
        if (!mask)
            continue;
        if (mask == common)
            printf("%s mask", name);
        else
            printf("%s mask %" PRIu32, name, band + 1);
        status = print_pixels(file, mask, 1, CHT_UINT8, threads, error);
    }
    return status;
}

static cht_status parse_metadata(cht_file *file, cht_error *error)
{
    const void *value;
    cht_status status = CHT_OK;
    for (int key = CHT_KEY_DOMAINS; status == CHT_OK && key <= CHT_KEY_CONTROL_CRS; key++)
        status = cht_get(file, CHT_ALL_BANDS, key, &value, error);
    for (uint32_t band = 0; band < cht_band_count(file); band++)
        for (int key = CHT_KEY_DESCRIPTION; status == CHT_OK && key <= CHT_KEY_ATTRIBUTE_TABLE;
             key++)
            status = cht_get(file, band, key, &value, error);
    return status;
}

static cht_status read_file(const char *path, uint32_t threads, cht_error *error)
{
    cht_file *file;
    cht_status status = cht_open(path, &file, error);
    if (status == CHT_OK)
        status = print_layer(file, 0, threads, error);
    for (uint32_t index = 0; status == CHT_OK && cht_overview(file, index); index++)
        status = print_layer(file, cht_overview(file, index), threads, error);
    if (status == CHT_OK)
        status = parse_metadata(file, error);
    cht_close(file);
    return status;
}

static cht_status give_pixels(void *context, uint32_t layer, uint32_t first_band,
                              uint32_t band_count, uint32_t x, uint32_t y, uint32_t width,
                              uint32_t height, void *pixels, cht_error *error)
{
    (void)layer, (void)error;
    const image *from = context;
    size_t size = cht_type_size(from->type);
    uint8_t *to = pixels;
    for (size_t band = first_band; band < first_band + band_count; band++)
        for (size_t row = y; row < y + height; row++, to += width * size)
            memcpy(to, from->pixels + ((band * from->height + row) * from->width + x) * size,
                   width * size);
    return CHT_OK;
}

static cht_status write_file(const char *path, image *from, char **options, uint32_t threads,
                             cht_error *error)
{
    static const double PLACE[6] = {500000.1, 30, 0, 5.2e6, 0, -30};
    cht_draft *draft;
    cht_status status =
        cht_draft_create(from->width, from->height, from->band_count, from->type, &draft, error);
    for (; status == CHT_OK && options[0] && options[1]; options += 2)
        status = cht_draft_set_option(draft, options[0], options[1], error);
    if (status == CHT_OK)
        status = cht_draft_set(draft, CHT_ALL_BANDS, CHT_KEY_GEOTRANSFORM, PLACE, error);
    if (status == CHT_OK)
        status = cht_write(draft, path, give_pixels, from, threads, error);
    cht_draft_free(draft);
    return status;
}

static int print_finding(void *context, const cht_finding *found)
{
    (void)context;
    printf("%" PRId64 "\t%" PRId64 "\t%s\t%" PRIu64 "\t%.9g\t%.9g\t%.9g\n", found->x, found->y,
           found->orientation, found->mismatches, found->score, found->scale, found->angle);
    return 0;
}

static cht_status find(const char *path, const image *wanted, char **options, uint32_t threads,
                       cht_error *error)
{
    cht_file *file = NULL;
    cht_finder *finder = NULL;
    cht_listener listener = {.on_finding = print_finding};
    cht_status status = cht_finder_create((const char *const *)options, &finder, error);
    if (status == CHT_OK)
        status = cht_finder_add(finder, NULL, wanted->width, wanted->height, wanted->band_count,
                                wanted->type, wanted->pixels, NULL, error);
    if (status == CHT_OK)
        status = cht_open(path, &file, error);
    if (status == CHT_OK)
        status = cht_finder_run(finder, &file, 1, &listener, threads, error);
    cht_finder_free(finder);
    cht_close(file);
    return status;
}

static cht_status run(char **words, cht_file **held, cht_error *error)
{
    require(words[0] && words[2], "a word");
    uint32_t threads = number(words[1]);
    if (strcmp(words[0], "read") == 0)
        return read_file(words[2], threads, error);
    if (strcmp(words[0], "hold") == 0) {
        cht_close(*held);
        return cht_open(words[2], held, error);
    }
    image given = load(words + 3);
    cht_status status = strcmp(words[0], "write") == 0
                            ? write_file(words[2], &given, words + 8, threads, error)
                            : find(words[2], &given, words + 8, threads, error);
    free(given.pixels);
    return status;
}

int main(void)
{
    cht_file *held = NULL;
    for (char line[4096]; fgets(line, sizeof line, stdin);) {
        char *words[MAX_WORDS + 1] = {strtok(line, "\t\n")};
        for (size_t i = 1; i < MAX_WORDS && words[i - 1]; i++)
            words[i] = strtok(NULL, "\t\n");
        cht_error error;
        cht_status status = run(words, &held, &error);
        printf("status %d %s\n", status, status == CHT_OK ? "" : error.message);
    }
    cht_close(held);
    return EXIT_SUCCESS;
}
