#include <string.h>

#include "integrations/vsicht/describe.h"
#include "integrations/vsicht/xml.h"

static const cht_crs *readable_crs(source *from, cht_key key)
{
    const cht_crs *crs = source_get(from, CHT_ALL_BANDS, key);
    void *parsed = crs ? parse_crs(from, crs) : NULL;
    if (!parsed)
        return NULL;
    from->gdal->OSRRelease(parsed);
    return crs;
}

static void add_crs_attributes(source *from, buffer *out, const cht_crs *crs)
{
    if (crs->epoch != 0)
        xml_add(from, out, " coordinateEpoch=\"%g\"", crs->epoch);
    if (crs->axis_count < 2)
        return;
    for (uint32_t i = 0; i < crs->axis_count; i++)
        xml_add(from, out, i == 0 ? " dataAxisToSRSAxisMapping=\"%d" : ",%d", crs->axes[i]);
    buffer_add_text(out, "\"");
}

static void add_crs(source *from, buffer *out)
{
    const cht_crs *crs = readable_crs(from, CHT_KEY_CRS);
    if (!crs)
        return;
    buffer_add_text(out, "<SRS");
    add_crs_attributes(from, out, crs);
    xml_add(from, out, ">%s</SRS>", crs->wkt);
}

static void add_control_points(source *from, buffer *out)
{
    const cht_control_points *control = source_get(from, CHT_ALL_BANDS, CHT_KEY_CONTROL_POINTS);
    if (!control || control->count == 0)
        return;
    const cht_crs *crs = readable_crs(from, CHT_KEY_CONTROL_CRS);
    buffer_add_text(out, "<GCPList");
    if (crs) {
        xml_add(from, out, " Projection=\"%s\"", crs->wkt);
        add_crs_attributes(from, out, crs);
    }
    buffer_add_text(out, ">");
    for (const cht_control_point *at = control->points; at < control->points + control->count; at++)
        xml_add(from, out,
                "<GCP Id=\"%s\" Info=\"%s\" Pixel=\"%g\" Line=\"%g\" X=\"%g\" Y=\"%g\" Z=\"%g\"/>",
                at->id, at->info, at->pixel, at->line, at->x, at->y, at->z);
    buffer_add_text(out, "</GCPList>");
}

static void add_json_domains(source *from, buffer *out, uint32_t band)
{
    for (const char *const *name = source_get(from, band, CHT_KEY_DOMAINS); name && *name; name++) {
        const char *const *entries = source_domain(from, band, *name);
        if (domain_is(*name, "json:") && entries && entries[0])
            xml_add(from, out, "<Metadata domain=\"%s\" format=\"json\">%s</Metadata>", *name,
                    entries[0]);
    }
}

static void add_categories(source *from, buffer *out, const char *const *names)
{
    buffer_add_text(out, "<CategoryNames>");
    for (; *names; names++)
        xml_add(from, out, "<Category>%s</Category>", *names);
    buffer_add_text(out, "</CategoryNames>");
}

static void add_colours(source *from, buffer *out, const cht_colour_table *table)
{
    buffer_add_text(out, "<ColorTable>");
    for (const int16_t *c = table->components; c < table->components + 4 * (size_t)table->count;
         c += 4)
        xml_add(from, out, "<Entry c1=\"%d\" c2=\"%d\" c3=\"%d\" c4=\"%d\"/>", c[0], c[1], c[2],
                c[3]);
    buffer_add_text(out, "</ColorTable>");
}

static void add_row(source *from, buffer *out, const cht_attribute_table *table, uint32_t row)
{
    xml_add(from, out, "<Row index=\"%u\">", row);
    for (uint32_t i = 0; i < table->column_count; i++) {
        const cht_attribute_column *column = &table->columns[i];
        if (column->type == 0)
            xml_add(from, out, "<F>%d</F>", ((const int32_t *)column->cells)[row]);
        else if (column->type == 1)
            xml_add(from, out, "<F>%g</F>", ((const double *)column->cells)[row]);
        else
            xml_add(from, out, "<F>%s</F>", ((const char *const *)column->cells)[row]);
    }
    buffer_add_text(out, "</Row>");
}

/* A type that this GDAL lacks is shown as a string, and a usage as generic. */
static void add_attributes(source *from, buffer *out, const cht_attribute_table *table)
{
    const uint32_t last_type = from->gdal->version >= GDAL_RELEASE(3, 12) ? 5 : 2, last_usage = 17;
    xml_add(from, out, "<GDALRasterAttributeTable tableType=\"%s\"",
            table->is_athematic ? "athematic" : "thematic");
    if (table->has_bins)
        xml_add(from, out, " Row0Min=\"%g\" BinSize=\"%g\"", table->first_bound, table->bin_size);
    buffer_add_text(out, ">");
    for (uint32_t i = 0; i < table->column_count; i++) {
        const cht_attribute_column *column = &table->columns[i];
        xml_add(from, out,
                "<FieldDefn index=\"%u\"><Name>%s</Name><Type>%u</Type><Usage>%u</Usage>"
                "</FieldDefn>",
                i, column->name, column->type <= last_type ? column->type : 2,
                column->usage <= last_usage ? column->usage : 0);
    }
    for (uint32_t row = 0; table->column_count > 0 && row < table->row_count; row++)
        add_row(from, out, table, row);
    buffer_add_text(out, "</GDALRasterAttributeTable>");
}

static void add_bit_count(source *from, buffer *out, uint32_t band)
{
    const uint32_t *bits = source_get(from, band, CHT_KEY_BIT_COUNT);
    if (bits && *bits > 0 && *bits < 8 * cht_type_size(cht_pixel_type(from->file)))
        xml_add(from, out,
                "<Metadata domain=\"IMAGE_STRUCTURE\"><MDI key=\"NBITS\">%u</MDI></Metadata>",
                *bits);
}

static void add_band(source *from, buffer *out, uint32_t band)
{
    const cht_nodata_value *nodata = source_get(from, band, CHT_KEY_NODATA);
    const char *const *categories = source_get(from, band, CHT_KEY_CATEGORIES);
    const cht_colour_table *colours = source_get(from, band, CHT_KEY_COLOUR_TABLE);
    const cht_attribute_table *attributes = source_get(from, band, CHT_KEY_ATTRIBUTE_TABLE);
    xml_add(from, out, "<PAMRasterBand band=\"%u\">", band + 1);
    if (nodata) {
        buffer_add_text(out, "<NoDataValue>");
        xml_add_nodata(from, out, nodata);
        buffer_add_text(out, "</NoDataValue>");
    }
    if (categories)
        add_categories(from, out, categories);
    if (colours)
        add_colours(from, out, colours);
    if (attributes)
        add_attributes(from, out, attributes);
    add_bit_count(from, out, band);
    add_json_domains(from, out, band);
    buffer_add_text(out, "</PAMRasterBand>");
}

/* Adds those children of a sidecar's root that are bands, or those that are not. */
static void add_children(const gdal_api *gdal, buffer *out, const xml_node *root, bool of_bands)
{
    const int element = 0;
    for (const xml_node *child = root ? root->child : NULL; child; child = child->next) {
        if (child->type != element || (strcmp(child->value, "PAMRasterBand") == 0) != of_bands)
            continue;
        xml_node alone = *child;
        alone.next = NULL;
        char *text = gdal->CPLSerializeXMLTree(&alone);
        buffer_add_text(out, text ? text : "");
        gdal->VSIFree(text);
    }
}

/* Of two elements for the dataset GDAL takes the first, and of two for a band the last. */
void describe_in_sidecar(source *from, const char *own_sidecar, buffer *out)
{
    const gdal_api *gdal = from->gdal;
    vsi_status status;
    gdal->CPLPushErrorHandler(gdal->CPLQuietErrorHandler);
    bool exists = gdal->VSIStatExL(own_sidecar, &status, VSI_STAT_EXISTS) == 0;
    xml_node *own = exists ? gdal->CPLParseXMLFile(own_sidecar) : NULL;
    const xml_node *root = own ? gdal->CPLGetXMLNode(own, "=PAMDataset") : NULL;
    buffer_add_text(out, "<PAMDataset>");
    add_children(gdal, out, root, false);
    add_crs(from, out);
    add_control_points(from, out);
    add_json_domains(from, out, CHT_ALL_BANDS);
    for (uint32_t band = 0; band < cht_band_count(from->file); band++)
        add_band(from, out, band);
    add_children(gdal, out, root, true);
    buffer_add_text(out, "</PAMDataset>");
    gdal->CPLDestroyXMLNode(own);
    gdal->CPLPopErrorHandler();
    source_check(from, out);
}

static bool has_json(source *from, uint32_t band)
{
    for (const char *const *name = source_get(from, band, CHT_KEY_DOMAINS); name && *name; name++)
        if (domain_is(*name, "json:"))
            return true;
    return false;
}

bool needs_sidecar(source *from)
{
    bool has_nodata_tag = common_nodata(from) != NULL;
    for (uint32_t band = 0; band < cht_band_count(from->file); band++)
        if ((!has_nodata_tag && source_get(from, band, CHT_KEY_NODATA)) ||
            (source_get(from, band, CHT_KEY_COLOUR_TABLE) && !fits_colour_map(from, band)) ||
            source_get(from, band, CHT_KEY_CATEGORIES) ||
            source_get(from, band, CHT_KEY_ATTRIBUTE_TABLE) || has_json(from, band))
            return true;
    return has_json(from, CHT_ALL_BANDS) ||
           (source_get(from, CHT_ALL_BANDS, CHT_KEY_GEOTRANSFORM) &&
            source_get(from, CHT_ALL_BANDS, CHT_KEY_CONTROL_POINTS));
}
