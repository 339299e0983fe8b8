/* The container's I/O table, over GDAL's virtual files. Calls raise only GDAL's warnings. */
#ifndef CHT_PLUGIN_IO_VSI_H
#define CHT_PLUGIN_IO_VSI_H

#include <cpl_vsi.h>

#include "gdal_plugin/common/core.h"
#include "gdal_plugin/common/files.h"

CPL_C_START

typedef enum cht_access {
    CHT_ACCESS_READ,
    CHT_ACCESS_UPDATE,
    CHT_ACCESS_LATE_UPDATE, /* keeps other writers out only from its first change */
    CHT_ACCESS_CREATE,
    CHT_ACCESS_STREAM,
    CHT_ACCESS_SCRATCH /* as CREATE, for a file that is thrown away */
} cht_access;

typedef struct cht_vsi cht_vsi;

/* Takes over `handle`, even on failure; if that is NULL, opens the path. */
cht_status cht_vsi_open(const char *path, VSILFILE *handle, cht_access access, cht_vsi **vsi,
                        cht_error *error);
const cht_io *cht_vsi_io(const cht_vsi *vsi);
/* Whether a parent process opened it for writing. Every change is then refused. */
bool cht_vsi_is_inherited(const cht_vsi *vsi);

/* Frees it in any case. Buffered and uploaded files may fail only here. NULL is allowed. */
cht_status cht_vsi_close(cht_vsi *vsi, cht_error *error);

/* Reads exactly this range, bypassing the file's cache. False also where it has no such call. */
bool cht_vsi_pread(VSILFILE *handle, cht_range range);

CPL_C_END

#endif
