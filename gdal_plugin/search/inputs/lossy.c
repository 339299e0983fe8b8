#include "gdal_plugin/search/inputs/lossy.h"

#include <cpl_string.h>

#include "driver/base/common.h"

static const char *structure_item(GDALDatasetH dataset, const char *key)
{
    const char *value = GDALGetMetadataItem(dataset, key, "IMAGE_STRUCTURE");
    return value ? value : "";
}

const char *cht_lossy_format(GDALDatasetH dataset)
{
    static const char *const LOSSY[] = {"JPEG", "JP2",   "WEBP", "JXL",
                                        "ECW",  "MrSID", "HEIF", "AVIF"};
    if (STARTS_WITH(structure_item(dataset, "COMPRESSION_REVERSIBILITY"), "LOSSLESS"))
        return NULL;
    const char *driver = GDALGetDriverShortName(GDALGetDatasetDriver(dataset));
    const char *compression = structure_item(dataset, "COMPRESSION");
    for (size_t i = 0; i < CHT_COUNT_OF(LOSSY); i++)
        if (STARTS_WITH(driver, LOSSY[i]) || strstr(compression, LOSSY[i]))
            return LOSSY[i];
    return CPLAtof(structure_item(dataset, "MAX_Z_ERROR")) > 0 ? "LERC" : NULL;
}
