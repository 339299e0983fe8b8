/* /vsicht/, which shows a CHT file to any GDAL as a TIFF: see docs/reference/vsicht.md. */
#ifndef CHT_VSICHT_H
#define CHT_VSICHT_H

#include "driver/cht.h"

/*
 * Installs /vsicht/ in each GDAL that the process has loaded, and fails if there is none. Call it
 * again after loading another. The library must then stay loaded.
 */
CHT_API cht_status cht_vsi_register(cht_error *error);

/* Gives the file of the first of those GDALs, in UTF-8. Returns 0 if it cannot. */
CHT_API int cht_vsi_gdal_path(char *path, size_t size);

/* What GDAL calls if it finds the library, as gdal_vsicht.so, among its plugins. */
CHT_API void GDALRegister_vsicht(void);

#endif
