/* Registering the driver with GDAL. */
#ifndef CHT_PLUGIN_ENTRY_POINTS_DRIVER_H
#define CHT_PLUGIN_ENTRY_POINTS_DRIVER_H

#include <cpl_port.h>

#include "driver/cht.h"

CPL_C_START

/* Does nothing if a driver named CHT is registered already. */
CHT_API void GDALRegister_CHT(void);

CPL_C_END

#endif
