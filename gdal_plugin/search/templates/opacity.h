/* A template's partly transparent pixels, which take on the colour of what they are drawn on. */
#ifndef CHT_PLUGIN_SEARCH_TEMPLATES_OPACITY_H
#define CHT_PLUGIN_SEARCH_TEMPLATES_OPACITY_H

#include "gdal_plugin/search/templates/template_file.h"

/* Sets file->opaque, if some of its valid pixels are opaque and some are not. */
cht_status cht_read_opacity(GDALDatasetH dataset, const cht_bands *bands, cht_rect window,
                            cht_template_file *file, cht_error *error);

#endif
