/* Starting GDAL, and giving it its general options. */
#ifndef CHT_PLUGIN_UTILITY_STARTUP_H
#define CHT_PLUGIN_UTILITY_STARTUP_H

#include "driver/cht.h"

/*
 * *words gets what is left of the command line, with option files expanded, for CSLDestroy(). It is
 * NULL where an option such as --version has done all that was asked.
 */
cht_status cht_start_gdal(int argc, char **argv, char ***words, cht_error *error);

#endif
