#include "gdal_plugin/export/raster_file.h"

#include <cpl_string.h>
#include <errno.h>
#include <stdlib.h>

#include "driver/base/error.h"
#include "gdal_plugin/common/errors.h"
#include "gdal_plugin/export/vector_file.h"
#include "gdal_plugin/io/sidecars.h"

static bool has_format(GDALDriverH driver, const char *short_name)
{
    return EQUAL(GDALGetDriverShortName(driver), short_name);
}

/* A VRT or a raster in memory would keep no pixels. */
static bool writes_rasters(GDALDriverH driver)
{
    return driver && GDALGetMetadataItem(driver, GDAL_DCAP_RASTER, NULL) &&
           (GDALGetMetadataItem(driver, GDAL_DCAP_CREATE, NULL) ||
            GDALGetMetadataItem(driver, GDAL_DCAP_CREATECOPY, NULL)) &&
           !has_format(driver, "VRT") && !has_format(driver, "MEM");
}

static bool lists(GDALDriverH driver, const char *item, const char *word, bool otherwise)
{
    const char *listed = GDALGetMetadataItem(driver, item, NULL);
    char **words = listed ? CSLTokenizeString(listed) : NULL;
    bool is_listed = listed ? CSLFindString(words, word) >= 0 : otherwise;
    CSLDestroy(words);
    return is_listed;
}

static GDALDriverH find_by_extension(const char *path)
{
    for (int i = 0; i < GDALGetDriverCount(); i++) {
        GDALDriverH driver = GDALGetDriver(i);
        if (lists(driver, GDAL_DMD_EXTENSIONS, CPLGetExtension(path), false) &&
            writes_rasters(driver))
            return driver;
    }
    return NULL;
}

static cht_status choose_driver(cht_raster_file *file, const char *format, cht_error *error)
{
    file->driver = format ? GDALGetDriverByName(format) : find_by_extension(file->path);
    if (format && !writes_rasters(file->driver))
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT,
                        "-scores_of %s is no raster format in which GDAL stores pixels", format);
    if (!file->driver)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT,
                        "%s: its extension does not tell a raster format; name one with -scores_of",
                        file->path);
    if (!lists(file->driver, GDAL_DMD_CREATIONDATATYPES, "Float32", true))
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "%s: %s cannot hold Float32 pixels", file->path,
                        GDALGetDriverShortName(file->driver));
    return CHT_OK;
}

static cht_status check_replaceable(const cht_raster_file *file, const char *path, cht_error *error)
{
    CHT_TRY(cht_guard_check(file->guard, path, error));
    if (cht_is_stdout(path) || cht_is_directory(path) || cht_is_special_file(path))
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "%s is no regular file, and is never replaced",
                        path);
    return CHT_OK;
}

cht_status cht_raster_file_prepare(cht_raster_file *file, const char *path, const char *format,
                                   cht_guard *guard, cht_error *error)
{
    *file = (cht_raster_file){.path = path, .guard = guard};
    CHT_TRY(choose_driver(file, format, error));
    CHT_TRY(check_replaceable(file, path, error));
    if (!STARTS_WITH(path, "/vsi") && !cht_is_directory(CPLGetDirname(path)))
        return CHT_FAIL(error, CHT_ERROR_IO, "%s: its directory does not exist", path);
    return CHT_OK;
}

/* For CPLFree(). */
static char *join(const char *directory, const char *name)
{
    return CPLStrdup(CPLFormFilename(directory, name, NULL));
}

/* For CPLFree(). */
static char *draft_path(const cht_raster_file *file)
{
    const char *name = CPLGetFilename(file->path);
    return join(file->directory, has_format(file->driver, "GTiff") ? name : ".draft");
}

cht_status cht_raster_file_create(cht_raster_file *file, uint32_t width, uint32_t height,
                                  cht_error *error)
{
    const char *parent =
        STARTS_WITH(file->path, "/vsi") ? cht_temporary_directory() : CPLGetDirname(file->path);
    char *directory = join(parent, ".cht-XXXXXX");
    if (!mkdtemp(directory)) {
        CPLFree(directory);
        return CHT_FAIL(error, CHT_ERROR_IO, "cannot be created: %s", VSIStrerror(errno));
    }
    file->directory = directory;
    char *path = draft_path(file);
    cht_trap trap;
    cht_trap_set(&trap);
    file->dataset = GDALCreate(GDALGetDriverByName("GTiff"), path, (int)width, (int)height, 1,
                               GDT_Float32, NULL);
    CPLFree(path);
    return cht_trap_finish(
        &trap, file->dataset ? CHT_OK : cht_trap_fail(&trap, "cannot be created", error), error);
}

static bool convert(const cht_raster_file *file)
{
    char *draft = draft_path(file), *path = join(file->directory, CPLGetFilename(file->path));
    GDALDatasetH source = GDALOpen(draft, GA_ReadOnly);
    GDALDatasetH copy =
        source ? GDALCreateCopy(file->driver, path, source, FALSE, NULL, NULL, NULL) : NULL;
    if (copy)
        GDALClose(copy);
    if (source)
        GDALClose(source);
    GDALDeleteDataset(GDALGetDriverByName("GTiff"), draft);
    CPLFree(draft);
    CPLFree(path);
    return copy != NULL;
}

static cht_status check_part(const cht_raster_file *file, const char *name, cht_error *error)
{
    char *path = join(CPLGetPath(file->path), name);
    /* Beside a new output, a header of the same stem belongs to some other raster. */
    cht_status status = cht_file_exists(path) && !cht_file_exists(file->path)
                            ? CHT_FAIL(error, CHT_ERROR_ARGUMENT,
                                       "%s would replace %s; choose another name", file->path, path)
                            : check_replaceable(file, path, error);
    CPLFree(path);
    return status;
}

static cht_status move_part(const cht_raster_file *file, const char *name, cht_error *error)
{
    char *from = join(file->directory, name), *to = join(CPLGetPath(file->path), name);
    bool is_moved = (STARTS_WITH(to, "/vsi") ? CPLCopyFile(to, from) : VSIRename(from, to)) == 0;
    CPLFree(from);
    CPLFree(to);
    return is_moved ? CHT_OK
                    : CHT_FAIL(error, CHT_ERROR_IO, "cannot be written: %s", VSIStrerror(errno));
}

static bool is_part(const char *name)
{
    return strcmp(name, ".") != 0 && strcmp(name, "..") != 0;
}

static cht_status move_parts(const cht_raster_file *file, char **names, cht_error *error)
{
    for (char **name = names; name && *name; name++)
        if (is_part(*name))
            CHT_TRY(check_part(file, *name, error));
    cht_remove_sidecars(file->path);
    for (char **name = names; name && *name; name++)
        if (is_part(*name))
            CHT_TRY(move_part(file, *name, error));
    return CHT_OK;
}

cht_status cht_raster_file_finish(cht_raster_file *file, cht_error *error)
{
    cht_trap trap;
    cht_trap_set(&trap);
    GDALClose(file->dataset);
    file->dataset = NULL;
    bool is_written = has_format(file->driver, "GTiff") || convert(file);
    CHT_TRY(cht_trap_finish(
        &trap, is_written ? CHT_OK : cht_trap_fail(&trap, "cannot be written", error), error));
    char **names = VSIReadDir(file->directory);
    cht_status status = move_parts(file, names, error);
    CSLDestroy(names);
    return status;
}

void cht_raster_file_release(cht_raster_file *file)
{
    cht_trap trap;
    cht_trap_set(&trap);
    if (file->dataset)
        GDALClose(file->dataset);
    if (file->directory)
        VSIRmdirRecursive(file->directory);
    cht_trap_lift(&trap);
    CPLFree(file->directory);
    *file = (cht_raster_file){0};
}
