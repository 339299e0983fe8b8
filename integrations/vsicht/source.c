#include "integrations/vsicht/source.h"

#include <stdio.h>
#include <string.h>

bool source_open_stream(source *from)
{
    const gdal_api *gdal = from->gdal;
    from->stream = from->path.has_failed ? NULL : gdal->VSIFOpenL(from->path.data, "rb");
    if (!from->stream || gdal->VSIFSeekL(from->stream, 0, SEEK_END) != 0)
        return false;
    from->size = gdal->VSIFTellL(from->stream);
    return true;
}

bool source_read(const source *from, cht_range range)
{
    return from->gdal->VSIFSeekL(from->stream, range.offset, SEEK_SET) == 0 &&
           from->gdal->VSIFReadL(range.bytes, 1, range.size, from->stream) == range.size;
}

/* One by one, so that /vsicurl/ caches them and reads ahead, which it does not for a list. */
static cht_status read_ranges(void *context, const cht_range *ranges, size_t count,
                              cht_error *error)
{
    for (size_t i = 0; i < count; i++) {
        if (source_read(context, ranges[i]))
            continue;
        *error = (cht_error){CHT_ERROR_IO, "a read failed, or the file has been cut short"};
        return CHT_ERROR_IO;
    }
    return CHT_OK;
}

bool source_open_file(source *from)
{
    const char *path = from->path.data;
    bool is_remote = strncmp(path, "/vsi", 4) == 0 && strncmp(path, "/vsimem/", 8) != 0;
    return cht_open_callback(read_ranges, from, from->size, is_remote ? CHT_OPEN_REMOTE : 0,
                             &from->file, &from->failure) == CHT_OK;
}

void source_close(source *from)
{
    cht_close(from->file);
    if (from->stream)
        from->gdal->VSIFCloseL(from->stream);
    buffer_free(&from->path);
    *from = (source){.gdal = from->gdal};
}

const void *source_get(source *from, uint32_t band, cht_key key)
{
    const void *value = NULL;
    if (from->failure.status == CHT_OK)
        cht_get(from->file, band, key, &value, &from->failure);
    return value;
}

const char *const *source_domain(source *from, uint32_t band, const char *name)
{
    const char *const *entries = NULL;
    if (from->failure.status == CHT_OK)
        cht_get_domain(from->file, band, name, &entries, &from->failure);
    return entries;
}

void source_fail(source *from, cht_status status, const char *message)
{
    if (from->failure.status != CHT_OK)
        return;
    from->failure.status = status;
    snprintf(from->failure.message, sizeof from->failure.message, "%s", message);
}

void source_check(source *from, const buffer *made)
{
    if (made->has_failed)
        source_fail(from, CHT_ERROR_MEMORY, "out of memory");
}

void source_report(const source *from, int level, const char *message)
{
    from->gdal->CPLError(level, GDAL_ERROR_FILE_IO, "%s: %s", from->path.data, message);
}
