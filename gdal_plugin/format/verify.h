/* The VERIFY metadata query. */
#ifndef CHT_FORMAT_VERIFY_H
#define CHT_FORMAT_VERIFY_H

#include "gdal_plugin/format/core.h"

CPL_C_START

/* Answers with STATUS=... and the damaged tiles, for CSLDestroy(); NULL for an unknown query. */
char **cht_verify_list(cht_file *file, const char *domain);

CPL_C_END

#endif
