#include "gdal_plugin/search/inputs/inputs.h"

#include <cpl_string.h>
#include <cpl_vsi.h>

#include "driver/base/buffer.h"
#include "driver/base/error.h"
#include "gdal_plugin/common/errors.h"
#include "gdal_plugin/common/files.h"
#include "gdal_plugin/search/inputs/name_list.h"

/* GDAL opens some of these as rasters, but in a directory nobody means them to be searched. */
static const char *const PASSED_OVER[] = {
    "aux", "ovr", "msk", "rrd", "xml", "hdr",  "prj",     "sta", "stx",  "clr", "rpb",
    "imd", "wld", "tfw", "pgw", "jgw", "bpw",  "gfw",     "j2w", "tifw", "qml", "csv",
    "tsv", "txt", "md",  "log", "pdf", "json", "geojson", "kml", "html", NULL};

/* Such a file is damaged if it does not open, and its sidecars all share its stem. */
static const char *const PLAIN_RASTERS[] = {"cht", "tif", "tiff", "png", "jpg",  "jpeg",
                                            "jp2", "bmp", "gif",  "vrt", "webp", NULL};

static const char *const LISTS[] = {"txt", "lst", NULL};

static bool has_extension(const char *name, const char *const *extensions)
{
    const char *dot = strrchr(name, '.');
    for (; dot && *extensions; extensions++)
        if (EQUAL(dot + 1, *extensions))
            return true;
    return false;
}

/* Takes over what `input` points to, even on failure. */
static cht_status append(cht_inputs *inputs, cht_input input, cht_error *error)
{
    cht_status status = inputs->count < UINT32_MAX
                            ? cht_array_reserve(&inputs->items, &inputs->capacity,
                                                inputs->count + 1, sizeof input, error)
                            : CHT_FAIL(error, CHT_ERROR_UNSUPPORTED, "too many files");
    if (status == CHT_OK) {
        inputs->items[inputs->count++] = input;
    } else {
        CPLFree(input.name);
        CSLDestroy(input.siblings);
    }
    return status;
}

static int compare_ignoring_case(const void *a, const void *b)
{
    return STRCASECMP(*(char *const *)a, *(char *const *)b);
}

static int compare_names(const void *a, const void *b)
{
    return strcmp(((const cht_input *)a)->name, ((const cht_input *)b)->name);
}

/* GDAL searches a sibling list many times for each file, so a whole listing would be slow. */
static char **find_siblings(char **sorted, size_t count, size_t index)
{
    const char *name = sorted[index];
    size_t stem_length = (size_t)(strrchr(name, '.') - name), first = index;
    while (first > 0 && EQUALN(sorted[first - 1], name, stem_length))
        first--;
    char **siblings = NULL;
    for (; first < count && EQUALN(sorted[first], name, stem_length); first++) {
        const char *rest = sorted[first] + stem_length;
        if (*rest == '.' || EQUAL(rest, "_rpc.txt"))
            siblings = CSLAddString(siblings, sorted[first]);
    }
    return siblings;
}

static char *join_path(const char *directory, const char *name)
{
    size_t length = strlen(directory), size = length + strlen(name) + 2;
    char *path = CPLMalloc(size);
    snprintf(path, size, "%s%s%s", directory, directory[length - 1] == '/' ? "" : "/", name);
    return path;
}

static cht_status add_directory(cht_inputs *inputs, const char *directory, cht_error *error)
{
    char **names = VSIReadDir(directory);
    size_t count = (size_t)CSLCount(names), first = inputs->count;
    if (count > 0)
        qsort((void *)names, count, sizeof *names, compare_ignoring_case);
    cht_status status = CHT_OK;
    for (size_t i = 0; i < count && status == CHT_OK; i++) {
        if (names[i][0] == '.' || has_extension(names[i], PASSED_OVER))
            continue;
        cht_input input = {.name = join_path(directory, names[i]), .from_directory = true};
        if (has_extension(names[i], PLAIN_RASTERS))
            input.siblings = find_siblings(names, count, i);
        status = append(inputs, input, error);
    }
    CSLDestroy(names);
    if (inputs->count > first)
        qsort(inputs->items + first, inputs->count - first, sizeof(cht_input), compare_names);
    /* A directory that cannot be listed is reported in its turn, like any bad file. */
    if (count == 0)
        status = append(inputs, (cht_input){.name = CPLStrdup(directory)}, error);
    return status;
}

static GDALDriverH identify(const char *name)
{
    cht_trap trap;
    cht_trap_set(&trap);
    GDALDriverH driver = GDALIdentifyDriverEx(name, GDAL_OF_RASTER, NULL, NULL);
    cht_trap_lift(&trap);
    return driver;
}

/* A few formats, such as Zarr, are directories themselves. */
static bool is_directory_of_files(const char *name)
{
    if (STARTS_WITH(name, "/vsi") && has_extension(name, PLAIN_RASTERS))
        return false; /* spares a request */
    if (!cht_is_directory(name))
        return false;
    GDALDriverH driver = identify(name);
    GDALDatasetH dataset = NULL;
    cht_error ignored;
    if (driver)
        cht_input_open(&(cht_input){.name = (char *)name}, &dataset, &ignored);
    if (dataset)
        GDALClose(dataset);
    return !dataset;
}

static cht_status add_name(void *inputs, const char *name, cht_error *error)
{
    if (is_directory_of_files(name))
        return add_directory(inputs, name, error);
    return append(inputs, (cht_input){.name = CPLStrdup(name)}, error);
}

cht_status cht_inputs_add(cht_inputs *inputs, char *const *names, cht_error *error)
{
    for (; *names; names++) {
        if (**names == '@' && !cht_file_exists(*names))
            CHT_TRY(cht_read_name_list(*names + 1, add_name, inputs, error));
        else
            CHT_TRY(add_name(inputs, *names, error));
    }
    return CHT_OK;
}

void cht_inputs_free(cht_inputs *inputs)
{
    for (size_t i = 0; i < inputs->count; i++) {
        CPLFree(inputs->items[i].name);
        CSLDestroy(inputs->items[i].siblings);
    }
    free(inputs->items);
    *inputs = (cht_inputs){0};
}

static bool is_meant_as_raster(const cht_input *input)
{
    if (!input->from_directory || has_extension(input->name, PLAIN_RASTERS))
        return true;
    GDALDriverH driver = identify(input->name);
    return driver && !GDALGetMetadataItem(driver, GDAL_DCAP_VECTOR, NULL);
}

static cht_status refuse_bandless(GDALDatasetH dataset, cht_error *error)
{
    const char *first = GDALGetMetadataItem(dataset, "SUBDATASET_1_NAME", "SUBDATASETS");
    if (!first)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "has no raster band");
    return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "has subdatasets: name one, such as %s", first);
}

cht_status cht_input_open(const cht_input *input, GDALDatasetH *dataset, cht_error *error)
{
    *dataset = NULL;
    /* Opening a named pipe would wait for ever. */
    if (input->from_directory && cht_is_special_file(input->name))
        return CHT_OK;
    cht_trap trap;
    cht_trap_set(&trap);
    *dataset = GDALOpenEx(input->name, GDAL_OF_RASTER | GDAL_OF_VERBOSE_ERROR, NULL, NULL,
                          (const char *const *)input->siblings);
    bool opened = *dataset != NULL;
    cht_status status = CHT_OK;
    if (!opened && has_extension(input->name, LISTS) && cht_file_exists(input->name))
        status = CHT_FAIL(error, CHT_ERROR_IO, "is no raster; put @ before a list of files");
    else if (!opened)
        status = cht_trap_fail(&trap, "cannot be opened", error);
    else if (GDALGetRasterCount(*dataset) == 0)
        status = refuse_bandless(*dataset, error);
    status = cht_trap_finish(&trap, status, error);
    if (status == CHT_OK)
        return CHT_OK;
    if (opened)
        GDALClose(*dataset);
    *dataset = NULL;
    return opened || is_meant_as_raster(input) ? status : CHT_OK;
}

bool cht_input_stands_alone(const cht_input *input)
{
    return has_extension(input->name, PLAIN_RASTERS) && !EQUAL(strrchr(input->name, '.'), ".vrt");
}

bool cht_input_is_passed_over(const cht_input *input)
{
    if (!input->from_directory)
        return false;
    if (has_extension(input->name, PLAIN_RASTERS))
        return cht_is_special_file(input->name);
    GDALDatasetH dataset;
    cht_error ignored;
    cht_status status = cht_input_open(input, &dataset, &ignored);
    if (dataset)
        GDALClose(dataset);
    return status == CHT_OK && !dataset;
}
