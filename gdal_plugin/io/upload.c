#include "gdal_plugin/io/upload.h"

#include <cpl_conv.h>
#include <cpl_string.h>

#include "gdal_plugin/io/sidecars.h"

#define PIECE_BYTES (1u << 20)

bool cht_upload_is_needed(const char *path, cht_access access)
{
    bool is_allowed =
        access == CHT_ACCESS_STREAM ||
        (access == CHT_ACCESS_CREATE &&
         CPLTestBoolean(CPLGetConfigOption("CPL_VSIL_USE_TEMP_FILE_FOR_RANDOM_WRITE", "NO")));
    if (!is_allowed || !STARTS_WITH(path, "/vsi") || STARTS_WITH(path, "/vsimem/"))
        return false;
    for (const char *inner = path; inner; inner = strstr(inner + 1, "/vsi"))
        if (cht_path_is_remote(inner))
            return true;
    return false;
}

static cht_status open_nameless(const char *path, cht_vsi **vsi, cht_error *error)
{
    CHT_TRY(cht_vsi_open(path, NULL, CHT_ACCESS_SCRATCH, vsi, error));
    VSIUnlink(path);
    return CHT_OK;
}

cht_status cht_upload_begin(cht_vsi **temporary, cht_error *error)
{
    char *on_disk = CPLStrdup(CPLGenerateTempFilename("cht"));
    char *in_memory = CPLStrdup(CPLFormFilename("/vsimem", CPLGetFilename(on_disk), NULL));
    /* GDAL's default is the current folder, which need not be writable. */
    cht_status status = open_nameless(on_disk, temporary, error);
    if (status != CHT_OK)
        status = open_nameless(in_memory, temporary, error);
    CPLFree(on_disk);
    CPLFree(in_memory);
    return status;
}

static cht_status send_file(const cht_io *from, const char *path, uint8_t *piece, cht_error *error)
{
    uint64_t size = 0;
    cht_vsi *object = NULL;
    CHT_TRY(from->size(from->context, &size, error));
    CHT_TRY(cht_vsi_open(path, NULL, CHT_ACCESS_STREAM, &object, error));
    const cht_io *to = cht_vsi_io(object);
    cht_status status = CHT_OK;
    for (uint64_t offset = 0; status == CHT_OK && offset < size; offset += PIECE_BYTES) {
        size_t count = (size_t)CHT_MIN(size - offset, PIECE_BYTES);
        /* The object is left open if this fails: GDAL has no other way to call an upload off. */
        CHT_TRY(from->read(from->context, offset, count, piece, error));
        status = to->write(to->context, offset, count, piece, error);
    }
    cht_status closing = cht_vsi_close(object, status == CHT_OK ? error : NULL);
    return status == CHT_OK ? closing : status;
}

cht_status cht_upload(const cht_vsi *temporary, const char *path, cht_error *error)
{
    uint8_t *piece = CPLMalloc(PIECE_BYTES);
    cht_status status = send_file(cht_vsi_io(temporary), path, piece, error);
    CPLFree(piece);
    if (status == CHT_OK)
        cht_remove_sidecars(path);
    return status;
}
