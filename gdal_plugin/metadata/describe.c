#include "gdal_plugin/metadata/describe.h"

#include <ogr_srs_api.h>

#include "gdal_plugin/metadata/domains.h"
#include "gdal_plugin/metadata/nodata.h"

static bool set_count(cht_records *records, const cht_property *property, uint32_t count)
{
    return count == 0 || cht_records_set(records, property, "", &count);
}

static bool set_text(cht_records *records, const cht_property *property, const char *text)
{
    return !text || !text[0] || cht_records_set(records, property, "", text);
}

/* The band that ALPHA is about: the last, after grey or after colours. 0 if there is none. */
static int alpha_band(const cht_creation *creation)
{
    int count = (int)creation->image.band_count;
    return count == 2 || count >= 4 ? count : 0;
}

/* `role` is the one that the band has without the option. */
static uint32_t role_with_alpha(uint32_t role, int number, const cht_creation *creation)
{
    bool is_alpha = creation->alpha == CHT_ALPHA_YES && number == alpha_band(creation);
    return is_alpha && role == GCI_Undefined ? GCI_AlphaBand : role;
}

void cht_warn_of_overruled_alpha(GDALDatasetH source, const cht_creation *creation)
{
    int number = alpha_band(creation);
    if (number == 0 || creation->alpha == CHT_ALPHA_UNSAID)
        return;
    GDALColorInterp role = GDALGetRasterColorInterpretation(GDALGetRasterBand(source, number));
    if (role != GCI_Undefined && (role == GCI_AlphaBand) != (creation->alpha == CHT_ALPHA_YES))
        CPLError(CE_Warning, CPLE_AppDefined,
                 "ALPHA is passed over, as the source's band %d is %s. gdal_translate changes that "
                 "with -colorinterp_%d",
                 number, GDALGetColorInterpretationName(role), number);
}

bool cht_describe_blank(cht_metadata *metadata, const cht_creation *creation)
{
    uint32_t count = creation->image.band_count;
    bool is_colour = creation->image.type == CHT_UINT8 && (count == 3 || count == 4);
    for (uint32_t band = 0; band < count; band++) {
        cht_records *records = cht_metadata_of(metadata, (int)band + 1);
        uint32_t role = is_colour && band < 3 ? GCI_RedBand + band
                        : band == 0           ? GCI_GrayIndex
                                              : GCI_Undefined;
        if (!set_count(records, &cht_property_role,
                       role_with_alpha(role, (int)band + 1, creation)) ||
            !set_count(records, &cht_property_bit_count, creation->bit_count))
            return false;
    }
    return true;
}

/* Some drivers answer for these domains without listing them. */
static char **domains_to_copy(GDALMajorObjectH source, CSLConstList options)
{
    char **names = CSLFetchNameValueMultiple(options, "SRC_MDD");
    if (names)
        return CSLFindString(names, "_DEFAULT_") >= 0 ? CSLAddString(names, "") : names;
    if (CSLFetchBoolean(options, "COPY_SRC_MDD", TRUE))
        names = GDALGetMetadataDomainList(source);
    static const char *const essential[] = {"", "RPC", "GEOLOCATION"};
    for (size_t i = 0; i < CHT_COUNT_OF(essential); i++)
        if (CSLFindString(names, essential[i]) < 0)
            names = CSLAddString(names, essential[i]);
    return names;
}

static bool copy_domains(cht_records *records, GDALMajorObjectH source, CSLConstList options)
{
    char **names = domains_to_copy(source, options);
    bool copied = true;
    for (char **name = names; copied && *name; name++)
        copied = !cht_domain_is_stored(*name) ||
                 cht_domain_set(records, *name, GDALGetMetadata(source, *name));
    CSLDestroy(names);
    return copied;
}

static bool copy_crs(cht_records *records, const cht_property *property, OGRSpatialReferenceH crs)
{
    /* The C interface has no plainer test, and some that are not empty lack a name. */
    bool is_empty = !crs || (!OSRGetName(crs) && OSRGetAxesCount(crs) == 0);
    return is_empty || cht_records_set(records, property, "", crs);
}

static bool copy_place(cht_records *records, GDALDatasetH source)
{
    double transform[6];
    cht_gdal_points list = {GDALGetGCPCount(source), GDALGetGCPs(source)};
    return (GDALGetGeoTransform(source, transform) != CE_None ||
            cht_records_set(records, &cht_property_transform, "", transform)) &&
           copy_crs(records, &cht_gdal_crs, GDALGetSpatialRef(source)) &&
           (list.count == 0 || cht_records_set(records, &cht_gdal_control_points, "", &list)) &&
           copy_crs(records, &cht_gdal_control_crs, GDALGetGCPSpatialRef(source));
}

static uint32_t bit_count(GDALRasterBandH band, const cht_creation *creation)
{
    if (creation->bit_count)
        return creation->bit_count;
    const char *text = GDALGetMetadataItem(band, "NBITS", "IMAGE_STRUCTURE");
    long bits = text ? strtol(text, NULL, 10) : 0;
    GDALDataType type = GDALGetRasterDataType(band);
    bool applies = type == cht_gdal_type(creation->image.type) && bits > 0 &&
                   bits <= GDALGetDataTypeSizeBits(type);
    return applies ? (uint32_t)bits : 0;
}

static bool copy_numbers(cht_records *records, GDALRasterBandH band, int number,
                         const cht_creation *creation)
{
    cht_nodata_value nodata;
    double scale = GDALGetRasterScale(band, NULL), offset = GDALGetRasterOffset(band, NULL);
    bool is_scaled = scale != 1 || offset != 0;
    uint32_t role = role_with_alpha(GDALGetRasterColorInterpretation(band), number, creation);
    return (!cht_nodata_of_band(band, creation->image.type, &nodata) ||
            cht_records_set(records, &cht_property_nodata, "", &nodata)) &&
           cht_records_set(records, &cht_property_scale, "", is_scaled ? &scale : NULL) &&
           cht_records_set(records, &cht_property_offset, "", is_scaled ? &offset : NULL) &&
           set_count(records, &cht_property_role, role) &&
           set_count(records, &cht_property_bit_count, bit_count(band, creation));
}

static bool copy_legend(cht_records *records, GDALRasterBandH band)
{
    return set_text(records, &cht_property_description, GDALGetDescription(band)) &&
           set_text(records, &cht_property_unit, GDALGetRasterUnitType(band)) &&
           cht_records_set(records, &cht_gdal_categories, "", GDALGetRasterCategoryNames(band)) &&
           cht_records_set(records, &cht_gdal_colours, "", GDALGetRasterColorTable(band)) &&
           cht_records_set(records, &cht_gdal_attributes, "", GDALGetDefaultRAT(band));
}

bool cht_describe_source(cht_metadata *metadata, GDALDatasetH source, const cht_creation *creation,
                         CSLConstList options)
{
    cht_records *records = cht_metadata_of(metadata, 0);
    bool copied = copy_place(records, source) && copy_domains(records, source, options);
    for (int number = 1; copied && number <= GDALGetRasterCount(source); number++) {
        GDALRasterBandH band = GDALGetRasterBand(source, number);
        records = cht_metadata_of(metadata, number);
        copied = copy_numbers(records, band, number, creation) && copy_legend(records, band) &&
                 copy_domains(records, band, NULL);
    }
    return copied;
}
