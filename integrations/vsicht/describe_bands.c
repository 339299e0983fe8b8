#include <string.h>

#include "integrations/vsicht/describe.h"
#include "integrations/vsicht/xml.h"

static void start_item(source *from, buffer *out, uint32_t band, const char *entry)
{
    xml_add(from, out, "<Item name=\"%k\"", entry);
    if (band != CHT_ALL_BANDS)
        xml_add(from, out, " sample=\"%u\"", band);
}

static void add_domain(source *from, buffer *out, uint32_t band, const char *name)
{
    bool is_document = domain_is(name, "xml:");
    for (const char *const *entry = source_domain(from, band, name); entry && *entry; entry++) {
        const char *sign = strchr(*entry, '=');
        start_item(from, out, band, is_document ? "doc" : *entry);
        xml_add(from, out, " domain=\"%s\">%t</Item>", name,
                is_document ? *entry
                : sign      ? sign + 1
                            : "");
    }
}

/* The tag has no form for a JSON document. */
static void add_domains(source *from, buffer *out, uint32_t band)
{
    for (const char *const *name = source_get(from, band, CHT_KEY_DOMAINS); name && *name; name++)
        if (!domain_is(*name, "json:"))
            add_domain(from, out, band, *name);
}

static void add_text(source *from, buffer *out, uint32_t band, const char *role, const char *text)
{
    if (!text || !text[0])
        return;
    start_item(from, out, band, role);
    xml_add(from, out, " role=\"%s\">%t</Item>", role, text);
}

static void add_real(source *from, buffer *out, uint32_t band, const char *role, const double *real)
{
    if (!real)
        return;
    start_item(from, out, band, role);
    xml_add(from, out, " role=\"%s\">%g</Item>", role, *real);
}

static void add_band(source *from, buffer *out, uint32_t band)
{
    const uint32_t *colour = source_get(from, band, CHT_KEY_COLOUR_INTERPRETATION);
    add_domains(from, out, band);
    add_text(from, out, band, "description", source_get(from, band, CHT_KEY_DESCRIPTION));
    add_text(from, out, band, "unittype", source_get(from, band, CHT_KEY_UNIT));
    add_real(from, out, band, "scale", source_get(from, band, CHT_KEY_SCALE));
    add_real(from, out, band, "offset", source_get(from, band, CHT_KEY_OFFSET));
    add_text(from, out, band, "colorinterp",
             from->gdal->GDALGetColorInterpretationName(colour && *colour < 256 ? *colour : 0));
}

const cht_nodata_value *common_nodata(source *from)
{
    const cht_nodata_value *first = source_get(from, 0, CHT_KEY_NODATA);
    for (uint32_t band = 1; first && band < cht_band_count(from->file); band++) {
        const cht_nodata_value *nodata = source_get(from, band, CHT_KEY_NODATA);
        if (!nodata || nodata->uint64 != first->uint64)
            return NULL;
    }
    return first;
}

/* The entries of the colour map, or 0 for a type that can have none. */
static uint32_t colour_map_size(const cht_file *file)
{
    cht_type type = cht_pixel_type(file);
    return type == CHT_UINT8 || type == CHT_INT8 ? 256 : cht_type_size(type) == 2 ? 65536 : 0;
}

bool fits_colour_map(source *from, uint32_t band)
{
    const cht_colour_table *table = source_get(from, band, CHT_KEY_COLOUR_TABLE);
    return table && band == 0 && table->model == 1 && colour_map_size(from->file) > 0 &&
           cht_pixel_type(from->file) != CHT_FLOAT16;
}

static void set_colour_map(source *from, tag_list *list)
{
    const cht_colour_table *table = source_get(from, 0, CHT_KEY_COLOUR_TABLE);
    buffer map = {0};
    for (size_t component = 0; component < 3; component++) {
        for (size_t i = 0; i < colour_map_size(from->file); i++) {
            uint16_t level = i < table->count ? table->components[4 * i + component] * 257 : 0;
            buffer_add(&map, &level, sizeof level);
        }
    }
    tags_set_buffer(list, TAG_COLOUR_MAP, TIFF_SHORT, &map);
    tags_set_shorts(list, TAG_PHOTOMETRIC, 1, PHOTOMETRIC_PALETTE);
}

void describe_bands(source *from, tag_list *list)
{
    buffer text = {0};
    buffer_add_text(&text, "<GDALMetadata>");
    add_domains(from, &text, CHT_ALL_BANDS);
    for (uint32_t band = 0; band < cht_band_count(from->file); band++)
        add_band(from, &text, band);
    buffer_add_text(&text, "</GDALMetadata>");
    tags_set_buffer(list, TAG_GDAL_METADATA, TIFF_ASCII, &text);

    const cht_nodata_value *nodata = common_nodata(from);
    if (nodata)
        xml_add_nodata(from, &text, nodata);
    tags_set_buffer(list, TAG_GDAL_NODATA, TIFF_ASCII, &text);
    if (fits_colour_map(from, 0))
        set_colour_map(from, list);
}

void describe_masks(source *from, tag_list *list)
{
    buffer text = {0};
    buffer_add_text(&text, "<GDALMetadata>");
    for (uint32_t band = 0; band < cht_band_count(from->file); band++)
        if (cht_mask(from->file, 0, band))
            xml_add(from, &text, "<Item name=\"INTERNAL_MASK_FLAGS_%u\">0</Item>", band + 1);
    buffer_add_text(&text, "</GDALMetadata>");
    tags_set_buffer(list, TAG_GDAL_METADATA, TIFF_ASCII, &text);
}
