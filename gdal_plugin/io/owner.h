/* A child of fork() shares its parent's open files, and must leave the writing to the parent. */
#ifndef CHT_PLUGIN_IO_OWNER_H
#define CHT_PLUGIN_IO_OWNER_H

#include <unistd.h>

#include "gdal_plugin/common/core.h"

/* The owner of a file in memory, of which each process has a copy. */
#define CHT_ANY_PROCESS ((pid_t)0)

static inline bool cht_is_inherited(pid_t owner)
{
    return owner != CHT_ANY_PROCESS && owner != getpid();
}

static inline cht_status cht_check_owner(pid_t owner, cht_error *error)
{
    if (cht_is_inherited(owner))
        return CHT_FAIL(error, CHT_ERROR_IO,
                        "it was opened before fork(), and only the parent process may change it");
    return CHT_OK;
}

#endif
