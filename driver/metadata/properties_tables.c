/* Records that hold colour tables and attribute tables. */
#include <stdlib.h>

#include "driver/metadata/properties.h"

#define LAST_COLOUR_MODEL 3
#define MAX_COLUMNS 65535

enum {
    INTEGER_COLUMN,
    REAL_COLUMN
};

static void encode_colours(cht_packer *out, const void *value)
{
    const cht_colour_table *table = value;
    out->failed = table->model > LAST_COLOUR_MODEL || table->count > CHT_MAX_ENTRIES;
    cht_pack_varint(out, table->model);
    cht_pack_varint(out, table->count);
    for (uint32_t i = 0; i < 4 * table->count && !out->failed; i++)
        cht_field_put_integer(out, table->components[i]);
}

static void *decode_colours(cht_unpacker *in)
{
    uint32_t model = (uint32_t)cht_unpack_varint(in, LAST_COLOUR_MODEL);
    size_t count = cht_unpack_varint(in, CHT_MIN(in->left / 4, CHT_MAX_ENTRIES));
    cht_colour_table *table = malloc(sizeof *table + 4 * count * sizeof(int16_t));
    if (!table)
        return NULL;
    int16_t *components = (int16_t *)(table + 1);
    *table = (cht_colour_table){model, (uint32_t)count, components};
    for (size_t i = 0; i < 4 * count && !in->failed; i++) {
        int32_t component = cht_field_integer(in);
        in->failed = in->failed || component < INT16_MIN || component > INT16_MAX;
        components[i] = (int16_t)component;
    }
    return table;
}

bool cht_attribute_table_fits(const cht_attribute_table *table)
{
    return table->column_count <= MAX_COLUMNS &&
           (uint64_t)CHT_MAX(table->column_count, 1) * table->row_count <= CHT_MAX_ENTRIES;
}

static void encode_column(cht_packer *out, const cht_attribute_column *column, uint32_t row_count)
{
    cht_field_put_text(out, column->name);
    cht_pack_varint(out, column->type);
    cht_pack_varint(out, column->usage);
    for (uint32_t row = 0; row < row_count && !out->failed; row++) {
        if (column->type == INTEGER_COLUMN)
            cht_field_put_integer(out, ((const int32_t *)column->cells)[row]);
        else if (column->type == REAL_COLUMN)
            cht_field_put_real(out, ((const double *)column->cells)[row]);
        else
            cht_field_put_text(out, ((const char *const *)column->cells)[row]);
    }
}

static void encode_attributes(cht_packer *out, const void *value)
{
    const cht_attribute_table *table = value;
    out->failed = !cht_attribute_table_fits(table);
    cht_pack_varint(out, table->is_athematic != 0);
    cht_pack_varint(out, table->has_bins != 0);
    if (table->has_bins) {
        cht_field_put_real(out, table->first_bound);
        cht_field_put_real(out, table->bin_size);
    }
    cht_pack_varint(out, table->column_count);
    cht_pack_varint(out, table->row_count);
    for (uint32_t column = 0; column < table->column_count && !out->failed; column++)
        encode_column(out, &table->columns[column], table->row_count);
}

static void decode_column(cht_unpacker *in, cht_attribute_column *column, uint32_t row_count)
{
    column->name = cht_field_text(in);
    column->type = cht_unpack_varint32(in);
    column->usage = cht_unpack_varint32(in);
    size_t cell_size = column->type == INTEGER_COLUMN ? sizeof(int32_t) : sizeof(double);
    void *cells = row_count <= in->left ? malloc((row_count + 1) * cell_size) : NULL;
    column->cells = cells;
    in->failed = in->failed || !cells;
    for (uint32_t row = 0; row < row_count && !in->failed; row++) {
        if (column->type == INTEGER_COLUMN)
            ((int32_t *)cells)[row] = cht_field_integer(in);
        else if (column->type == REAL_COLUMN)
            ((double *)cells)[row] = cht_field_real(in);
        else
            ((const char **)cells)[row] = cht_field_text(in);
    }
}

static cht_attribute_table decode_heading(cht_unpacker *in)
{
    cht_attribute_table table = {.is_athematic = (uint32_t)cht_unpack_varint(in, 1)};
    table.has_bins = (uint32_t)cht_unpack_varint(in, 1);
    if (table.has_bins) {
        table.first_bound = cht_field_real(in);
        table.bin_size = cht_field_real(in);
    }
    table.column_count = (uint32_t)cht_unpack_varint(in, MAX_COLUMNS);
    table.row_count =
        (uint32_t)cht_unpack_varint(in, CHT_MAX_ENTRIES / CHT_MAX(table.column_count, 1));
    /* Rows without cells take no bytes in the file, but gigabytes in gdalinfo. */
    if (table.column_count == 0)
        table.row_count = 0;
    return table;
}

/* The columns lie in the same allocation, after their table. */
static void *decode_attributes(cht_unpacker *in)
{
    cht_attribute_table heading = decode_heading(in);
    cht_attribute_table *table =
        cht_field_allocate(in, sizeof heading + heading.column_count * sizeof *heading.columns);
    if (!table)
        return NULL;
    cht_attribute_column *columns = (cht_attribute_column *)(table + 1);
    *table = heading;
    table->columns = columns;
    for (uint32_t column = 0; column < table->column_count && !in->failed; column++)
        decode_column(in, &columns[column], table->row_count);
    return table;
}

static void release_attributes(void *value)
{
    cht_attribute_table *table = value;
    for (uint32_t column = 0; column < table->column_count; column++)
        free((void *)table->columns[column].cells);
    free(table);
}

const cht_property cht_property_colours = {CHT_KEY_COLOUR_TABLE, "colour table", encode_colours,
                                           decode_colours, free};
const cht_property cht_property_attributes = {CHT_KEY_ATTRIBUTE_TABLE, "attribute table",
                                              encode_attributes, decode_attributes,
                                              release_attributes};
