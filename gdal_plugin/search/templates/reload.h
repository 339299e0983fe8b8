/* Keeping only an excerpt of a template, and reading its file again where it may lie. */
#ifndef CHT_PLUGIN_SEARCH_TEMPLATES_RELOAD_H
#define CHT_PLUGIN_SEARCH_TEMPLATES_RELOAD_H

#include "gdal_plugin/search/templates/template_file.h"

/* Leaves the template as it is if it does not suit. */
cht_status cht_template_file_shrink(cht_template_file *file, const cht_request *request,
                                    cht_error *error);

/* Fails if the file has changed. Free `whole` even then. */
cht_status cht_template_file_reload(const cht_template_file *shrunk, const cht_request *request,
                                    cht_template_file *whole, cht_error *error);

#endif
