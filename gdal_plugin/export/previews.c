#include "gdal_plugin/export/previews.h"

#include <cpl_string.h>

#include "driver/base/error.h"
#include "gdal_plugin/common/errors.h"
#include "gdal_plugin/export/preview_sheet.h"

/* Two stems and a number stay well within the 255 bytes of a file's name. */
#define STEM_SIZE 81

cht_status cht_previews_prepare(cht_previews *previews, cht_guard *guard, cht_error *error)
{
    const char *directory = guard->batch->request->preview_directory;
    if (cht_file_exists(directory) && !cht_is_directory(directory))
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "-preview: %s is not a directory", directory);
    *previews = (cht_previews){.guard = guard, .driver = GDALGetDriverByName("PNG")};
    return previews->driver
               ? CHT_OK
               : CHT_FAIL(error, CHT_ERROR_UNSUPPORTED, "-preview needs GDAL's PNG driver");
}

/* An input's name may be a URL or a subdataset, with characters that a file system refuses. */
static void make_stem(const char *name, char stem[STEM_SIZE])
{
    const char *file = CPLGetFilename(name);
    size_t length = strcspn(file, strstr(name, "://") ? "?" : ""), end = length;
    while (end > 0 && file[end] != '.')
        end--;
    length = CHT_MIN(end > 0 ? end : length, STEM_SIZE - 1);
    while (length > 0 && ((uint8_t)file[length] & 0xc0) == 0x80)
        length--;
    CPLStrlcpy(stem, file, length + 1);
    bool is_utf8 = CPLIsUTF8(stem, -1);
    for (char *at = stem; *at; at++) {
        bool is_plain = (*at >= '0' && *at <= '9') || (*at >= 'A' && *at <= 'Z') ||
                        (*at >= 'a' && *at <= 'z') || *at == '-' || *at == '.';
        if (!is_plain && !(is_utf8 && (uint8_t)*at >= 0x80))
            *at = '_';
    }
}

/* The hit's number makes it unique, and lists the files in the order of the rows. */
static char *make_path(const cht_previews *previews, const cht_named_hit *named)
{
    char picture[STEM_SIZE], raster[STEM_SIZE], file[2 * STEM_SIZE + 32];
    make_stem(named->template_input->name, picture);
    make_stem(named->scene->input->name, raster);
    (void)snprintf(file, sizeof file, "%06llu_%s_in_%s.png",
                   (unsigned long long)previews->hit_count, picture, raster);
    return CPLStrdup(
        CPLFormFilename(previews->guard->batch->request->preview_directory, file, NULL));
}

static cht_status save(GDALDriverH driver, GDALDatasetH sheet, const char *path, cht_error *error)
{
    CHT_TRY(cht_clear_way(path, error));
    cht_trap trap;
    cht_trap_set(&trap);
    GDALDatasetH copy = GDALCreateCopy(driver, path, sheet, FALSE, NULL, NULL, NULL);
    cht_status status = copy ? CHT_OK : cht_trap_fail(&trap, "cannot be written", error);
    if (copy)
        GDALClose(copy);
    status = cht_trap_finish(&trap, status, error);
    if (status != CHT_OK)
        VSIUnlink(path);
    return status;
}

static cht_status write_preview(cht_previews *previews, const cht_named_hit *named,
                                const char *path, cht_error *error)
{
    CHT_TRY(cht_guard_check(previews->guard, path, error));
    GDALDatasetH sheet;
    CHT_TRY(cht_preview_sheet_draw(named, previews->guard->batch->request, &sheet, error));
    cht_status status = save(previews->driver, sheet, path, error);
    GDALClose(sheet);
    return status;
}

void cht_previews_add(cht_previews *previews, const cht_named_hit *named)
{
    previews->hit_count++;
    char *path = make_path(previews, named);
    cht_error failure;
    if (write_preview(previews, named, path, &failure) != CHT_OK) {
        cht_error_name_file(&failure, path);
        CPLError(CE_Failure, CPLE_AppDefined, "%s", failure.message);
        previews->failure_count++;
    }
    CPLFree(path);
}
