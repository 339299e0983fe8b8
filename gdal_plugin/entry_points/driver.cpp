/* Registering the driver with GDAL. */
#include "gdal_plugin/entry_points/driver.h"
#include "gdal_plugin/entry_points/entry_points.h"

static void describe(GDALDriver &driver)
{
    /* Names are spelled out, since an older GDAL has no macro for the ones that it ignores. */
    static const char *const items[][2] = {
        {"DMD_LONGNAME", "Checkpointed Huffman Tiles"},
        {"DMD_EXTENSION", "cht"},
        {"DMD_CREATIONOPTIONLIST", cht_creation_option_list},
        {"DMD_OPENOPTIONLIST", cht_open_option_list},
        {"DMD_UPDATE_ITEMS", "GeoTransform SRS GCPs NoData ColorInterpretation RasterValues "
                             "DatasetMetadata BandMetadata"},
        {"DCAP_RASTER", "YES"},
        {"DCAP_VIRTUALIO", "YES"},
        {"DCAP_UPDATE", "YES"},
        {"DCAP_COORDINATE_EPOCH", "YES"},
        {"CHT_VERSION", CHT_VERSION},
    };
    driver.SetDescription("CHT");
    for (const auto &item : items)
        driver.SetMetadataItem(item[0], item[1]);
    char *types = cht_type_names();
    driver.SetMetadataItem(GDAL_DMD_CREATIONDATATYPES, types);
    CPLFree(types);
}

void GDALRegister_CHT(void)
{
    if (!GDAL_CHECK_VERSION("CHT") || GDALGetDriverByName("CHT"))
        return;
    auto *driver = new GDALDriver();
    describe(*driver);
    driver->pfnIdentify = cht::identify;
    driver->pfnOpen = cht::open;
    driver->pfnCreate = cht::create;
    driver->pfnCreateCopy = cht::create_copy;
    driver->pfnDelete = cht::delete_file;
    GetGDALDriverManager()->RegisterDriver(driver);
}
