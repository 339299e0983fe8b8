/* Whether a file was saved with loss. */
#ifndef CHT_PLUGIN_SEARCH_INPUTS_LOSSY_H
#define CHT_PLUGIN_SEARCH_INPUTS_LOSSY_H

#include <gdal.h>

/* The name of its format or compression, if that can lose detail and is not known not to. */
const char *cht_lossy_format(GDALDatasetH dataset);

#endif
