/* The VERIFY metadata query. */
#ifndef CHT_FORMAT_VERIFY_H
#define CHT_FORMAT_VERIFY_H

#include "gdal_plugin/format/core.h"

CPL_C_START

/* Checks every checksum, and answers with STATUS=... and the damaged tiles, for CSLDestroy(). */
char **cht_verify_list(cht_file *file);

CPL_C_END

#endif
