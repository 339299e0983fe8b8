/* Colour tables and attribute tables, to and from GDAL's types. */
#include <cpl_string.h>

#include "gdal_plugin/common/compat.h"
#include "gdal_plugin/metadata/properties.h"

#define CELL_BYTES 32 /* the most that GDAL takes for an empty cell */

/* GDAL's tables throw when memory runs out, and a small file can hold a large table. */
static bool has_room(size_t bytes)
{
    void *room = VSIMalloc(bytes + 1);
    VSIFree(room);
    return room != NULL;
}

_Static_assert(sizeof(GDALColorEntry) == 4 * sizeof(int16_t), "a colour is four components");

static void encode_colours(cht_packer *out, const void *value)
{
    GDALColorTableH table = (GDALColorTableH)value;
    uint32_t count = (uint32_t)GDALGetColorEntryCount(table);
    GDALColorEntry *colours = VSICalloc(count + 1, sizeof *colours);
    for (uint32_t i = 0; colours && i < count; i++)
        colours[i] = *GDALGetColorEntry(table, (int)i);
    cht_colour_table plain = {GDALGetPaletteInterpretation(table), count, (int16_t *)colours};
    out->failed = !colours;
    if (colours)
        cht_property_colours.encode(out, &plain);
    VSIFree(colours);
}

static void *decode_colours(cht_unpacker *in)
{
    cht_colour_table *plain = cht_property_colours.decode(in);
    GDALColorTableH table = NULL;
    if (plain && !in->failed && has_room(3 * sizeof(GDALColorEntry) * plain->count))
        table = GDALCreateColorTable((GDALPaletteInterp)plain->model);
    for (size_t i = 0; table && i < plain->count; i++) {
        const int16_t *colour = &plain->components[4 * i];
        GDALSetColorEntry(table, (int)i,
                          &(GDALColorEntry){colour[0], colour[1], colour[2], colour[3]});
    }
    cht_property_colours.release(plain);
    return table;
}

static void release_colours(void *value)
{
    GDALDestroyColorTable(value);
}

/* For VSIFree(), or NULL if memory is short. */
static char *get_text_cell(GDALRasterAttributeTableH table, int row, int column)
{
#if CHT_HAS_GEOMETRY_CELLS
    /* As a string GDAL would give WKT, with the coordinates rounded. */
    if (GDALRATGetTypeOfCol(table, column) == GFT_WKBGeometry) {
        size_t size = 0;
        const GByte *geometry = GDALRATGetValueAsWKBGeometry(table, row, column, &size);
        return CPLBinaryToHex((int)size, geometry);
    }
#endif
    const char *text = GDALRATGetValueAsString(table, row, column);
    return VSIStrdup(text ? text : "");
}

static void set_text_cell(GDALRasterAttributeTableH table, int row, int column, const char *text)
{
#if CHT_HAS_GEOMETRY_CELLS
    if (GDALRATGetTypeOfCol(table, column) == GFT_WKBGeometry) {
        int size = 0;
        GByte *geometry = CPLHexToBinary(text, &size);
        GDALRATSetValueAsWKBGeometry(table, row, column, geometry, (size_t)size);
        CPLFree(geometry);
        return;
    }
#endif
    GDALRATSetValueAsString(table, row, column, text);
}

static bool holds_texts(const cht_attribute_column *column)
{
    return column->type != GFT_Integer && column->type != GFT_Real;
}

/* The cells end with a zero, and are for free_columns() even after a failure. */
static bool get_column(GDALRasterAttributeTableH table, int column, cht_attribute_column *plain)
{
    int rows = GDALRATGetRowCount(table);
    void *cells = VSICalloc((size_t)rows + 1, sizeof(double));
    *plain = (cht_attribute_column){GDALRATGetNameOfCol(table, column),
                                    GDALRATGetTypeOfCol(table, column),
                                    GDALRATGetUsageOfCol(table, column), cells};
    for (int row = 0; cells && row < rows; row++) {
        if (plain->type == GFT_Integer)
            ((int32_t *)cells)[row] = GDALRATGetValueAsInt(table, row, column);
        else if (plain->type == GFT_Real)
            ((double *)cells)[row] = GDALRATGetValueAsDouble(table, row, column);
        else if (!(((char **)cells)[row] = get_text_cell(table, row, column)))
            return false;
    }
    return cells != NULL;
}

static void free_columns(cht_attribute_column *columns)
{
    for (const cht_attribute_column *column = columns; column && column->cells; column++) {
        if (holds_texts(column))
            CSLDestroy((char **)column->cells);
        else
            VSIFree((void *)column->cells);
    }
    VSIFree(columns);
}

static void encode_attributes(cht_packer *out, const void *value)
{
    GDALRasterAttributeTableH table = (GDALRasterAttributeTableH)value;
    cht_attribute_table plain = {.is_athematic = GDALRATGetTableType(table),
                                 .row_count = (uint32_t)GDALRATGetRowCount(table),
                                 .column_count = (uint32_t)GDALRATGetColumnCount(table)};
    plain.has_bins = GDALRATGetLinearBinning(table, &plain.first_bound, &plain.bin_size) != 0;
    cht_attribute_column *columns = VSICalloc(plain.column_count + 1, sizeof *columns);
    plain.columns = columns;
    out->failed = !columns || !cht_attribute_table_fits(&plain);
    for (uint32_t column = 0; column < plain.column_count && !out->failed; column++)
        out->failed = !get_column(table, (int)column, &columns[column]);
    if (!out->failed)
        cht_property_attributes.encode(out, &plain);
    free_columns(columns);
}

static bool add_column(GDALRasterAttributeTableH table, const cht_attribute_column *plain)
{
    int rows = GDALRATGetRowCount(table), column = GDALRATGetColumnCount(table);
    const char *const *texts = (const char *const *)plain->cells;
    size_t bytes = (size_t)rows * CELL_BYTES;
    for (int row = 0; row < rows && holds_texts(plain); row++)
        bytes += 2 * (strlen(texts[row]) + 1);
    uint32_t type = plain->type > CHT_LAST_COLUMN_TYPE ? GFT_String : plain->type;
    uint32_t usage = plain->usage >= GFU_MaxCount ? GFU_Generic : plain->usage;
    if (!has_room(bytes) || GDALRATCreateColumn(table, plain->name, (GDALRATFieldType)type,
                                                (GDALRATFieldUsage)usage) != CE_None)
        return false;
    for (int row = 0; row < rows; row++) {
        if (type == GFT_Integer)
            GDALRATSetValueAsInt(table, row, column, ((const int32_t *)plain->cells)[row]);
        else if (type == GFT_Real)
            GDALRATSetValueAsDouble(table, row, column, ((const double *)plain->cells)[row]);
        else
            set_text_cell(table, row, column, texts[row]);
    }
    return true;
}

static void *decode_attributes(cht_unpacker *in)
{
    cht_attribute_table *plain = cht_property_attributes.decode(in);
    if (!plain)
        return NULL;
    GDALRasterAttributeTableH table = GDALCreateRasterAttributeTable();
    GDALRATSetTableType(table, (GDALRATTableType)plain->is_athematic);
    if (plain->has_bins)
        GDALRATSetLinearBinning(table, plain->first_bound, plain->bin_size);
    GDALRATSetRowCount(table, (int)plain->row_count);
    for (uint32_t column = 0; column < plain->column_count && !in->failed; column++)
        in->failed = !add_column(table, &plain->columns[column]);
    cht_property_attributes.release(plain);
    return table;
}

static void release_attributes(void *value)
{
    GDALDestroyRasterAttributeTable(value);
}

const cht_property cht_gdal_colours = {CHT_KEY_COLOUR_TABLE, "colour table", encode_colours,
                                       decode_colours, release_colours};
const cht_property cht_gdal_attributes = {CHT_KEY_ATTRIBUTE_TABLE, "attribute table",
                                          encode_attributes, decode_attributes, release_attributes};
