/* For realpath(). */
#define _XOPEN_SOURCE 700

#include "driver/base/system.h"

#ifndef _WIN32

#include <errno.h>
#include <fcntl.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "driver/base/common.h"
#include "driver/base/error.h"

/* Some systems refuse to move more at once. */
#define MAX_TRANSFER_BYTES (1u << 30)
#define TEMPORARY_NAME_BYTES 64
#define MAX_TEMPORARY_NAMES_TRIED 1000

struct cht_system_file {
    int descriptor;
    char *path, *temporary_path; /* of a file that is being written */
    bool is_temporary;           /* it exists under the second name */
};

static cht_status fail(const char *action, cht_error *error)
{
    char cause[128] = "unknown error";
    (void)strerror_r(errno, cause, sizeof cause);
    return CHT_FAIL(error, CHT_ERROR_IO, "cannot %s the file: %s", action, cause);
}

static cht_status allocate(cht_system_file **file, cht_error *error)
{
    if (!(*file = calloc(1, sizeof **file)))
        return CHT_FAIL_MEMORY(error);
    (*file)->descriptor = -1;
    return CHT_OK;
}

static cht_status close_on_failure(cht_status status, cht_system_file **file)
{
    if (status != CHT_OK) {
        cht_system_close(*file);
        *file = NULL;
    }
    return status;
}

static cht_status open_regular(cht_system_file *file, const char *path, uint64_t *size,
                               cht_error *error)
{
    /* Without O_NONBLOCK, opening a named pipe would wait for a writer. */
    file->descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (file->descriptor < 0)
        return fail("open", error);
    struct stat facts;
    if (fstat(file->descriptor, &facts) != 0)
        return fail("examine", error);
    if (!S_ISREG(facts.st_mode))
        return CHT_FAIL(error, CHT_ERROR_IO, "not a regular file");
    *size = (uint64_t)facts.st_size;
    return CHT_OK;
}

cht_status cht_system_open(const char *path, cht_system_file **file, uint64_t *size,
                           cht_error *error)
{
    CHT_TRY(allocate(file, error));
    return close_on_failure(open_regular(*file, path, size, error), file);
}

cht_status cht_system_read(cht_system_file *file, cht_range range, cht_error *error)
{
    for (size_t done = 0; done < range.size;) {
        ssize_t count =
            pread(file->descriptor, (uint8_t *)range.bytes + done,
                  CHT_MIN(range.size - done, MAX_TRANSFER_BYTES), (off_t)(range.offset + done));
        if (count > 0)
            done += (size_t)count;
        else if (count == 0)
            return CHT_FAIL(error, CHT_ERROR_IO, "the file has shrunk since it was opened");
        else if (errno != EINTR)
            return fail("read", error);
    }
    return CHT_OK;
}

/* With the slash that ends it. */
static size_t folder_length(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? (size_t)(slash - path) + 1 : 0;
}

/* Not mkstemp(), whose file only its owner may read. */
static cht_status open_temporary(cht_system_file *file, cht_error *error)
{
    static atomic_uint serial;
    size_t folder = folder_length(file->path);
    if (!(file->temporary_path = malloc(folder + TEMPORARY_NAME_BYTES)))
        return CHT_FAIL_MEMORY(error);
    memcpy(file->temporary_path, file->path, folder);
    for (int tried = 0; tried < MAX_TEMPORARY_NAMES_TRIED; tried++) {
        snprintf(file->temporary_path + folder, TEMPORARY_NAME_BYTES, ".cht-%ld-%u.part",
                 (long)getpid(), serial++);
        file->descriptor =
            open(file->temporary_path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        if (file->descriptor >= 0 || errno != EEXIST)
            break;
    }
    file->is_temporary = file->descriptor >= 0;
    return file->is_temporary ? CHT_OK : fail("create", error);
}

/* An earlier file hands on its permissions, and a link to it goes on leading to the new one. */
static cht_status start_replacement(cht_system_file *file, const char *path, cht_error *error)
{
    struct stat earlier;
    bool exists = stat(path, &earlier) == 0;
    if (exists && !S_ISREG(earlier.st_mode))
        return CHT_FAIL(error, CHT_ERROR_IO, "not a regular file");
    if (exists && faccessat(AT_FDCWD, path, W_OK, AT_EACCESS) != 0)
        return fail("replace", error);
    if (!(file->path = exists ? realpath(path, NULL) : strdup(path)))
        return fail("create", error);
    CHT_TRY(open_temporary(file, error));
    if (exists)
        fchmod(file->descriptor, earlier.st_mode & 0777); /* some file systems have none */
    return CHT_OK;
}

cht_status cht_system_create(const char *path, cht_system_file **file, cht_error *error)
{
    CHT_TRY(allocate(file, error));
    return close_on_failure(start_replacement(*file, path, error), file);
}

cht_status cht_system_append(cht_system_file *file, const void *bytes, size_t size,
                             cht_error *error)
{
    for (size_t done = 0; done < size;) {
        ssize_t count = write(file->descriptor, (const uint8_t *)bytes + done,
                              CHT_MIN(size - done, MAX_TRANSFER_BYTES));
        if (count < 0 && errno != EINTR)
            return fail("write", error);
        done += count < 0 ? 0 : (size_t)count;
    }
    return CHT_OK;
}

/* Cuts the path down to its folder. Many file systems refuse to sync one. */
static void sync_folder(char *path)
{
    path[folder_length(path)] = '\0';
    int folder = open(path[0] ? path : ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder >= 0) {
        fsync(folder);
        close(folder);
    }
}

cht_status cht_system_publish(cht_system_file *file, cht_error *error)
{
    /* EINVAL is from a file system that has nothing to sync. */
    if (fsync(file->descriptor) != 0 && errno != EINVAL)
        return fail("write", error);
    int descriptor = file->descriptor;
    file->descriptor = -1;
    if (close(descriptor) != 0 && errno != EINTR)
        return fail("write", error);
    if (rename(file->temporary_path, file->path) != 0)
        return fail("replace", error);
    file->is_temporary = false;
    sync_folder(file->temporary_path);
    return CHT_OK;
}

void cht_system_close(cht_system_file *file)
{
    if (!file)
        return;
    if (file->descriptor >= 0)
        close(file->descriptor);
    if (file->is_temporary)
        unlink(file->temporary_path);
    free(file->path);
    free(file->temporary_path);
    free(file);
}

cht_status cht_system_remove(const char *path, const char *suffix, cht_error *error)
{
    size_t size = strlen(path) + strlen(suffix) + 1;
    char *name = malloc(size);
    if (!name)
        return CHT_FAIL_MEMORY(error);
    snprintf(name, size, "%s%s", path, suffix);
    bool is_gone = unlink(name) == 0 || errno == ENOENT || errno == ENAMETOOLONG;
    cht_status status = is_gone ? CHT_OK : fail("remove", error);
    free(name);
    return status;
}

uint64_t cht_system_process(void)
{
    return (uint64_t)getpid();
}

#endif
