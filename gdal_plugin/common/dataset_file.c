#include "gdal_plugin/common/dataset_file.h"

cht_file *cht_dataset_file(GDALDatasetH dataset)
{
    /* Other drivers give a handle of their own, whatever its name. */
    GDALDriverH driver = GDALGetDatasetDriver(dataset);
    if (!driver || !EQUAL(GDALGetDriverShortName(driver), "CHT"))
        return NULL;
    return (cht_file *)GDALGetInternalHandle(dataset, CHT_FILE_HANDLE);
}
