#include "integrations/vsicht/view.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "integrations/vsicht/describe.h"
#include "integrations/vsicht/xml.h"

#define METADATA_SUFFIX ".aux.xml"
#define MASK_SUFFIX ".msk"
#define OVERVIEW_SUFFIX ".ovr"

static bool ends_with(const char *path, size_t size, const char *suffix)
{
    size_t length = strlen(suffix);
    return size >= length && memcmp(path + size - length, suffix, length) == 0;
}

static bool is_raster_sidecar(const char *path, size_t size)
{
    return ends_with(path, size, MASK_SUFFIX) || ends_with(path, size, OVERVIEW_SUFFIX);
}

bool view_is_sidecar(const char *path)
{
    return is_raster_sidecar(path, strlen(path)) || ends_with(path, strlen(path), METADATA_SUFFIX);
}

char **view_siblings(const gdal_api *gdal, const char *path)
{
    static const char *const suffixes[] = {"", METADATA_SUFFIX, MASK_SUFFIX, OVERVIEW_SUFFIX,
                                           (MASK_SUFFIX OVERVIEW_SUFFIX)};
    char **names = NULL;
    for (size_t i = 0; i < sizeof suffixes / sizeof *suffixes; i++) {
        buffer name = {0};
        buffer_add_text(&name, gdal->CPLGetFilename(path));
        buffer_add_text(&name, suffixes[i]);
        if (!name.has_failed)
            names = gdal->CSLAddString(names, name.data);
        buffer_free(&name);
    }
    return names;
}

static bool skips_sidecars(const source *from)
{
    const gdal_api *gdal = from->gdal;
    return !gdal->CPLTestBoolean(gdal->CPLGetConfigOption("GDAL_PAM_ENABLED", "YES")) ||
           domain_is(gdal->CPLGetConfigOption("GDAL_DISABLE_READDIR_ON_OPEN", ""), "empty_dir") ||
           (strstr(from->path.data, "/vsicurl/") && strchr(from->path.data, '?'));
}

/* Older GDALs pass over a colour table in the sidecar, and so show only the tag's. */
static bool loses_colours(source *from)
{
    const cht_colour_table *table = source_get(from, 0, CHT_KEY_COLOUR_TABLE);
    if (!table || from->gdal->version >= GDAL_RELEASE(3, 6))
        return false;
    for (size_t i = 0; i < table->count; i++)
        if (table->components[4 * i + 3] != 255)
            return true;
    return !fits_colour_map(from, 0);
}

static void warn_of_losses(source *from)
{
    if (skips_sidecars(from) && (needs_sidecar(from) || tiff_needs_mask_file(from)))
        source_report(from, GDAL_WARNING,
                      "some of its metadata or masks are shown in sidecars, which GDAL skips under "
                      "GDAL_PAM_ENABLED=NO, under GDAL_DISABLE_READDIR_ON_OPEN=EMPTY_DIR and for "
                      "a URL with a query");
    if (loses_colours(from))
        source_report(
            from, GDAL_WARNING,
            "a GDAL before 3.6 may show the colour table without its alpha, or not at all");
    for (uint32_t band = 1; band < cht_band_count(from->file); band++) {
        if (source_get(from, band, CHT_KEY_COLOUR_TABLE)) {
            source_report(from, GDAL_WARNING, "a TIFF shows no colour table but the first band's");
            break;
        }
    }
}

static bool open_stream(view *shown, const char *path, size_t size)
{
    source_close(&shown->from);
    buffer_add(&shown->from.path, path, size);
    return source_open_stream(&shown->from);
}

static bool show_stored(view *shown, const char *path)
{
    bool exists = open_stream(shown, path, strlen(path));
    shown->size = shown->from.size;
    return exists;
}

static bool show_tiff(view *shown, bool is_mask_file)
{
    shown->picture = tiff_create(&shown->from, is_mask_file);
    shown->size = shown->picture ? tiff_size(shown->picture) : 0;
    return shown->picture != NULL;
}

/* Opens the CHT file whose name is `path` without the suffix, if there is one. */
static bool open_owner(view *shown, const char *path, const char *suffix)
{
    size_t size = strlen(path);
    return ends_with(path, size, suffix) && !is_raster_sidecar(path, size - strlen(suffix)) &&
           open_stream(shown, path, size - strlen(suffix)) && source_open_file(&shown->from);
}

static bool show(view *shown, const char *path)
{
    source *from = &shown->from;
    if (open_owner(shown, path, METADATA_SUFFIX)) {
        describe_in_sidecar(from, path, &shown->text);
        shown->size = shown->text.size;
        return from->failure.status == CHT_OK;
    }
    if (open_owner(shown, path, MASK_SUFFIX) && tiff_needs_mask_file(from))
        return show_tiff(shown, true);
    if (view_is_sidecar(path))
        return show_stored(shown, path);
    if (!open_stream(shown, path, strlen(path)) || !source_open_file(from) ||
        !show_tiff(shown, false))
        return false;
    warn_of_losses(from);
    return true;
}

view *view_open(const gdal_api *gdal, const char *path)
{
    view *shown = calloc(1, sizeof *shown);
    if (!shown)
        return NULL;
    shown->from.gdal = gdal;
    errno = 0;
    if (show(shown, path))
        return shown;
    int cause = errno ? errno : ENOENT;
    if (shown->from.failure.status != CHT_OK) {
        source_report(&shown->from, GDAL_FAILURE, shown->from.failure.message);
        cause = EIO;
    }
    view_close(shown);
    errno = cause;
    return NULL;
}

void view_close(view *shown)
{
    tiff_free(shown->picture);
    buffer_free(&shown->text);
    source_close(&shown->from);
    free(shown);
}

size_t view_read(view *shown, cht_range range)
{
    if (shown->picture)
        return tiff_read(shown->picture, range);
    if (!shown->text.data)
        return source_read(&shown->from, range) ? range.size : 0;
    memcpy(range.bytes, shown->text.data + range.offset, range.size);
    return range.size;
}
