/* Parses a metadata block, and uses its values as GDAL does. What was read must survive a save. */
#include <cpl_string.h>
#include <ogr_srs_api.h>

#include "gdal_plugin/metadata/domains.h"
#include "tests/fuzz/fuzz.h"

#define BAND_COUNT 3

static void use_crs(void *value)
{
    char *text = NULL;
    OSRExportToWkt(value, &text);
    CPLFree(text);
    OSRRelease(OSRClone(value));
}

static void use_points(void *value)
{
    const cht_gdal_points *list = value;
    GDAL_GCP *copies = GDALDuplicateGCPs(list->count, list->points);
    GDALDeinitGCPs(list->count, copies);
    CPLFree(copies);
}

static void use_colours(void *value)
{
    GDALColorEntry colour;
    for (int i = 0; i < GDALGetColorEntryCount(value); i++)
        GDALGetColorEntryAsRGB(value, i, &colour);
}

static void use_attributes(void *value)
{
    /* gdalinfo prints every row, so none may come for free. */
    REQUIRE(GDALRATGetColumnCount(value) > 0 || GDALRATGetRowCount(value) == 0);
    for (int column = 0; column < GDALRATGetColumnCount(value); column++)
        for (int row = 0; row < GDALRATGetRowCount(value); row++)
            REQUIRE(GDALRATGetValueAsString(value, row, column));
    GDALDestroyRasterAttributeTable(GDALRATClone(value));
}

static const struct {
    const cht_property *property;
    void (*use)(void *value);
} kinds[] = {
    {&cht_property_transform, NULL},
    {&cht_gdal_crs, use_crs},
    {&cht_gdal_control_points, use_points},
    {&cht_gdal_control_crs, use_crs},
    {&cht_property_description, NULL},
    {&cht_property_nodata, NULL},
    {&cht_property_scale, NULL},
    {&cht_property_offset, NULL},
    {&cht_property_unit, NULL},
    {&cht_property_role, NULL},
    {&cht_property_bit_count, NULL},
    {&cht_gdal_categories, NULL},
    {&cht_gdal_colours, use_colours},
    {&cht_gdal_attributes, use_attributes},
};

/* NULL if the block is refused. */
static cht_metadata *load(const uint8_t *data, size_t size)
{
    /* Of the exact size, so that the sanitizer sees any access past it. */
    cht_buffer bytes = {size ? malloc(size) : NULL, size, size};
    if (size > 0) {
        REQUIRE(bytes.data);
        memcpy(bytes.data, data, size);
    }
    cht_metadata *metadata = cht_metadata_create(BAND_COUNT);
    cht_error error = {0};
    if (cht_metadata_load(metadata, bytes, &error) == CHT_OK)
        return metadata;
    REQUIRE(error.status == CHT_ERROR_DAMAGED);
    cht_metadata_free(metadata);
    return NULL;
}

static void check_coding_is_stable(const cht_property *property, const void *value)
{
    cht_packer first = {0}, second = {0};
    property->encode(&first, value);
    cht_unpacker in = {first.bytes.data, first.bytes.size, false};
    void *again = property->decode(&in);
    REQUIRE(!first.failed && again && !in.failed && in.left == 0);
    property->encode(&second, again);
    REQUIRE(second.bytes.size == first.bytes.size &&
            memcmp(second.bytes.data, first.bytes.data, first.bytes.size) == 0);
    property->release(again);
    cht_buffer_free(&first.bytes);
    cht_buffer_free(&second.bytes);
}

static void use_properties(cht_records *records)
{
    for (size_t i = 0; i < CHT_COUNT_OF(kinds); i++) {
        void *value = cht_records_get(records, kinds[i].property, "");
        if (value && kinds[i].use)
            kinds[i].use(value);
        /* PROJ writes a CRS in its own way, or not at all. */
        if (value && kinds[i].use != use_crs)
            check_coding_is_stable(kinds[i].property, value);
        cht_records_set(records, kinds[i].property, "", value);
        REQUIRE(cht_records_get(records, kinds[i].property, "") == value);
    }
}

static void edit_domains(cht_records *records)
{
    char **names = cht_domain_names(records);
    for (char **name = names; name && *name; name++) {
        char **entries = cht_domain_get(records, *name);
        if (!entries)
            continue;
        check_coding_is_stable(&cht_gdal_domain, entries);
        REQUIRE(cht_domain_set_item(records, *name, "A", "new"));
        REQUIRE(strcmp(cht_domain_item(cht_domain_get(records, *name), "A"), "new") == 0);
        REQUIRE(cht_domain_set_item(records, *name, "A", NULL));
        if ((name - names) % 2)
            REQUIRE(cht_domain_set(records, *name, NULL) && !cht_domain_get(records, *name));
    }
    CSLDestroy(names);
}

static void check_saving_is_stable(cht_metadata *metadata)
{
    cht_buffer first, second;
    REQUIRE(cht_metadata_save(metadata, &first));
    cht_metadata *again = load(first.data, first.size);
    REQUIRE(again && cht_metadata_save(again, &second) && second.size == first.size);
    REQUIRE(first.size == 0 || memcmp(second.data, first.data, first.size) == 0);
    cht_metadata_free(again);
    cht_buffer_free(&first);
    cht_buffer_free(&second);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    CPLSetErrorHandler(CPLQuietErrorHandler);
    cht_metadata *metadata = load(data, size);
    if (!metadata)
        return 0;
    for (int owner = 0; owner <= BAND_COUNT; owner++) {
        use_properties(cht_metadata_of(metadata, owner));
        edit_domains(cht_metadata_of(metadata, owner));
    }
    check_saving_is_stable(metadata);
    cht_metadata_free(metadata);
    return 0;
}
