/* Binds the program's calls of GDAL to a library that is chosen when it starts. */
#ifndef CHT_PORTABLE_GDAL_CALLS_H
#define CHT_PORTABLE_GDAL_CALLS_H

#include <stdbool.h>

/* No function of GDAL may be called before this has succeeded. */
bool gdal_calls_bind(const char *library);

#endif
