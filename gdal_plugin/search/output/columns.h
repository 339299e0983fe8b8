/* The columns of a hit, which CSV, JSON and vector output share. */
#ifndef CHT_PLUGIN_SEARCH_OUTPUT_COLUMNS_H
#define CHT_PLUGIN_SEARCH_OUTPUT_COLUMNS_H

#include "gdal_plugin/search/run/batch.h"

#define CHT_COLUMN_COUNT 15

typedef enum cht_column_kind {
    CHT_COLUMN_NAME, /* a user's text, of any bytes */
    CHT_COLUMN_WORD,
    CHT_COLUMN_INTEGER,
    CHT_COLUMN_REAL /* empty if it is not finite */
} cht_column_kind;

typedef struct cht_column {
    const char *name;
    cht_column_kind kind;
} cht_column;

typedef union cht_field {
    const char *text;
    int64_t integer;
    double real;
} cht_field;

extern const cht_column cht_columns[CHT_COLUMN_COUNT];

void cht_hit_fields(const cht_named_hit *named, cht_field fields[CHT_COLUMN_COUNT]);

/*
 * A file name as valid UTF-8, with \xNN for each stray byte; for CPLFree(). For a spreadsheet,
 * ./ goes before a name that would be read as a formula, which leaves it the same file's name.
 */
char *cht_name_as_text(const char *name, bool for_spreadsheet);

#endif
