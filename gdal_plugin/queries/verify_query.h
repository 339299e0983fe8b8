/* The VERIFY metadata query. */
#ifndef CHT_PLUGIN_QUERIES_VERIFY_QUERY_H
#define CHT_PLUGIN_QUERIES_VERIFY_QUERY_H

#include "gdal_plugin/common/core.h"

CPL_C_START

/* Answers with STATUS=... and the damaged tiles, for CSLDestroy(); NULL for an unknown query. */
char **cht_verify_list(cht_file *file, const char *domain);

CPL_C_END

#endif
