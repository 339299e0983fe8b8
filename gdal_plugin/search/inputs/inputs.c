#include "gdal_plugin/search/inputs/inputs.h"

#include <cpl_hash_set.h>
#include <cpl_string.h>
#include <cpl_vsi.h>

#include "driver/base/buffer.h"
#include "driver/base/error.h"
#include "gdal_plugin/common/errors.h"
#include "gdal_plugin/common/files.h"
#include "gdal_plugin/search/inputs/bands.h"
#include "gdal_plugin/search/inputs/listing.h"
#include "gdal_plugin/search/inputs/name_list.h"
#include "gdal_plugin/search/inputs/npy.h"

/* GDAL opens some of these as rasters, but in a directory nobody means them to be searched. */
static const char *const PASSED_OVER[] = {
    "aux", "ovr", "msk", "rrd", "xml", "hdr",  "prj",     "sta", "stx",  "clr", "rpb",
    "imd", "wld", "tfw", "pgw", "jgw", "bpw",  "gfw",     "j2w", "tifw", "qml", "csv",
    "tsv", "txt", "md",  "log", "pdf", "json", "geojson", "kml", "html", NULL};

/* Such a file is damaged if it does not open, and its sidecars all share its stem. */
static const char *const PLAIN_RASTERS[] = {"cht", "tif", "tiff", "png", "jpg",  "jpeg",
                                            "jp2", "bmp", "gif",  "vrt", "webp", NULL};

static const char *const LISTS[] = {"txt", "lst", NULL};
static const char *const NUMPY_FILES[] = {"npy", "npz", NULL};

/* The templates or the rasters of a request, while they are gathered. */
typedef struct side {
    cht_inputs *inputs;
    char **open_options;
    bool is_templates;
} side;

static bool has_extension(const char *name, const char *const *extensions)
{
    const char *dot = strrchr(name, '.');
    for (; dot && *extensions; extensions++)
        if (EQUAL(dot + 1, *extensions))
            return true;
    return false;
}

/* Takes over what `input` points to, even on failure. */
static cht_status append(const side *to, cht_input input, cht_error *error)
{
    cht_inputs *inputs = to->inputs;
    input.open_options = to->open_options;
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

/* Arrays among rasters are chips, labels or statistics more often than scenes. */
static bool is_skipped(const side *to, const char *name)
{
    return name[0] == '.' || has_extension(name, PASSED_OVER) ||
           (!to->is_templates && has_extension(name, NUMPY_FILES));
}

static cht_status add_directory(const side *to, const char *directory, cht_error *error)
{
    cht_inputs *inputs = to->inputs;
    bool broke_off;
    char **names = cht_list_directory(directory, &broke_off);
    size_t count = (size_t)CSLCount(names), first = inputs->count;
    if (count > 0)
        qsort((void *)names, count, sizeof *names, compare_ignoring_case);
    cht_status status = CHT_OK;
    for (size_t i = 0; i < count && status == CHT_OK; i++) {
        if (is_skipped(to, names[i]))
            continue;
        cht_input input = {.name = join_path(directory, names[i]), .from_directory = true};
        if (has_extension(names[i], PLAIN_RASTERS))
            input.siblings = find_siblings(names, count, i);
        status = append(to, input, error);
    }
    CSLDestroy(names);
    if (inputs->count > first)
        qsort(inputs->items + first, inputs->count - first, sizeof(cht_input), compare_names);
    /* A directory that cannot be listed is reported in its turn, like any bad file. */
    if (status == CHT_OK && (count == 0 || broke_off))
        status =
            append(to, (cht_input){.name = CPLStrdup(directory), .is_unlisted = broke_off}, error);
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

static bool opens_as(const char *name, unsigned kind)
{
    cht_trap trap;
    cht_trap_set(&trap);
    GDALDatasetH dataset = GDALOpenEx(name, kind, NULL, NULL, NULL);
    bool has_content = dataset && (kind == GDAL_OF_VECTOR || GDALGetRasterCount(dataset) > 0 ||
                                   CSLCount(GDALGetMetadata(dataset, "SUBDATASETS")) > 0);
    if (dataset)
        GDALClose(dataset);
    cht_trap_lift(&trap);
    return has_content;
}

/* A few formats, such as Zarr, are directories themselves. */
static bool is_directory_of_files(const char *name)
{
    if (STARTS_WITH(name, "/vsi") && has_extension(name, PLAIN_RASTERS))
        return false; /* spares a request */
    return cht_is_directory(name) && !(identify(name) && opens_as(name, GDAL_OF_RASTER));
}

static cht_status add_name(void *to, const char *name, cht_error *error)
{
    if (is_directory_of_files(name))
        return add_directory(to, name, error);
    return append(to, (cht_input){.name = CPLStrdup(name)}, error);
}

static cht_status add_names(side *to, char *const *names, cht_error *error)
{
    for (; *names; names++) {
        if (**names == '@' && !cht_file_exists(*names))
            CHT_TRY(cht_read_name_list(*names + 1, add_name, to, error));
        else
            CHT_TRY(add_name(to, *names, error));
    }
    return CHT_OK;
}

cht_status cht_inputs_add_templates(cht_inputs *inputs, const cht_request *request,
                                    cht_error *error)
{
    return add_names(&(side){inputs, request->template_open_options, true}, request->templates,
                     error);
}

cht_status cht_inputs_add_rasters(cht_inputs *inputs, const cht_request *request, cht_error *error)
{
    return add_names(&(side){inputs, request->open_options, false}, request->rasters, error);
}

size_t cht_inputs_count_kept(const cht_inputs *inputs)
{
    size_t count = 0;
    for (size_t i = 0; i < inputs->count; i++)
        count += !inputs->items[i].dropped;
    return count;
}

static void drop_repeated_names(cht_inputs *inputs)
{
    CPLHashSet *seen = CPLHashSetNew(CPLHashSetHashStr, CPLHashSetEqualStr, NULL);
    size_t kept = 0;
    for (cht_input *input = inputs->items; input < inputs->items + inputs->count; input++)
        if (!input->is_unlisted && CPLHashSetLookup(seen, input->name)) {
            CPLFree(input->name);
            CSLDestroy(input->siblings);
        } else {
            CPLHashSetInsert(seen, input->name);
            inputs->items[kept++] = *input;
        }
    inputs->count = kept;
    CPLHashSetDestroy(seen);
}

cht_status cht_inputs_make_one_set(cht_inputs *rasters, cht_inputs *templates, cht_error *error)
{
    drop_repeated_names(rasters);
    for (size_t i = 0; i < rasters->count; i++) {
        cht_input copy = rasters->items[i];
        copy.name = CPLStrdup(copy.name);
        copy.siblings = CSLDuplicate(copy.siblings);
        CHT_TRY(append(&(side){templates, copy.open_options, true}, copy, error));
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

static uint32_t count_bands(GDALDatasetH dataset)
{
    cht_bands bands;
    cht_error ignored;
    cht_bands_choose(dataset, NULL, 0, true, &bands, &ignored);
    uint32_t count = bands.count;
    cht_bands_free(&bands);
    return count;
}

/* What is wrong with a raster is reported when its turn comes. */
static uint32_t count_first_bands(const cht_inputs *rasters)
{
    cht_trap trap;
    cht_trap_set(&trap);
    GDALDatasetH dataset = NULL;
    cht_error ignored;
    for (size_t i = 0; i < rasters->count && !dataset; i++)
        if (!cht_input_is_stream(&rasters->items[i]))
            cht_input_open(&rasters->items[i], &dataset, &ignored);
    uint32_t count = dataset ? count_bands(dataset) : 0;
    if (dataset)
        GDALClose(dataset);
    cht_trap_lift(&trap);
    return count;
}

void cht_inputs_set_likely_bands(cht_inputs *templates, const cht_request *request,
                                 const cht_inputs *rasters, GDALDatasetH dataset)
{
    uint32_t count = request->band_count;
    bool is_counted = count > 0;
    for (size_t i = 0; i < templates->count; i++) {
        if (!has_extension(templates->items[i].name, NUMPY_FILES))
            continue;
        if (!is_counted)
            count = dataset ? count_bands(dataset) : count_first_bands(rasters);
        is_counted = true;
        templates->items[i].likely_bands = count;
    }
}

static cht_status check_reach(const char *name, cht_error *error)
{
    cht_trap trap;
    cht_trap_set(&trap);
    VSIStatBufL about;
    char byte;
    VSILFILE *file = cht_open_for_reading(name, error);
    cht_status status = file ? CHT_OK : CHT_ERROR_IO;
    if (file && VSIFReadL(&byte, 1, 1, file) != 1 &&
        (VSIStatL(name, &about) != 0 || about.st_size > 0))
        status = cht_trap_fail(&trap, CHT_UNREADABLE, error);
    if (file)
        VSIFCloseL(file);
    cht_trap_lift(&trap);
    return status;
}

/* Of a file that did not open. Only one that can be read is known to be something else. */
static bool may_be_raster(const cht_input *input, cht_error *error)
{
    const char *name = input->name;
    if (!input->from_directory || has_extension(name, PLAIN_RASTERS))
        return true;
    if (!cht_is_directory(name) && check_reach(name, error) != CHT_OK)
        return true;
    GDALDriverH driver = identify(name);
    if (!driver || !GDALGetMetadataItem(driver, GDAL_DCAP_VECTOR, NULL))
        return driver != NULL;
    /* A server may have failed after the first bytes. */
    return STARTS_WITH(name, "/vsi") && !opens_as(name, GDAL_OF_VECTOR);
}

unsigned cht_name_subdatasets(GDALDatasetH dataset, char *names, size_t size)
{
    static const char MORE[] = ", and more that gdalinfo lists";
    unsigned count = 0, named = 0;
    *names = '\0';
    for (CSLConstList item = GDALGetMetadata(dataset, "SUBDATASETS"); item && *item; item++) {
        const char *value = strchr(*item, '=');
        if (!value || value - *item < 5 || !STARTS_WITH(value - 5, "_NAME="))
            continue;
        if (count++ > named || (named > 0 && strlen(names) + strlen(value) + sizeof MORE >= size))
            continue;
        CPLStrlcat(names, named++ > 0 ? ", " : "", size);
        CPLStrlcat(names, value + 1, size);
    }
    CPLStrlcat(names, named < count ? MORE : "", size);
    return count;
}

static cht_status refuse_bandless(const char *name, GDALDatasetH dataset, cht_error *error)
{
    /* The message will start with the file's name. */
    char names[sizeof error->message - 64];
    size_t room = sizeof names - CHT_MIN(strlen(name), sizeof names / 2);
    unsigned count = cht_name_subdatasets(dataset, names, room);
    if (count == 0)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "has no raster band");
    return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "has subdatasets; name one of them: %s", names);
}

static cht_status open_with_gdal(const cht_input *input, GDALDatasetH *dataset, cht_error *error)
{
    cht_trap trap;
    cht_trap_set(&trap);
    *dataset =
        GDALOpenEx(input->name, GDAL_OF_RASTER | GDAL_OF_VERBOSE_ERROR, NULL,
                   (const char *const *)input->open_options, (const char *const *)input->siblings);
    bool opened = *dataset != NULL;
    cht_status status = CHT_OK;
    if (!opened && has_extension(input->name, LISTS) && cht_file_exists(input->name))
        status = CHT_FAIL(error, CHT_ERROR_IO, "is no raster; put @ before a list of files");
    else if (!opened)
        status = cht_trap_fail(&trap, "cannot be opened", error);
    else if (GDALGetRasterCount(*dataset) == 0)
        status = refuse_bandless(input->name, *dataset, error);
    status = cht_trap_finish(&trap, status, error);
    if (status == CHT_OK)
        return CHT_OK;
    if (opened)
        GDALClose(*dataset);
    *dataset = NULL;
    return opened || may_be_raster(input, error) ? status : CHT_OK;
}

cht_status cht_input_open(const cht_input *input, GDALDatasetH *dataset, cht_error *error)
{
    *dataset = NULL;
    if (input->is_unlisted)
        return CHT_FAIL(error, CHT_ERROR_IO,
                        "its listing broke off, so the files on its later pages are left out");
    /* Opening a named pipe would wait for ever. */
    if (input->from_directory && cht_is_special_file(input->name))
        return CHT_OK;
    if (!has_extension(input->name, NUMPY_FILES))
        return open_with_gdal(input, dataset, error);
    if (EQUAL(strrchr(input->name, '.'), ".npz"))
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT,
                        "is an archive of arrays; name one, as in /vsizip/{%s}/arr_0.npy",
                        input->name);
    return cht_npy_open(input->name, input->likely_bands, dataset, error);
}

bool cht_input_is_stream(const cht_input *input)
{
    return strstr(input->name, "/vsistdin") || cht_is_special_file(input->name);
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
