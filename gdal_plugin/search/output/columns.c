#include "gdal_plugin/search/output/columns.h"

#include <cpl_conv.h>
#include <math.h>

#include "matcher/align/hit_map.h"

const cht_column cht_columns[CHT_COLUMN_COUNT] = {
    {"raster", CHT_COLUMN_NAME}, {"template", CHT_COLUMN_NAME},  {"x", CHT_COLUMN_INTEGER},
    {"y", CHT_COLUMN_INTEGER},   {"width", CHT_COLUMN_INTEGER},  {"height", CHT_COLUMN_INTEGER},
    {"map_x", CHT_COLUMN_REAL},  {"map_y", CHT_COLUMN_REAL},     {"orientation", CHT_COLUMN_WORD},
    {"scale", CHT_COLUMN_REAL},  {"angle", CHT_COLUMN_REAL},     {"mismatches", CHT_COLUMN_INTEGER},
    {"score", CHT_COLUMN_REAL},  {"shared", CHT_COLUMN_INTEGER}, {"method", CHT_COLUMN_WORD}};

static uint64_t pixels_on_raster(const cht_named_hit *named)
{
    uint32_t width = named->template_input->width, height = named->template_input->height;
    cht_rect whole = {0, 0, (uint32_t)GDALGetRasterXSize(named->scene->dataset),
                      (uint32_t)GDALGetRasterYSize(named->scene->dataset)};
    return cht_hit_pixels_in(named->hit, named->map, width, height, whole);
}

void cht_hit_fields(const cht_named_hit *named, cht_field fields[CHT_COLUMN_COUNT])
{
    const cht_hit *hit = named->hit;
    const cht_georeferencing *georeferencing = cht_scene_georeferencing(named->scene);
    double map_x = (double)hit->x, map_y = (double)hit->y;
    if (georeferencing->basis != CHT_UNPLACED)
        cht_georeferencing_apply(georeferencing, &map_x, &map_y);
    else
        map_x = map_y = NAN;
    fields++->text = named->scene->input->name;
    fields++->text = named->template_input->name;
    fields++->integer = hit->x;
    fields++->integer = hit->y;
    fields++->integer = hit->width;
    fields++->integer = hit->height;
    fields++->real = map_x;
    fields++->real = map_y;
    fields++->text = cht_orientation_name(hit->orientation);
    fields++->real = hit->scale;
    fields++->real = hit->angle;
    fields++->integer = (int64_t)hit->mismatches;
    fields++->real = hit->score;
    fields++->integer = (int64_t)pixels_on_raster(named);
    fields->text = named->method ? named->method : "";
}

/* The length of the character at `text`, or 0. CPLIsUTF8() would let surrogates through. */
static size_t character_length(const uint8_t *text)
{
    static const uint32_t LEAST[] = {0, 0, 0x80, 0x800, 0x10000};
    if (text[0] < 0x80)
        return 1;
    if (text[0] < 0xc0 || text[0] >= 0xf8)
        return 0;
    size_t length = 2U + (text[0] >= 0xe0) + (text[0] >= 0xf0);
    uint32_t code = text[0] & (0x7fU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((text[i] & 0xc0) != 0x80)
            return 0;
        code = code << 6 | (text[i] & 0x3f);
    }
    return code >= LEAST[length] && code <= 0x10ffff && code >> 11 != 0xd800 >> 11 ? length : 0;
}

/* GDAL's ODS driver makes a formula of any text that starts with of:=. */
static bool looks_like_formula(const char *name)
{
    return (*name && strchr("=+-@ \t\r\n", *name)) || STARTS_WITH(name, "of:=");
}

char *cht_name_as_text(const char *name, bool for_spreadsheet)
{
    char *text = CPLMalloc(strlen(name) * strlen("\\xNN") + sizeof "./"), *end = text;
    if (for_spreadsheet && looks_like_formula(name))
        end = stpcpy(end, "./");
    while (*name) {
        size_t length = character_length((const uint8_t *)name);
        if (length == 0)
            end += snprintf(end, sizeof "\\xNN", "\\x%02x", (uint8_t)*name++);
        for (; length > 0; length--)
            *end++ = *name++;
    }
    *end = '\0';
    return text;
}
