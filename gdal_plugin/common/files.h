/* Asking GDAL's virtual file layer about a name. */
#ifndef CHT_PLUGIN_COMMON_FILES_H
#define CHT_PLUGIN_COMMON_FILES_H

#include <stdbool.h>

/* A link to nothing exists too. */
bool cht_file_exists(const char *path);
bool cht_is_directory(const char *path);
/* A pipe, a socket or a device. */
bool cht_is_special_file(const char *path);
/* The name that a symbolic link leads to in the end, or else the same name; for CPLFree(). */
char *cht_follow_links(const char *path);

#endif
