#include "gdal_plugin/io/vsi.h"

#include <cpl_conv.h>
#include <cpl_string.h>
#include <errno.h>
#include <pthread.h>

#include "gdal_plugin/common/errors.h"
#include "gdal_plugin/io/disk.h"
#include "gdal_plugin/io/owner.h"

/* Over HTTP/1.1 each range of a batch takes a connection of its own. */
#define PARALLEL_REQUESTS 32

struct cht_vsi {
    cht_io io;
    char *path;
    VSILFILE *handle;
    pthread_mutex_t lock; /* guards the handle's position, and the messages of the call under way */
    cht_trap *trap;
    char **warnings;
    bool is_on_disk;
    cht_disk disk;
    pid_t writing_process;
};

static void CPL_STDCALL note_message(CPLErr class, CPLErrorNum number, const char *message)
{
    (void)number;
    cht_vsi *vsi = CPLGetErrorHandlerUserData();
    if (class == CE_Warning)
        vsi->warnings = CSLAddString(vsi->warnings, message);
    else if (class >= CE_Failure && !vsi->trap->cause[0])
        CPLStrlcpy(vsi->trap->cause, message, sizeof vsi->trap->cause);
}

/* GDAL's first error goes into the cht_error. Its warnings, as of retries, wait for the unlocking.
 */
static void enter(cht_vsi *vsi, cht_trap *trap)
{
    pthread_mutex_lock(&vsi->lock);
    cht_trap_set(trap);
    vsi->trap = trap;
    CPLPushErrorHandlerEx(note_message, vsi);
    CPLSetCurrentErrorHandlerCatchDebug(FALSE);
    errno = 0;
}

static cht_status leave(cht_vsi *vsi, cht_trap *trap, bool succeeded, const char *action,
                        cht_error *error)
{
    /* After a request, errno is whatever a socket left there. */
    int number = vsi->io.read_many ? 0 : errno;
    char **warnings = vsi->warnings;
    vsi->warnings = NULL;
    CPLPopErrorHandler();
    cht_trap_lift(trap);
    pthread_mutex_unlock(&vsi->lock);
    for (char **warning = warnings; warning && *warning; warning++)
        CPLError(CE_Warning, CPLE_AppDefined, "%s", *warning);
    CSLDestroy(warnings);
    if (succeeded)
        return CHT_OK;
    return CHT_FAIL(error, CHT_ERROR_IO, "cannot %s: %s", action,
                    trap->cause[0] ? trap->cause
                    : number       ? VSIStrerror(number)
                                   : "the transfer stopped short");
}

static cht_status vsi_size(void *context, uint64_t *size, cht_error *error)
{
    cht_vsi *vsi = context;
    cht_trap trap;
    enter(vsi, &trap);
    bool found = VSIFSeekL(vsi->handle, 0, SEEK_END) == 0;
    *size = VSIFTellL(vsi->handle);
    return leave(vsi, &trap, found, "find its size", error);
}

/* Over HTTP this goes through GDAL's cache of 16 KiB chunks, and is retried as GDAL is told to. */
static bool read_in_place(VSILFILE *handle, cht_range range)
{
    return VSIFSeekL(handle, range.offset, SEEK_SET) == 0 &&
           VSIFReadL(range.bytes, 1, range.size, handle) == range.size;
}

/* Asks for exactly these bytes. A lone range would be rounded up to chunks, and read ahead of. */
static bool read_exactly(VSILFILE *handle, const cht_range *ranges, size_t count)
{
    if (count == 1)
        return cht_vsi_pread(handle, ranges[0]);
    void *targets[PARALLEL_REQUESTS];
    vsi_l_offset offsets[PARALLEL_REQUESTS];
    size_t sizes[PARALLEL_REQUESTS];
    for (size_t i = 0; i < count; i++) {
        targets[i] = ranges[i].bytes;
        offsets[i] = ranges[i].offset;
        sizes[i] = ranges[i].size;
    }
    return VSIFReadMultiRangeL((int)count, targets, offsets, sizes, handle) == 0;
}

/* GDAL names the HTTP status only when a request for several ranges fails, so this makes one. */
static bool fail_with_status(cht_vsi *vsi, cht_range failed)
{
    uint8_t first, last;
    cht_range ends[] = {{failed.offset, 1, &first}, {failed.offset + failed.size - 1, 1, &last}};
    if (!vsi->trap->cause[0] && failed.size > 2)
        read_exactly(vsi->handle, ends, 2);
    return false;
}

static cht_status vsi_read(void *context, uint64_t offset, size_t size, void *bytes,
                           cht_error *error)
{
    cht_vsi *vsi = context;
    cht_range range = {offset, size, bytes};
    if (!vsi->io.needs_calling_thread && cht_vsi_pread(vsi->handle, range))
        return CHT_OK;
    cht_trap trap;
    enter(vsi, &trap);
    bool succeeded =
        read_in_place(vsi->handle, range) || (vsi->io.read_many && fail_with_status(vsi, range));
    return leave(vsi, &trap, succeeded, "read", error);
}

/* GDAL retries only what is read in place, so a lone range goes that way if retries are wanted. */
static bool read_batch(cht_vsi *vsi, const cht_range *ranges, size_t count)
{
    bool wants_retries = !EQUAL(CPLGetConfigOption("GDAL_HTTP_MAX_RETRY", "0"), "0");
    if ((count > 1 || !wants_retries) && read_exactly(vsi->handle, ranges, count))
        return true;
    for (size_t i = 0; i < count; i++)
        if (!read_in_place(vsi->handle, ranges[i]))
            return fail_with_status(vsi, ranges[i]);
    if (vsi->trap->cause[0])
        CPLError(CE_Warning, CPLE_AppDefined, "%s: %s. Retrying succeeded", vsi->path,
                 vsi->trap->cause);
    vsi->trap->cause[0] = '\0';
    return true;
}

static cht_status vsi_read_many(void *context, const cht_range *ranges, size_t count,
                                cht_error *error)
{
    cht_vsi *vsi = context;
    cht_trap trap;
    enter(vsi, &trap);
    bool succeeded = true;
    for (size_t first = 0; succeeded && first < count; first += PARALLEL_REQUESTS)
        succeeded = read_batch(vsi, ranges + first, CHT_MIN(count - first, PARALLEL_REQUESTS));
    return leave(vsi, &trap, succeeded, "read", error);
}

/* Emptying GDAL's cache also lets the file be opened again as it is now. */
static cht_status vsi_refresh(void *context, uint64_t *size, cht_error *error)
{
    cht_vsi *vsi = context;
    cht_trap trap;
    enter(vsi, &trap);
    VSICurlPartialClearCache(vsi->path);
    VSIStatBufL status;
    bool found = VSIStatL(vsi->path, &status) == 0 && VSI_ISREG(status.st_mode);
    if (found)
        *size = (uint64_t)status.st_size;
    else /* GDAL would remember a passing failure as a missing file */
        VSICurlPartialClearCache(vsi->path);
    return leave(vsi, &trap, found, "find its size", error);
}

static cht_status vsi_write(void *context, uint64_t offset, size_t size, const void *bytes,
                            cht_error *error)
{
    cht_vsi *vsi = context;
    CHT_TRY(cht_check_owner(vsi->writing_process, error));
    cht_trap trap;
    enter(vsi, &trap);
    /* A stream is written in order, and could not seek even to where it is. */
    bool is_stream = !vsi->io.read;
    bool written = (is_stream || VSIFSeekL(vsi->handle, offset, SEEK_SET) == 0) &&
                   VSIFWriteL(bytes, 1, size, vsi->handle) == size &&
                   (is_stream || VSIFFlushL(vsi->handle) == 0);
    return leave(vsi, &trap, written, "write", error);
}

/* Writes are flushed as they are made, and a virtual file offers nothing stronger. */
static cht_status sync_nothing(void *context, cht_error *error)
{
    (void)context;
    (void)error;
    return CHT_OK;
}

static cht_status vsi_truncate(void *context, uint64_t size, cht_error *error)
{
    cht_vsi *vsi = context;
    CHT_TRY(cht_check_owner(vsi->writing_process, error));
    cht_trap trap;
    enter(vsi, &trap);
    return leave(vsi, &trap, VSIFTruncateL(vsi->handle, size) == 0, "truncate", error);
}

static cht_status open_handle(cht_vsi *vsi, const char *path, cht_access access, cht_error *error)
{
    static const char *const modes[] = {
        [CHT_ACCESS_READ] = "rb",    [CHT_ACCESS_UPDATE] = "r+b", [CHT_ACCESS_LATE_UPDATE] = "r+b",
        [CHT_ACCESS_CREATE] = "w+b", [CHT_ACCESS_STREAM] = "wb",  [CHT_ACCESS_SCRATCH] = "w+b"};
    cht_trap trap;
    enter(vsi, &trap);
    vsi->handle = VSIFOpenL(path, modes[access]);
    return leave(vsi, &trap, vsi->handle, access >= CHT_ACCESS_CREATE ? "create it" : "open it",
                 error);
}

static cht_status choose_io(cht_vsi *vsi, const char *path, cht_access access, cht_error *error)
{
    void *native = cht_path_is_virtual(path) ? NULL : VSIFGetNativeFileDescriptorL(vsi->handle);
    vsi->is_on_disk = native && cht_disk_attach(&vsi->disk, (int)(intptr_t)native);
    if (!vsi->is_on_disk) {
        bool is_remote = access == CHT_ACCESS_READ && cht_path_is_remote(path);
        vsi->io = (cht_io){.context = vsi,
                           .size = vsi_size,
                           .needs_calling_thread = cht_path_needs_calling_thread(path),
                           .read = access == CHT_ACCESS_STREAM ? NULL : vsi_read,
                           .read_many = is_remote ? vsi_read_many : NULL,
                           .refresh = is_remote ? vsi_refresh : NULL,
                           .write = vsi_write,
                           .sync = sync_nothing,
                           .truncate = vsi_truncate};
        return CHT_OK;
    }
    vsi->io = cht_disk_io(&vsi->disk);
    if (access == CHT_ACCESS_SCRATCH)
        vsi->io.sync = sync_nothing;
    if (access == CHT_ACCESS_CREATE || access == CHT_ACCESS_STREAM)
        cht_disk_mark_new(&vsi->disk, path);
    bool locks_now = access != CHT_ACCESS_READ && access != CHT_ACCESS_LATE_UPDATE;
    return locks_now ? cht_disk_lock(&vsi->disk, error) : CHT_OK;
}

cht_status cht_vsi_open(const char *path, VSILFILE *handle, cht_access access, cht_vsi **vsi,
                        cht_error *error)
{
    cht_vsi *opened = CPLCalloc(1, sizeof *opened);
    pthread_mutex_init(&opened->lock, NULL);
    opened->path = CPLStrdup(path);
    opened->handle = handle;
    if (access != CHT_ACCESS_READ && !STARTS_WITH(path, "/vsimem/"))
        opened->writing_process = getpid();
    cht_status status = handle ? CHT_OK : open_handle(opened, path, access, error);
    if (status == CHT_OK)
        status = choose_io(opened, path, access, error);
    if (status != CHT_OK)
        cht_vsi_close(opened, NULL);
    *vsi = status == CHT_OK ? opened : NULL;
    return status;
}

const cht_io *cht_vsi_io(const cht_vsi *vsi)
{
    return &vsi->io;
}

bool cht_vsi_is_inherited(const cht_vsi *vsi)
{
    return cht_is_inherited(vsi->writing_process);
}

cht_status cht_vsi_close(cht_vsi *vsi, cht_error *error)
{
    if (!vsi)
        return CHT_OK;
    if (vsi->is_on_disk)
        cht_disk_detach(&vsi->disk);
    cht_trap trap;
    enter(vsi, &trap);
    /* Closing a virtual file may upload it, or write what it has buffered. */
    bool stays_open = !vsi->is_on_disk && cht_vsi_is_inherited(vsi);
    bool closed = !vsi->handle || stays_open || VSIFCloseL(vsi->handle) == 0;
    cht_status status = leave(vsi, &trap, closed, "finish writing", error);
    pthread_mutex_destroy(&vsi->lock);
    CPLFree(vsi->path);
    CPLFree(vsi);
    return status;
}
