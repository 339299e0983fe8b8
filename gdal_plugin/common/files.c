#include "gdal_plugin/common/files.h"

#include <cpl_conv.h>
#include <cpl_vsi.h>
#include <limits.h>
#include <sys/stat.h>
#include <unistd.h>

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
