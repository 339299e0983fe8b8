/* Keeping outputs from replacing what they must not. */
#ifndef CHT_PLUGIN_EXPORT_GUARD_H
#define CHT_PLUGIN_EXPORT_GUARD_H

#include <sys/types.h>

#include "gdal_plugin/common/files.h"
#include "gdal_plugin/search/run/batch.h"

typedef struct cht_file_identity {
    dev_t device;
    ino_t inode;
} cht_file_identity;

/* Starts with only `batch` set. The inputs are looked up once some output turns out to exist. */
typedef struct cht_guard {
    const cht_batch *batch;
    cht_file_identity *inputs;
    size_t count;
} cht_guard;

/* Fails if `path` exists, unless -overwrite is given and it is no input under any name. */
cht_status cht_guard_check(cht_guard *guard, const char *path, cht_error *error);
void cht_guard_free(cht_guard *guard);

/* For a path that passed the check: makes its directories, and removes an old file. */
cht_status cht_clear_way(const char *path, cht_error *error);

#endif
