#include "integrations/vsicht/gdal_api.h"

#include <stdlib.h>

#include "integrations/vsicht/modules.h"

bool gdal_api_resolve(void *module, gdal_api *gdal)
{
#define GDAL_RESOLVE(result, name, parameters) &&module_function(module, #name, &gdal->name)
    if (!(true GDAL_FUNCTIONS(GDAL_RESOLVE)))
        return false;
    module_function(module, "OSRSetCoordinateEpoch", &gdal->OSRSetCoordinateEpoch);
    gdal->version = strtol(gdal->GDALVersionInfo("VERSION_NUM"), NULL, 10);
    return gdal->version >= GDAL_RELEASE(3, 2);
}
