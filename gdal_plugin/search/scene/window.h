/* The part of a raster that -srcwin or -projwin leave to search. */
#ifndef CHT_PLUGIN_SEARCH_SCENE_WINDOW_H
#define CHT_PLUGIN_SEARCH_SCENE_WINDOW_H

#include <gdal.h>

#include "gdal_plugin/search/request/request.h"

/* The window may come out empty. */
cht_status cht_find_window(GDALDatasetH dataset, const cht_request *request, cht_rect *window,
                           cht_error *error);

#endif
