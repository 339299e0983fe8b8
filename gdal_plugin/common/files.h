/* Asking GDAL's virtual file layer about a name. */
#ifndef CHT_PLUGIN_COMMON_FILES_H
#define CHT_PLUGIN_COMMON_FILES_H

#include <cpl_vsi.h>
#include <stdbool.h>

#include "driver/cht.h"

CPL_C_START

/* A link to nothing exists too. */
bool cht_file_exists(const char *path);
bool cht_is_directory(const char *path);
/* A pipe, a socket or a device. */
bool cht_is_special_file(const char *path);
/* The name that a symbolic link leads to in the end, or else the same name; for CPLFree(). */
char *cht_follow_links(const char *path);

bool cht_path_is_virtual(const char *path);
bool cht_path_is_remote(const char *path);
/*
 * Whether it is neither on disk nor in memory. Reading it may then depend on the thread's own
 * settings and error handler, or call into an interpreter whose lock the thread holds.
 */
bool cht_path_needs_calling_thread(const char *path);
/* Whether it is a file on disk or in memory: one that can be updated, and removed cheaply. */
bool cht_path_is_plain_file(const char *path);

/* NULL after a failure, with the system's or the server's reason in `error`. */
VSILFILE *cht_open_for_reading(const char *path, cht_error *error);

const char *cht_temporary_directory(void);

CPL_C_END

#endif
