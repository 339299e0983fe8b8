#include "gdal_plugin/search/files.h"

#include <cpl_vsi.h>
#include <sys/stat.h>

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
