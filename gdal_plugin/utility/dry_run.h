/* What a program that divides a search needs to know of it: -list, -explain and -hints. */
#ifndef CHT_PLUGIN_UTILITY_DRY_RUN_H
#define CHT_PLUGIN_UTILITY_DRY_RUN_H

#include "gdal_plugin/search/request/request.h"

cht_status cht_dry_run(const cht_request *request, cht_error *error);

#endif
