#include "gdal_plugin/utility/startup.h"

#include <cpl_string.h>
#include <gdal.h>

#include "driver/base/buffer.h"
#include "driver/base/error.h"
#include "gdal_plugin/common/errors.h"
#include "gdal_plugin/entry_points/driver.h"
#include "gdal_plugin/search/inputs/name_list.h"

#define MAX_NESTED_OPTION_FILES 8

static void register_drivers(char **words)
{
    /* Options such as GDAL_DRIVER_PATH must be known before the drivers load. */
    for (; words[0] && words[1] && words[2]; words++)
        if (EQUAL(words[0], "--config") && !strchr(words[1], '='))
            CPLSetConfigOption(words[1], words[2]);
    /* First, so that an installed plugin stands back: the search needs this copy's classes. */
    GDALRegister_CHT();
    GDALAllRegister();
}

/* The command line with its option files expanded, which GDAL can do only for plain UTF-8. */
typedef struct expansion {
    char **words; /* ends with NULL */
    size_t count, capacity;
    bool awaits_file;
    unsigned depth;
} expansion;

static cht_status add_word(void *context, const char *word, cht_error *error)
{
    expansion *line = context;
    if (line->awaits_file) {
        line->awaits_file = false;
        if (++line->depth > MAX_NESTED_OPTION_FILES)
            return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "option files name each other in a circle");
        cht_status status = cht_read_option_file(word, add_word, line, error);
        line->depth--;
        return status;
    }
    line->awaits_file = EQUAL(word, "--optfile");
    if (line->awaits_file)
        return CHT_OK;
    CHT_TRY(cht_array_reserve((void *)&line->words, &line->capacity, line->count + 2,
                              sizeof *line->words, error));
    line->words[line->count++] = CPLStrdup(word);
    line->words[line->count] = NULL;
    return CHT_OK;
}

static cht_status process(char *const *typed, expansion *line, char ***left, cht_error *error)
{
    for (; *typed; typed++)
        CHT_TRY(add_word(line, *typed, error));
    if (line->awaits_file)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "--optfile needs a file name");
    char **given = line->words;
    cht_trap trap;
    cht_trap_set(&trap);
    int count =
        GDALGeneralCmdLineProcessor((int)line->count, &given, GDAL_OF_RASTER | GDAL_OF_VECTOR);
    if (count > 0)
        *left = given;
    return cht_trap_finish(
        &trap, count < 0 ? cht_trap_fail(&trap, "a general option is wrong", error) : CHT_OK,
        error);
}

/* Takes over `words`. CSLAddString() would count them all again for each name. */
static char **join(char **words, char **names, int name_count)
{
    size_t count = (size_t)CSLCount(words);
    words = (char **)CPLRealloc((void *)words, (count + (size_t)name_count + 1) * sizeof *words);
    for (int i = 0; i < name_count; i++)
        words[count++] = CPLStrdup(names[i]);
    words[count] = NULL;
    return words;
}

cht_status cht_start_gdal(int argc, char **argv, char ***words, cht_error *error)
{
    /* GDAL would find its options among the names after --, too. */
    int count = 0;
    while (count < argc && strcmp(argv[count], "--") != 0)
        count++;
    char **given = join(NULL, argv, count), **left = NULL;
    register_drivers(given);
    expansion line = {0};
    cht_status status = process(given, &line, &left, error);
    CSLDestroy(line.words);
    CSLDestroy(given);
    *words = left ? join(left, argv + count, argc - count) : NULL;
    return status;
}
