/* For flock() and sync_file_range(). */
#define _GNU_SOURCE
#define _DARWIN_C_SOURCE

#include "gdal_plugin/io/disk.h"

#include <cpl_conv.h>
#include <errno.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "gdal_plugin/io/owner.h"

#define WRITEBACK_BYTES (4u << 20)

static cht_status fail(const char *action, cht_error *error)
{
    return CHT_FAIL(error, CHT_ERROR_IO, "cannot %s: %s", action, VSIStrerror(errno));
}

bool cht_disk_attach(cht_disk *disk, int descriptor)
{
    *disk = (cht_disk){.descriptor = descriptor, .owner = getpid(), .new_in_folder = -1};
    struct stat status;
    return fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode);
}

void cht_disk_detach(cht_disk *disk)
{
    /* Closing alone would leave the lock with any child that inherited the descriptor. */
    if (disk->is_locked && !cht_is_inherited(disk->owner))
        flock(disk->descriptor, LOCK_UN);
    if (disk->new_in_folder >= 0)
        close(disk->new_in_folder);
}

void cht_disk_mark_new(cht_disk *disk, const char *path)
{
    disk->new_in_folder = open(CPLGetDirname(path), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
}

cht_status cht_disk_lock(cht_disk *disk, cht_error *error)
{
    CHT_TRY(cht_check_owner(disk->owner, error));
    if (disk->is_locked)
        return CHT_OK;
    /* Any other failure means a file system without locks, which is no reason to refuse. */
    if (flock(disk->descriptor, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
        return CHT_FAIL(error, CHT_ERROR_IO, "it is locked by another writer");
    disk->is_locked = true;
    return CHT_OK;
}

static cht_status disk_size(void *context, uint64_t *size, cht_error *error)
{
    const cht_disk *disk = context;
    struct stat now;
    if (fstat(disk->descriptor, &now) != 0)
        return fail("find its size", error);
    *size = (uint64_t)now.st_size;
    return CHT_OK;
}

static cht_status disk_read(void *context, uint64_t offset, size_t size, void *bytes,
                            cht_error *error)
{
    const cht_disk *disk = context;
    for (size_t done = 0; done < size;) {
        ssize_t count =
            pread(disk->descriptor, (char *)bytes + done, size - done, (off_t)(offset + done));
        if (count == 0)
            return CHT_FAIL(error, CHT_ERROR_DAMAGED, "the file is truncated");
        if (count < 0 && errno != EINTR)
            return fail("read", error);
        done += count < 0 ? 0 : (size_t)count;
    }
    return CHT_OK;
}

/* The disk then works while tiles are coded, and the last sync has little left to wait for. */
static void start_writeback(cht_disk *disk, size_t written)
{
    disk->pending_bytes += written;
    if (disk->pending_bytes < WRITEBACK_BYTES)
        return;
    disk->pending_bytes = 0;
#ifdef SYNC_FILE_RANGE_WRITE
    sync_file_range(disk->descriptor, 0, 0, SYNC_FILE_RANGE_WRITE);
#endif
}

static cht_status disk_write(void *context, uint64_t offset, size_t size, const void *bytes,
                             cht_error *error)
{
    cht_disk *disk = context;
    CHT_TRY(cht_disk_lock(disk, error));
    for (size_t done = 0; done < size;) {
        ssize_t count = pwrite(disk->descriptor, (const char *)bytes + done, size - done,
                               (off_t)(offset + done));
        if (count < 0 && errno != EINTR)
            return fail("write", error);
        done += count < 0 ? 0 : (size_t)count;
    }
    start_writeback(disk, size);
    return CHT_OK;
}

static cht_status disk_sync(void *context, cht_error *error)
{
    cht_disk *disk = context;
    /* EINVAL is from a file system that has nothing to sync. */
    if (fsync(disk->descriptor) != 0 && errno != EINVAL)
        return fail("write", error);
    if (disk->new_in_folder >= 0) {
        fsync(disk->new_in_folder); /* many file systems refuse this for a folder */
        close(disk->new_in_folder);
        disk->new_in_folder = -1;
    }
    return CHT_OK;
}

static cht_status disk_truncate(void *context, uint64_t size, cht_error *error)
{
    cht_disk *disk = context;
    CHT_TRY(cht_disk_lock(disk, error));
    return ftruncate(disk->descriptor, (off_t)size) == 0 ? CHT_OK : fail("truncate", error);
}

cht_io cht_disk_io(cht_disk *disk)
{
    return (cht_io){.context = disk,
                    .size = disk_size,
                    .read = disk_read,
                    .write = disk_write,
                    .sync = disk_sync,
                    .truncate = disk_truncate};
}
