#include "gdal_plugin/export/guard.h"

#include <cpl_conv.h>
#include <cpl_string.h>
#include <errno.h>
#include <sys/stat.h>

#include "driver/base/error.h"
#include "gdal_plugin/io/sidecars.h"

#define MAX_NESTED_VRTS 8
#ifdef _WIN32
#define SEPARATORS "/\\"
#else
#define SEPARATORS "/"
#endif

static int compare_identities(const void *a, const void *b)
{
    const cht_file_identity *first = a, *second = b;
    if (first->device != second->device)
        return first->device < second->device ? -1 : 1;
    return (first->inode > second->inode) - (first->inode < second->inode);
}

static void add_file(cht_guard *guard, const char *path)
{
    struct stat about;
    if (stat(path, &about) != 0)
        return;
    /* Doubles the room whenever the count reaches a power of two. */
    if ((guard->count & (guard->count - 1)) == 0)
        guard->inputs = CPLRealloc(guard->inputs, (2 * guard->count + 1) * sizeof *guard->inputs);
    guard->inputs[guard->count++] = (cht_file_identity){about.st_dev, about.st_ino};
}

/* A VRT's sources, a grid's .prj and the file behind a subdataset, are inputs too. */
/* NOLINTNEXTLINE(misc-no-recursion) */
static void add_parts(cht_guard *guard, const cht_input *input, unsigned depth)
{
    if (depth == MAX_NESTED_VRTS || (cht_input_stands_alone(input) && cht_file_exists(input->name)))
        return;
    GDALDatasetH dataset;
    cht_error ignored;
    if (cht_input_open(input, &dataset, &ignored) != CHT_OK || !dataset)
        return;
    char **files = GDALGetFileList(dataset);
    bool is_vrt = EQUAL(GDALGetDriverShortName(GDALGetDatasetDriver(dataset)), "VRT");
    for (char **file = files; file && *file; file++) {
        add_file(guard, *file);
        if (is_vrt && strcmp(*file, input->name) != 0 && !STARTS_WITH(*file, "/vsi"))
            add_parts(guard, &(cht_input){.name = *file}, depth + 1);
    }
    CSLDestroy(files);
    GDALClose(dataset);
}

static void add_side(cht_guard *guard, char **typed, const cht_inputs *inputs)
{
    for (; *typed; typed++)
        if (**typed == '@')
            add_file(guard, *typed + 1);
    for (size_t i = 0; i < inputs->count; i++) {
        const cht_input *input = &inputs->items[i];
        /* A directory may hold the footprints of an earlier run, which are passed over. */
        if (!cht_input_is_passed_over(input))
            add_file(guard, input->name);
        add_parts(guard, input, 0);
    }
}

static bool is_named_in(const cht_inputs *inputs, const char *path)
{
    for (size_t i = 0; i < inputs->count; i++)
        if (strcmp(inputs->items[i].name, path) == 0)
            return true;
    return false;
}

static bool is_input(cht_guard *guard, const char *path)
{
    const cht_batch *batch = guard->batch;
    struct stat about;
    if (stat(path, &about) != 0)
        return is_named_in(&batch->templates, path) || is_named_in(&batch->rasters, path);
    if (!guard->inputs) {
        guard->inputs = CPLMalloc(sizeof *guard->inputs);
        add_side(guard, batch->request->templates, &batch->templates);
        add_side(guard, batch->request->rasters, &batch->rasters);
        qsort(guard->inputs, guard->count, sizeof *guard->inputs, compare_identities);
    }
    cht_file_identity wanted = {about.st_dev, about.st_ino};
    return bsearch(&wanted, guard->inputs, guard->count, sizeof wanted, compare_identities) != NULL;
}

cht_status cht_guard_check(cht_guard *guard, const char *path, cht_error *error)
{
    if (!cht_file_exists(path))
        return CHT_OK;
    if (is_input(guard, path))
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "%s is an input, and is never replaced", path);
    if (!guard->batch->request->overwrite)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "%s exists; -overwrite replaces it", path);
    return CHT_OK;
}

void cht_guard_free(cht_guard *guard)
{
    CPLFree(guard->inputs);
}

/* VSIMkdirRecursive() fails on relative paths. A failure here shows when the file is created. */
static void make_parents(char *path)
{
    for (char *slash = path; (slash = strpbrk(slash + 1, SEPARATORS));) {
        char separator = *slash;
        *slash = '\0';
        if (!STARTS_WITH(path, "/vsi"))
            VSIMkdir(path, 0777);
        *slash = separator;
    }
}

/*
 * Left to GDAL, an old output would take along every file that describes it, such as the metadata
 * of a whole Landsat or WorldView scene.
 */
cht_status cht_clear_way(const char *path, cht_error *error)
{
    char *copy = CPLStrdup(path);
    make_parents(copy);
    CPLFree(copy);
    if (cht_file_exists(path) && VSIUnlink(path) != 0)
        return CHT_FAIL(error, CHT_ERROR_IO, "cannot be replaced: %s", VSIStrerror(errno));
    cht_remove_earlier(path);
    return CHT_OK;
}
