/* Telling the user why a search may have had no hit, and which option would help. */
#ifndef CHT_PLUGIN_UTILITY_HINTS_H
#define CHT_PLUGIN_UTILITY_HINTS_H

#include "gdal_plugin/search/inputs/inputs.h"

/* Examines the first few templates and rasters, and writes each cause once to standard error. */
void cht_show_hints(const cht_request *request, const cht_inputs *templates,
                    const cht_inputs *rasters);

#endif
