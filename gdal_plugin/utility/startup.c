#include "gdal_plugin/utility/startup.h"

#include <cpl_string.h>
#include <gdal.h>

#include "driver/base/error.h"
#include "gdal_plugin/common/errors.h"
#include "gdal_plugin/common/text_file.h"
#include "gdal_plugin/entry_points/driver.h"

#define COPIES "/vsimem/gdal_match_options"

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

/* GDAL would take a byte-order mark for a name, and find no option at all in UTF-16. */
static cht_status swap_for_plain_copy(char **path, int number, cht_error *error)
{
    cht_buffer text = {0};
    cht_status status = cht_read_text_file(*path, &text, error);
    if (status == CHT_OK && !CPLIsUTF8((char *)text.data, -1))
        CPLError(CE_Warning, CPLE_AppDefined,
                 "--optfile %s is not UTF-8, so names in it may not be found", *path);
    char *copy = CPLStrdup(CPLSPrintf(COPIES "/%d", number));
    VSILFILE *file = status == CHT_OK ? VSIFOpenL(copy, "wb") : NULL;
    if (status == CHT_OK &&
        (!file || VSIFWriteL(text.data, 1, text.size - 1, file) + 1 != text.size))
        status = CHT_FAIL_MEMORY(error);
    if (file)
        VSIFCloseL(file);
    cht_buffer_free(&text);
    if (status != CHT_OK)
        cht_error_prefix(error, "--optfile %s", *path);
    CPLFree(*path);
    *path = copy;
    return status;
}

static cht_status process(char **given, int count, char ***left, cht_error *error)
{
    for (int i = 1; i + 1 < count; i++)
        if (EQUAL(given[i], "--optfile"))
            CHT_TRY(swap_for_plain_copy(&given[i + 1], i, error));
    cht_trap trap;
    cht_trap_set(&trap);
    count = GDALGeneralCmdLineProcessor(count, &given, GDAL_OF_RASTER | GDAL_OF_VECTOR);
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
    cht_status status = process(given, count, &left, error);
    CSLDestroy(given);
    VSIRmdirRecursive(COPIES);
    *words = left ? join(left, argv + count, argc - count) : NULL;
    return status;
}
