#include "gdal_plugin/export/vector_file.h"

#include <cpl_string.h>
#include <errno.h>
#include <limits.h>
#include <sys/stat.h>

#include "driver/base/error.h"
#include "gdal_plugin/common/errors.h"

bool cht_is_stdout(const char *path)
{
    return strstr(path, "/vsistdout") || strcmp(path, "/dev/stdout") == 0;
}

bool cht_vector_file_has_format(const cht_vector_file *file, const char *short_name)
{
    return EQUAL(GDALGetDriverShortName(file->driver), short_name);
}

static bool writes_vectors(GDALDriverH driver)
{
    return driver && GDALGetMetadataItem(driver, GDAL_DCAP_VECTOR, NULL) &&
           GDALGetMetadataItem(driver, GDAL_DCAP_CREATE, NULL);
}

static GDALDriverH find_by_extension(const char *path)
{
    /* Geoconcept claims this one, and is hardly what is meant. */
    if (EQUAL(CPLGetExtension(path), "txt"))
        return NULL;
    for (int i = 0; i < GDALGetDriverCount(); i++) {
        GDALDriverH driver = GDALGetDriver(i);
        const char *listed = GDALGetMetadataItem(driver, GDAL_DMD_EXTENSIONS, NULL);
        if (!listed || !writes_vectors(driver))
            continue;
        char **extensions = CSLTokenizeString(listed);
        bool is_listed = false;
        /* Some have two parts, as shp.zip does. */
        for (const char *dot = strchr(path, '.'); dot; dot = strchr(dot + 1, '.'))
            is_listed |= CSLFindString(extensions, dot + 1) >= 0;
        CSLDestroy(extensions);
        if (is_listed)
            return driver;
    }
    return NULL;
}

static cht_status choose_driver(cht_vector_file *file, const char *format, cht_error *error)
{
    file->driver = format ? GDALGetDriverByName(format) : find_by_extension(file->path);
    if (writes_vectors(file->driver))
        return CHT_OK;
    if (format)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "-of %s is no vector format that GDAL writes",
                        format);
    return CHT_FAIL(error, CHT_ERROR_ARGUMENT,
                    "%s: its extension does not tell a vector format; name one with -of",
                    file->path);
}

static GDALDatasetH open_quietly(const char *path, unsigned kind, const char *const *drivers)
{
    cht_trap trap;
    cht_trap_set(&trap);
    GDALDatasetH dataset = GDALOpenEx(path, kind, drivers, NULL, NULL);
    cht_trap_lift(&trap);
    return dataset;
}

/* GDAL can read a table of hits as a grid of points, which is no raster to protect. */
static bool holds_raster(const char *path)
{
    GDALDatasetH dataset = open_quietly(path, GDAL_OF_RASTER, NULL);
    if (!dataset)
        return false;
    bool is_table = EQUAL(GDALGetDriverShortName(GDALGetDatasetDriver(dataset)), "XYZ");
    GDALClose(dataset);
    return !is_table;
}

static cht_status check_replaceable(const cht_vector_file *file, cht_error *error)
{
    VSIStatBufL about;
    if (VSIStatL(file->path, &about) != 0)
        return CHT_OK;
    if (!VSI_ISREG(about.st_mode))
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "%s is no regular file, and is never replaced",
                        file->path);
    if (holds_raster(file->path))
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "%s holds a raster, and is never replaced",
                        file->path);
    return CHT_OK;
}

/* A new output would silently replace these, which may belong to a raster of the same stem. */
static const char *const *companions_of(const cht_vector_file *file)
{
    static const char *const NONE[] = {NULL}, *const SHP[] = {"prj", "dbf", "shp",
                                                              "shx", "cpg", NULL};
    static const char *const GML[] = {"xsd", NULL};
    static const char *const TAB[] = {"dat", "map", "id", NULL}, *const MIF[] = {"mid", NULL};
    if (cht_vector_file_has_format(file, "MapInfo File"))
        return EQUAL(CPLGetExtension(file->path), "mif") ? MIF : TAB;
    if (cht_vector_file_has_format(file, "GML"))
        return GML;
    return cht_vector_file_has_format(file, "ESRI Shapefile") ? SHP : NONE;
}

static cht_status check_companions(const cht_vector_file *file, cht_guard *guard, cht_error *error)
{
    bool is_new = !cht_file_exists(file->path);
    for (const char *const *extension = companions_of(file); *extension; extension++) {
        char path[PATH_MAX];
        CPLStrlcpy(path, CPLResetExtension(file->path, *extension), sizeof path);
        if (is_new && cht_file_exists(path))
            return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "%s would replace %s; choose another name",
                            file->path, path);
        CHT_TRY(cht_guard_check(guard, path, error));
    }
    return CHT_OK;
}

cht_status cht_vector_file_prepare(cht_vector_file *file, cht_guard *guard, cht_error *error)
{
    const cht_request *request = guard->batch->request;
    *file = (cht_vector_file){.path = request->output};
    CHT_TRY(choose_driver(file, request->output_format, error));
    /* Some drivers first unlink the name that they are to create. */
    if (strcmp(file->path, "/dev/stdout") == 0)
        file->path = "/vsistdout/";
    if (cht_is_stdout(file->path))
        return CHT_OK;
    CHT_TRY(cht_guard_check(guard, file->path, error));
    CHT_TRY(check_companions(file, guard, error));
    if (cht_file_exists(file->path))
        return check_replaceable(file, error);
    if (!STARTS_WITH(file->path, "/vsi") && !strchr(file->path, ':') &&
        !cht_file_exists(CPLGetDirname(file->path)))
        return CHT_FAIL(error, CHT_ERROR_IO, "%s: its directory does not exist", file->path);
    return CHT_OK;
}

/* By opening it as a deletion would: newer GML drivers identify any XML file as theirs. */
static bool is_in_own_format(const cht_vector_file *file)
{
    GDALDatasetH dataset = open_quietly(file->path, GDAL_OF_VECTOR, NULL);
    if (!dataset)
        return false;
    bool is_own = GDALGetDatasetDriver(dataset) == file->driver;
    GDALClose(dataset);
    return is_own;
}

static cht_status remove_file(const cht_vector_file *file, cht_error *error)
{
    if (cht_is_stdout(file->path) || !cht_file_exists(file->path))
        return CHT_OK;
    cht_trap trap;
    cht_trap_set(&trap);
    /* Given a file of another format, a driver would delete all that it refers to. */
    if (is_in_own_format(file))
        GDALDeleteDataset(file->driver, file->path);
    for (const char *const *extension = companions_of(file); *extension; extension++)
        VSIUnlink(CPLResetExtension(file->path, *extension));
    cht_trap_lift(&trap);
    if (cht_file_exists(file->path) && VSIUnlink(file->path) != 0)
        return CHT_FAIL(error, CHT_ERROR_IO, "cannot be replaced: %s", VSIStrerror(errno));
    return CHT_OK;
}

cht_status cht_vector_file_create(cht_vector_file *file, cht_error *error)
{
    CHT_TRY(remove_file(file, error));
    cht_trap trap;
    cht_trap_set(&trap);
    file->dataset = GDALCreate(file->driver, file->path, 0, 0, 0, GDT_Unknown, NULL);
    if (file->dataset && GDALDatasetTestCapability(file->dataset, ODsCTransactions))
        file->in_transaction = GDALDatasetStartTransaction(file->dataset, FALSE) == OGRERR_NONE;
    return cht_trap_finish(
        &trap, file->dataset ? CHT_OK : cht_trap_fail(&trap, "cannot be created", error), error);
}

static uint64_t count_readable_features(const char *name, const char *driver)
{
    GDALDatasetH dataset = open_quietly(name, GDAL_OF_VECTOR, (const char *[]){driver, NULL});
    OGRLayerH layer = dataset ? GDALDatasetGetLayer(dataset, 0) : NULL;
    uint64_t count = 0;
    for (OGRFeatureH feature; layer && (feature = OGR_L_GetNextFeature(layer));) {
        /* A cut table reads as features without fields, but so does any KML to this driver. */
        int last = OGR_F_GetFieldIndex(feature, "shared");
        count += EQUAL(driver, "KML") || (last >= 0 && OGR_F_IsFieldSetAndNotNull(feature, last));
        OGR_F_Destroy(feature);
    }
    if (dataset)
        GDALClose(dataset);
    return count;
}

static bool ends_in_line_feed(const char *path)
{
    FILE *file = fopen(path, "rb");
    if (!file)
        return false;
    bool is_ended = fseeko(file, -1, SEEK_END) == 0 && fgetc(file) == '\n';
    (void)fclose(file);
    return is_ended;
}

/* These drivers do not check all their writes, so only reading back shows a full disk. */
static bool is_complete(const cht_vector_file *file, uint64_t feature_count)
{
    static const char *const UNCHECKED[] = {"GeoJSON", "GeoJSONSeq", "CSV",        "GML",
                                            "KML",     "LIBKML",     "FlatGeobuf", "ESRI Shapefile",
                                            NULL};
    const char *driver = GDALGetDriverShortName(file->driver);
    struct stat about;
    if (feature_count == 0 || CSLFindString((char **)UNCHECKED, driver) < 0 ||
        cht_is_stdout(file->path) || stat(file->path, &about) != 0 || !S_ISREG(about.st_mode))
        return true;
    if (!EQUAL(driver, "CSV"))
        return count_readable_features(file->path, driver) == feature_count;
    char *name = CPLStrdup(CPLSPrintf("CSV:%s", file->path));
    bool has_all = count_readable_features(name, driver) == feature_count;
    CPLFree(name);
    return has_all && ends_in_line_feed(file->path);
}

cht_status cht_vector_file_finish(cht_vector_file *file, uint64_t feature_count, cht_error *error)
{
    cht_trap trap;
    cht_trap_set(&trap);
    cht_status status = CHT_OK;
    if (file->in_transaction && GDALDatasetCommitTransaction(file->dataset) != OGRERR_NONE)
        status = cht_trap_fail(&trap, "cannot be written", error);
    GDALClose(file->dataset);
    file->dataset = NULL;
    if (status == CHT_OK && !is_complete(file, feature_count))
        status = CHT_FAIL(error, CHT_ERROR_IO, "was not written in full; is the disk full?");
    status = cht_trap_finish(&trap, status, error);
    if (status != CHT_OK)
        remove_file(file, NULL);
    return status;
}

void cht_vector_file_abandon(cht_vector_file *file)
{
    if (!file->dataset)
        return;
    cht_trap trap;
    cht_trap_set(&trap);
    GDALClose(file->dataset);
    cht_trap_lift(&trap);
    file->dataset = NULL;
    remove_file(file, NULL);
}
