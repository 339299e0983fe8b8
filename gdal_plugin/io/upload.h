/*
 * GDAL replaces an object in a store whenever its handle is closed, however little was written. So
 * a new file waits in a temporary one, and is uploaded once it is whole.
 */
#ifndef CHT_PLUGIN_IO_UPLOAD_H
#define CHT_PLUGIN_IO_UPLOAD_H

#include "gdal_plugin/io/vsi.h"

CPL_C_START

/* Whether a new file of this name goes to a store, alone or in an archive. */
bool cht_upload_is_needed(const char *path, cht_access access);

/* Opens a temporary file, which vanishes when it is closed. */
cht_status cht_upload_begin(cht_vsi **temporary, cht_error *error);

/* Copies the temporary file to `path`, and removes the sidecars of the object that it replaces. */
cht_status cht_upload(const cht_vsi *temporary, const char *path, cht_error *error);

CPL_C_END

#endif
