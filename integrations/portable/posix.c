#include "integrations/portable/posix.h"

#ifdef _WIN32

#define WIN32_LEAN_AND_MEAN
#include <errno.h>
#include <fcntl.h>
#include <stdatomic.h>
#include <string.h>
#include <wchar.h>
#include <windows.h>

#include "driver/base/buffer.h"
#include "driver/base/system.h"

#define MAX_TRANSFER_BYTES (1u << 24)
#define MAX_TEMPORARY_NAMES_TRIED 1000
#define TEMPORARY_DIGITS 6

static int fail(int cause)
{
    errno = cause;
    return -1;
}

static unsigned mode_of(DWORD type, DWORD attributes)
{
    if (type != FILE_TYPE_DISK)
        return type == FILE_TYPE_PIPE ? S_IFIFO : S_IFCHR;
    return attributes & FILE_ATTRIBUTE_DIRECTORY ? S_IFDIR : S_IFREG;
}

int stat(const char *path, struct stat *about)
{
    wchar_t *wide = cht_system_widen(path);
    HANDLE handle = wide ? CreateFileW(wide, 0, FILE_SHARE_READ | FILE_SHARE_WRITE, NULL,
                                       OPEN_EXISTING, FILE_FLAG_BACKUP_SEMANTICS, NULL)
                         : INVALID_HANDLE_VALUE;
    free(wide);
    if (handle == INVALID_HANDLE_VALUE)
        return fail(ENOENT);
    BY_HANDLE_FILE_INFORMATION facts = {0};
    GetFileInformationByHandle(handle, &facts); /* a device has none */
    *about = (struct stat){.st_dev = facts.dwVolumeSerialNumber,
                           .st_ino = (uint64_t)facts.nFileIndexHigh << 32 | facts.nFileIndexLow,
                           .st_mode = mode_of(GetFileType(handle), facts.dwFileAttributes)};
    CloseHandle(handle);
    return 0;
}

ssize_t readlink(const char *path, char *target, size_t size)
{
    (void)path, (void)target, (void)size;
    return fail(EINVAL);
}

FILE *fopen(const char *path, const char *mode)
{
    wchar_t *wide = cht_system_widen(path), wide_mode[8] = {0};
    mbstowcs(wide_mode, mode, CHT_COUNT_OF(wide_mode) - 1);
    errno = ENOENT;
    FILE *file = wide ? _wfopen(wide, wide_mode) : NULL;
    free(wide);
    return file;
}

/* Tries names in place of the Xs that end the path, until `create` finds one that is free. */
static int create_unique(char *path, int create(const wchar_t *path))
{
    static atomic_uint serial;
    int result = fail(EEXIST);
    for (int tried = 0; result < 0 && errno == EEXIST && tried < MAX_TEMPORARY_NAMES_TRIED;
         tried++) {
        snprintf(path + strlen(path) - TEMPORARY_DIGITS, TEMPORARY_DIGITS + 1, "%06x",
                 (unsigned)(GetCurrentProcessId() * 256 + serial++) & 0xffffff);
        wchar_t *wide = cht_system_widen(path);
        result = wide ? create(wide) : fail(ENOENT);
        free(wide);
    }
    return result;
}

static int open_temporary(const wchar_t *path)
{
    return _wopen(path, O_RDWR | O_CREAT | O_EXCL | O_BINARY | O_TEMPORARY, S_IREAD | S_IWRITE);
}

int mkstemp(char *path)
{
    return create_unique(path, open_temporary);
}

char *mkdtemp(char *path)
{
    return create_unique(path, _wmkdir) == 0 ? path : NULL;
}

static OVERLAPPED place_at(off_t offset)
{
    return (OVERLAPPED){.Offset = (DWORD)offset, .OffsetHigh = (DWORD)(offset >> 32)};
}

ssize_t pread(int descriptor, void *bytes, size_t size, off_t offset)
{
    OVERLAPPED place = place_at(offset);
    DWORD count, wanted = (DWORD)CHT_MIN(size, MAX_TRANSFER_BYTES);
    if (ReadFile((HANDLE)_get_osfhandle(descriptor), bytes, wanted, &count, &place))
        return count;
    return GetLastError() == ERROR_HANDLE_EOF ? 0 : fail(EIO);
}

ssize_t pwrite(int descriptor, const void *bytes, size_t size, off_t offset)
{
    OVERLAPPED place = place_at(offset);
    DWORD count, wanted = (DWORD)CHT_MIN(size, MAX_TRANSFER_BYTES);
    if (WriteFile((HANDLE)_get_osfhandle(descriptor), bytes, wanted, &count, &place))
        return count;
    return fail(GetLastError() == ERROR_DISK_FULL ? ENOSPC : EIO);
}

ssize_t getline(char **line, size_t *capacity, FILE *file)
{
    size_t length = 0;
    for (int letter = 0; letter != '\n' && (letter = getc(file)) != EOF;) {
        if (cht_array_reserve(line, capacity, length + 2, 1, NULL) != CHT_OK)
            return fail(ENOMEM);
        (*line)[length++] = (char)letter;
        (*line)[length] = '\0';
    }
    return length > 0 ? (ssize_t)length : -1;
}

char *stpcpy(char *to, const char *from)
{
    size_t length = strlen(from);
    return (char *)memcpy(to, from, length + 1) + length;
}

#endif
