/* What a program that divides a search needs to know of it, as JSON on standard output. */
#ifndef CHT_PLUGIN_UTILITY_DRY_RUN_H
#define CHT_PLUGIN_UTILITY_DRY_RUN_H

#include "gdal_plugin/search/request/request.h"

cht_status cht_list_rasters(const cht_request *request, cht_error *error);   /* -list */
cht_status cht_explain_search(const cht_request *request, cht_error *error); /* -explain */

#endif
