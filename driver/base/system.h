/* The operating system, which libcht reaches through these calls and threads. Paths are UTF-8. */
#ifndef CHT_DRIVER_BASE_SYSTEM_H
#define CHT_DRIVER_BASE_SYSTEM_H

#include "driver/cht.h"

typedef struct cht_system_file cht_system_file;

/* Opens a regular file for reading. */
cht_status cht_system_open(const char *path, cht_system_file **file, uint64_t *size,
                           cht_error *error);
/* Any number of threads, and a child of fork(), may read at once. */
cht_status cht_system_read(cht_system_file *file, cht_range range, cht_error *error);

/* Starts a file under a temporary name, beside the one that it is to replace. */
cht_status cht_system_create(const char *path, cht_system_file **file, cht_error *error);
cht_status cht_system_append(cht_system_file *file, const void *bytes, size_t size,
                             cht_error *error);
/* Waits until the bytes are on the disk, and then gives the file its name, at once or not at all.
 */
cht_status cht_system_publish(cht_system_file *file, cht_error *error);

/* Removes a file that was created and never published. NULL is allowed. */
void cht_system_close(cht_system_file *file);

/* Removes the file whose name is `path` and then `suffix`, if there is one. */
cht_status cht_system_remove(const char *path, const char *suffix, cht_error *error);

/* A number that differs in a child of fork(), and is never 0. */
uint64_t cht_system_process(void);

#ifdef _WIN32
/* The absolute path in UTF-16, for the caller to free; or NULL, with Windows's last error set. */
wchar_t *cht_system_widen(const char *path);
#endif

#endif
