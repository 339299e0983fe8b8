#include "gdal_plugin/common/files.h"

#include <cpl_conv.h>
#include <cpl_vsi_error.h>
#include <errno.h>
#include <limits.h>
#include <sys/stat.h>
#include <unistd.h>

#include "driver/base/error.h"

#define MAX_LINKS 40

bool cht_file_exists(const char *path)
{
    VSIStatBufL about;
    struct stat link;
    return VSIStatExL(path, &about, VSI_STAT_EXISTS_FLAG) == 0 || lstat(path, &link) == 0;
}

bool cht_is_directory(const char *path)
{
    VSIStatBufL about;
    return VSIStatExL(path, &about, VSI_STAT_NATURE_FLAG) == 0 && VSI_ISDIR(about.st_mode);
}

bool cht_is_special_file(const char *path)
{
    struct stat about;
    return stat(path, &about) == 0 && !S_ISREG(about.st_mode) && !S_ISDIR(about.st_mode);
}

bool cht_path_is_remote(const char *path)
{
    return VSIHasOptimizedReadMultiRange(path);
}

bool cht_path_is_virtual(const char *path)
{
    return STARTS_WITH(path, "/vsi");
}

bool cht_path_needs_calling_thread(const char *path)
{
    return cht_path_is_virtual(path) && !STARTS_WITH(path, "/vsimem/");
}

bool cht_path_is_plain_file(const char *path)
{
    VSIStatBufL status;
    return !cht_path_needs_calling_thread(path) &&
           VSIStatExL(path, &status, VSI_STAT_NATURE_FLAG) == 0 && VSI_ISREG(status.st_mode);
}

char *cht_follow_links(const char *path)
{
    char *followed = CPLStrdup(path), target[PATH_MAX];
    for (unsigned i = 0; i < MAX_LINKS; i++) {
        ssize_t length = readlink(followed, target, sizeof target - 1);
        if (length < 0)
            break;
        target[length] = '\0';
        char *next = CPLStrdup(CPLProjectRelativeFilename(CPLGetPath(followed), target));
        CPLFree(followed);
        followed = next;
    }
    return followed;
}

VSILFILE *cht_open_for_reading(const char *path, cht_error *error)
{
    VSIErrorReset();
    errno = 0;
    VSILFILE *file = VSIFOpenExL(path, "rb", TRUE);
    if (file)
        return file;
    const char *reason = VSIStrerror(errno ? errno : ENOENT);
    if (STARTS_WITH(path, "/vsi") && *VSIGetLastErrorMsg())
        reason = VSIGetLastErrorMsg();
    cht_error_set(error, CHT_ERROR_IO, "cannot open it: %s", reason);
    return NULL;
}

const char *cht_temporary_directory(void)
{
    return CPLGetConfigOption("CPL_TMPDIR", CPLGetConfigOption("TMPDIR", "/tmp"));
}
