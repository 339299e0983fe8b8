/* The MATCH metadata queries. A bad one gives NULL and a CPLError. */
#ifndef CHT_PLUGIN_QUERIES_MATCH_QUERY_H
#define CHT_PLUGIN_QUERIES_MATCH_QUERY_H

#include <gdal.h>

CPL_C_START

/* The answer as JSON, for CPLFree(). */
char *cht_query_json(GDALDatasetH dataset, const char *query);

/* The answer as COUNT=..., HIT_1=... and so on, for CSLDestroy(). */
char **cht_query_list(GDALDatasetH dataset, const char *query);

CPL_C_END

#endif
