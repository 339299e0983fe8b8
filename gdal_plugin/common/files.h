/* Asking GDAL's virtual file layer about a name. */
#ifndef CHT_PLUGIN_COMMON_FILES_H
#define CHT_PLUGIN_COMMON_FILES_H

#include <cpl_vsi.h>
#include <stdbool.h>

#include "driver/cht.h"

/* A link to nothing exists too. */
bool cht_file_exists(const char *path);
bool cht_is_directory(const char *path);
/* A pipe, a socket or a device. */
bool cht_is_special_file(const char *path);
/* The name that a symbolic link leads to in the end, or else the same name; for CPLFree(). */
char *cht_follow_links(const char *path);

/* NULL after a failure, with the system's or the server's reason in `error`. */
VSILFILE *cht_open_for_reading(const char *path, cht_error *error);

const char *cht_temporary_directory(void);

#endif
