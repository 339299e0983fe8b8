#include "driver/base/system.h"

#ifdef _WIN32

#define WIN32_LEAN_AND_MEAN
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>
#include <windows.h>

#include "driver/base/common.h"
#include "driver/base/error.h"

/* A network share may refuse to move more at once. */
#define MAX_TRANSFER_BYTES (1u << 24)
#define MAX_TEMPORARY_NAMES_TRIED 1000
/* The system's own limit, in UTF-16 units, and room for a prefix or a temporary name. */
#define MAX_PATH_UNITS 32768
#define SPARE_UNITS 64
/* As on other systems, a reader keeps nobody from writing, renaming or removing the file. */
#define SHARE_ALL (FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE)

typedef struct wide_path {
    wchar_t units[MAX_PATH_UNITS + SPARE_UNITS];
} wide_path;

struct cht_system_file {
    HANDLE handle;
    wchar_t *path, *temporary_path; /* of a file that is being written */
    bool is_temporary;              /* it exists under the second name */
};

static cht_status fail(const char *action, cht_error *error)
{
    DWORD code = GetLastError();
    wchar_t words[128];
    char cause[3 * CHT_COUNT_OF(words)];
    DWORD length = FormatMessageW(FORMAT_MESSAGE_FROM_SYSTEM | FORMAT_MESSAGE_IGNORE_INSERTS |
                                      FORMAT_MESSAGE_MAX_WIDTH_MASK,
                                  NULL, code, 0, words, CHT_COUNT_OF(words), NULL);
    while (length > 0 && wcschr(L". \r\n", words[length - 1]))
        words[--length] = L'\0';
    if (!length || !WideCharToMultiByte(CP_UTF8, 0, words, -1, cause, sizeof cause, NULL, NULL))
        snprintf(cause, sizeof cause, "Windows error %lu", code);
    return CHT_FAIL(error, CHT_ERROR_IO, "cannot %s the file: %s", action, cause);
}

/* `scratch` holds two paths. Only the form that starts with \\?\ may pass 260 units. */
static wchar_t *widen_in(wide_path *scratch, const char *path)
{
    wchar_t *given = scratch[0].units, *full = scratch[1].units;
    if (!MultiByteToWideChar(CP_UTF8, MB_ERR_INVALID_CHARS, path, -1, given, MAX_PATH_UNITS))
        return NULL;
    DWORD length = GetFullPathNameW(given, MAX_PATH_UNITS, full, NULL);
    if (length == 0 || length >= MAX_PATH_UNITS) {
        SetLastError(length ? ERROR_FILENAME_EXCED_RANGE : ERROR_INVALID_NAME);
        return NULL;
    }
    if (wcsncmp(full, L"\\\\?\\", 4) == 0 || wcsncmp(full, L"\\\\.\\", 4) == 0)
        return _wcsdup(full);
    bool is_share = full[0] == L'\\';
    wcscpy(given, is_share ? L"\\\\?\\UNC" : L"\\\\?\\");
    return _wcsdup(wcscat(given, full + is_share));
}

wchar_t *cht_system_widen(const char *path)
{
    wide_path *scratch = malloc(2 * sizeof *scratch);
    SetLastError(ERROR_NOT_ENOUGH_MEMORY);
    wchar_t *wide = scratch ? widen_in(scratch, path) : NULL;
    DWORD cause = GetLastError();
    free(scratch);
    SetLastError(cause);
    return wide;
}

static cht_status allocate(const char *path, cht_system_file **file, cht_error *error)
{
    if (!(*file = calloc(1, sizeof **file)))
        return CHT_FAIL_MEMORY(error);
    (*file)->handle = INVALID_HANDLE_VALUE;
    if (((*file)->path = cht_system_widen(path)))
        return CHT_OK;
    if (GetLastError() == ERROR_NO_UNICODE_TRANSLATION)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "the name is not in UTF-8");
    return fail("open", error);
}

static cht_status close_on_failure(cht_status status, cht_system_file **file)
{
    if (status != CHT_OK) {
        cht_system_close(*file);
        *file = NULL;
    }
    return status;
}

/* The flag lets a folder open too, so that examine() can say what is wrong with it. */
static HANDLE open_existing(const wchar_t *path, DWORD access)
{
    return CreateFileW(path, access, SHARE_ALL, NULL, OPEN_EXISTING, FILE_FLAG_BACKUP_SEMANTICS,
                       NULL);
}

static cht_status examine(HANDLE handle, uint64_t *size, cht_error *error)
{
    BY_HANDLE_FILE_INFORMATION facts;
    bool is_on_disk = GetFileType(handle) == FILE_TYPE_DISK;
    if (is_on_disk && !GetFileInformationByHandle(handle, &facts))
        return fail("examine", error);
    if (!is_on_disk || facts.dwFileAttributes & FILE_ATTRIBUTE_DIRECTORY)
        return CHT_FAIL(error, CHT_ERROR_IO, "not a regular file");
    *size = (uint64_t)facts.nFileSizeHigh << 32 | facts.nFileSizeLow;
    return CHT_OK;
}

static cht_status open_regular(cht_system_file *file, uint64_t *size, cht_error *error)
{
    file->handle = open_existing(file->path, GENERIC_READ);
    if (file->handle == INVALID_HANDLE_VALUE)
        return fail("open", error);
    return examine(file->handle, size, error);
}

cht_status cht_system_open(const char *path, cht_system_file **file, uint64_t *size,
                           cht_error *error)
{
    cht_status status = allocate(path, file, error);
    if (status == CHT_OK)
        status = open_regular(*file, size, error);
    return close_on_failure(status, file);
}

cht_status cht_system_read(cht_system_file *file, cht_range range, cht_error *error)
{
    for (size_t done = 0; done < range.size;) {
        uint64_t offset = range.offset + done;
        OVERLAPPED place = {.Offset = (DWORD)offset, .OffsetHigh = (DWORD)(offset >> 32)};
        DWORD count = 0;
        if (!ReadFile(file->handle, (uint8_t *)range.bytes + done,
                      (DWORD)CHT_MIN(range.size - done, MAX_TRANSFER_BYTES), &count, &place) &&
            GetLastError() != ERROR_HANDLE_EOF)
            return fail("read", error);
        if (count == 0)
            return CHT_FAIL(error, CHT_ERROR_IO, "the file has shrunk since it was opened");
        done += count;
    }
    return CHT_OK;
}

static cht_status open_temporary(cht_system_file *file, cht_error *error)
{
    static atomic_uint serial;
    size_t folder = (size_t)(wcsrchr(file->path, L'\\') - file->path) + 1;
    if (!(file->temporary_path = calloc(folder + SPARE_UNITS, sizeof(wchar_t))))
        return CHT_FAIL_MEMORY(error);
    wmemcpy(file->temporary_path, file->path, folder);
    for (int tried = 0; tried < MAX_TEMPORARY_NAMES_TRIED; tried++) {
        swprintf(file->temporary_path + folder, SPARE_UNITS, L".cht-%lu-%u.part",
                 GetCurrentProcessId(), serial++);
        file->handle = CreateFileW(file->temporary_path, GENERIC_WRITE, FILE_SHARE_READ, NULL,
                                   CREATE_NEW, FILE_ATTRIBUTE_NORMAL, NULL);
        if (file->handle != INVALID_HANDLE_VALUE || GetLastError() != ERROR_FILE_EXISTS)
            break;
    }
    file->is_temporary = file->handle != INVALID_HANDLE_VALUE;
    return file->is_temporary ? CHT_OK : fail("create", error);
}

/* Some drives cannot say where a file really is, and those have no links. */
static cht_status follow_links(cht_system_file *file, HANDLE earlier, cht_error *error)
{
    DWORD size = GetFinalPathNameByHandleW(earlier, NULL, 0, 0) + 1;
    wchar_t *target = calloc(size, sizeof *target);
    if (!target)
        return CHT_FAIL_MEMORY(error);
    DWORD length = GetFinalPathNameByHandleW(earlier, target, size, 0);
    bool is_known = length > 0 && length < size;
    free(is_known ? file->path : target);
    if (is_known)
        file->path = target;
    return CHT_OK;
}

/* An earlier file must be one that may be written, and a link to it will lead to the new one. */
static cht_status check_earlier(cht_system_file *file, cht_error *error)
{
    DWORD attributes = GetFileAttributesW(file->path);
    bool is_folder = attributes != INVALID_FILE_ATTRIBUTES && attributes & FILE_ATTRIBUTE_DIRECTORY;
    HANDLE earlier = open_existing(file->path, is_folder ? 0 : GENERIC_WRITE);
    if (earlier == INVALID_HANDLE_VALUE)
        return attributes == INVALID_FILE_ATTRIBUTES ? CHT_OK : fail("replace", error);
    uint64_t size;
    cht_status status = examine(earlier, &size, error);
    if (status == CHT_OK)
        status = follow_links(file, earlier, error);
    CloseHandle(earlier);
    return status;
}

cht_status cht_system_create(const char *path, cht_system_file **file, cht_error *error)
{
    cht_status status = allocate(path, file, error);
    if (status == CHT_OK)
        status = check_earlier(*file, error);
    if (status == CHT_OK)
        status = open_temporary(*file, error);
    return close_on_failure(status, file);
}

cht_status cht_system_append(cht_system_file *file, const void *bytes, size_t size,
                             cht_error *error)
{
    for (size_t done = 0; done < size;) {
        DWORD count;
        if (!WriteFile(file->handle, (const uint8_t *)bytes + done,
                       (DWORD)CHT_MIN(size - done, MAX_TRANSFER_BYTES), &count, NULL))
            return fail("write", error);
        done += count;
    }
    return CHT_OK;
}

cht_status cht_system_publish(cht_system_file *file, cht_error *error)
{
    /* That error is from a file system that has nothing to sync. */
    if (!FlushFileBuffers(file->handle) && GetLastError() != ERROR_INVALID_FUNCTION)
        return fail("write", error);
    HANDLE handle = file->handle;
    file->handle = INVALID_HANDLE_VALUE;
    if (!CloseHandle(handle))
        return fail("write", error);
    if (MoveFileExW(file->temporary_path, file->path,
                    MOVEFILE_REPLACE_EXISTING | MOVEFILE_WRITE_THROUGH)) {
        file->is_temporary = false;
        return CHT_OK;
    }
    /* check_earlier() has found that the permissions are not at fault. */
    if (GetLastError() == ERROR_ACCESS_DENIED || GetLastError() == ERROR_SHARING_VIOLATION)
        return CHT_FAIL(error, CHT_ERROR_IO,
                        "cannot replace the file: Windows refuses while any program has it open");
    return fail("replace", error);
}

void cht_system_close(cht_system_file *file)
{
    if (!file)
        return;
    if (file->handle != INVALID_HANDLE_VALUE)
        CloseHandle(file->handle);
    if (file->is_temporary)
        DeleteFileW(file->temporary_path);
    free(file->path);
    free(file->temporary_path);
    free(file);
}

static bool means_absent(DWORD code)
{
    return code == ERROR_FILE_NOT_FOUND || code == ERROR_PATH_NOT_FOUND ||
           code == ERROR_INVALID_NAME || code == ERROR_FILENAME_EXCED_RANGE;
}

cht_status cht_system_remove(const char *path, const char *suffix, cht_error *error)
{
    size_t size = strlen(path) + strlen(suffix) + 1;
    char *name = malloc(size);
    if (!name)
        return CHT_FAIL_MEMORY(error);
    snprintf(name, size, "%s%s", path, suffix);
    wchar_t *wide = cht_system_widen(name);
    bool is_gone = (wide && DeleteFileW(wide)) || means_absent(GetLastError());
    cht_status status = is_gone ? CHT_OK : fail("remove", error);
    free(wide);
    free(name);
    return status;
}

uint64_t cht_system_process(void)
{
    return GetCurrentProcessId();
}

#endif
