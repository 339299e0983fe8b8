/* Records that hold colour tables and attribute tables. */
#include <cpl_string.h>

#include "gdal_plugin/common/compat.h"
#include "gdal_plugin/metadata/properties.h"

#define MAX_COLUMNS 65535
#define CELL_BYTES 32 /* the most that GDAL takes for an empty cell */

/* GDAL's tables throw when memory runs out, and a small file can hold a large table. */
static bool has_room(size_t bytes)
{
    void *room = VSIMalloc(bytes + 1);
    VSIFree(room);
    return room != NULL;
}

static void encode_colours(cht_packer *out, const void *value)
{
    GDALColorTableH table = (GDALColorTableH)value;
    int count = GDALGetColorEntryCount(table);
    out->failed = (unsigned)count > CHT_MAX_ENTRIES;
    cht_pack_varint(out, GDALGetPaletteInterpretation(table));
    cht_pack_varint(out, (uint64_t)count);
    for (int i = 0; i < count; i++) {
        const GDALColorEntry *colour = GDALGetColorEntry(table, i);
        cht_field_put_integer(out, colour->c1);
        cht_field_put_integer(out, colour->c2);
        cht_field_put_integer(out, colour->c3);
        cht_field_put_integer(out, colour->c4);
    }
}

static short decode_component(cht_unpacker *in)
{
    int32_t component = cht_field_integer(in);
    in->failed = in->failed || component < INT16_MIN || component > INT16_MAX;
    return (short)component;
}

static void *decode_colours(cht_unpacker *in)
{
    GDALColorTableH table = GDALCreateColorTable((GDALPaletteInterp)cht_unpack_varint(in, GPI_HLS));
    int count = (int)cht_unpack_varint(in, CHT_MIN(in->left / 4, CHT_MAX_ENTRIES));
    in->failed = in->failed || !has_room(3 * sizeof(GDALColorEntry) * (size_t)count);
    for (int i = 0; i < count && !in->failed; i++) {
        GDALColorEntry colour;
        colour.c1 = decode_component(in);
        colour.c2 = decode_component(in);
        colour.c3 = decode_component(in);
        colour.c4 = decode_component(in);
        GDALSetColorEntry(table, i, &colour);
    }
    return table;
}

static void release_colours(void *value)
{
    GDALDestroyColorTable(value);
}

static void encode_text_cell(cht_packer *out, GDALRasterAttributeTableH table, int row, int column)
{
#if CHT_HAS_GEOMETRY_CELLS
    /* As a string GDAL would give WKT, with the coordinates rounded. */
    if (GDALRATGetTypeOfCol(table, column) == GFT_WKBGeometry) {
        size_t size = 0;
        const GByte *geometry = GDALRATGetValueAsWKBGeometry(table, row, column, &size);
        char *digits = CPLBinaryToHex((int)size, geometry);
        cht_field_put_text(out, digits);
        CPLFree(digits);
        return;
    }
#endif
    cht_field_put_text(out, GDALRATGetValueAsString(table, row, column));
}

static void decode_text_cell(cht_unpacker *in, GDALRasterAttributeTableH table, int row, int column)
{
#if CHT_HAS_GEOMETRY_CELLS
    if (GDALRATGetTypeOfCol(table, column) == GFT_WKBGeometry) {
        int size = 0;
        GByte *geometry = CPLHexToBinary(cht_field_text(in), &size);
        GDALRATSetValueAsWKBGeometry(table, row, column, geometry, (size_t)size);
        CPLFree(geometry);
        return;
    }
#endif
    GDALRATSetValueAsString(table, row, column, cht_field_text(in));
}

static void encode_column(cht_packer *out, GDALRasterAttributeTableH table, int column)
{
    GDALRATFieldType type = GDALRATGetTypeOfCol(table, column);
    cht_field_put_text(out, GDALRATGetNameOfCol(table, column));
    cht_pack_varint(out, type);
    cht_pack_varint(out, GDALRATGetUsageOfCol(table, column));
    for (int row = 0; row < GDALRATGetRowCount(table) && !out->failed; row++) {
        if (type == GFT_Integer)
            cht_field_put_integer(out, GDALRATGetValueAsInt(table, row, column));
        else if (type == GFT_Real)
            cht_field_put_real(out, GDALRATGetValueAsDouble(table, row, column));
        else
            encode_text_cell(out, table, row, column);
    }
}

static void encode_attributes(cht_packer *out, const void *value)
{
    GDALRasterAttributeTableH table = (GDALRasterAttributeTableH)value;
    int columns = GDALRATGetColumnCount(table), rows = GDALRATGetRowCount(table);
    double first = 0, step = 0;
    bool has_bins = GDALRATGetLinearBinning(table, &first, &step);
    out->failed = columns > MAX_COLUMNS || (int64_t)CHT_MAX(columns, 1) * rows > CHT_MAX_ENTRIES;
    cht_pack_varint(out, GDALRATGetTableType(table));
    cht_pack_varint(out, has_bins);
    if (has_bins) {
        cht_field_put_real(out, first);
        cht_field_put_real(out, step);
    }
    cht_pack_varint(out, (uint64_t)columns);
    cht_pack_varint(out, (uint64_t)rows);
    for (int column = 0; column < columns; column++)
        encode_column(out, table, column);
}

static void decode_column(cht_unpacker *in, GDALRasterAttributeTableH table, int column)
{
    const char *name = cht_field_text(in);
    uint32_t type = cht_unpack_varint32(in), usage = cht_unpack_varint32(in);
    int rows = GDALRATGetRowCount(table);
    size_t text_bytes = type == GFT_Integer || type == GFT_Real ? 0 : 2 * in->left;
    in->failed = in->failed || (size_t)rows > in->left ||
                 !has_room((size_t)rows * CELL_BYTES + text_bytes) ||
                 GDALRATCreateColumn(
                     table, name, type > CHT_LAST_COLUMN_TYPE ? GFT_String : (GDALRATFieldType)type,
                     usage >= GFU_MaxCount ? GFU_Generic : (GDALRATFieldUsage)usage) != CE_None;
    for (int row = 0; row < rows && !in->failed; row++) {
        if (type == GFT_Integer)
            GDALRATSetValueAsInt(table, row, column, cht_field_integer(in));
        else if (type == GFT_Real)
            GDALRATSetValueAsDouble(table, row, column, cht_field_real(in));
        else
            decode_text_cell(in, table, row, column);
    }
}

static void *decode_attributes(cht_unpacker *in)
{
    GDALRasterAttributeTableH table = GDALCreateRasterAttributeTable();
    GDALRATSetTableType(table, (GDALRATTableType)cht_unpack_varint(in, GRTT_ATHEMATIC));
    if (cht_unpack_varint(in, 1)) {
        double first = cht_field_real(in), step = cht_field_real(in);
        GDALRATSetLinearBinning(table, first, step);
    }
    int columns = (int)cht_unpack_varint(in, MAX_COLUMNS);
    int rows = (int)cht_unpack_varint(in, CHT_MAX_ENTRIES / (unsigned)CHT_MAX(columns, 1));
    /* Rows without cells take no bytes in the file, but gigabytes in gdalinfo. */
    GDALRATSetRowCount(table, columns > 0 ? rows : 0);
    for (int column = 0; column < columns && !in->failed; column++)
        decode_column(in, table, column);
    return table;
}

static void release_attributes(void *value)
{
    GDALDestroyRasterAttributeTable(value);
}

const cht_property cht_property_colours = {14, "colour table", encode_colours, decode_colours,
                                           release_colours};
const cht_property cht_property_attributes = {15, "attribute table", encode_attributes,
                                              decode_attributes, release_attributes};
