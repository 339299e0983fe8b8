/* The files that GDAL keeps beside a raster: statistics, overviews and masks. */
#ifndef CHT_PLUGIN_IO_SIDECARS_H
#define CHT_PLUGIN_IO_SIDECARS_H

#include <cpl_error.h>

CPL_C_START

/* Clears the way for a new file, to which nothing of an earlier one may apply. */
void cht_remove_earlier(const char *path);

void cht_remove_sidecars(const char *path);

CPL_C_END

#endif
