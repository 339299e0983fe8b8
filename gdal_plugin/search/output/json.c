#include "gdal_plugin/search/output/json.h"

#include <cpl_conv.h>
#include <math.h>

#include "driver/base/error.h"
#include "gdal_plugin/common/number_format.h"
#include "gdal_plugin/search/output/columns.h"

static void add_bytes(cht_json *json, const char *bytes, const char *end)
{
    json->has_failed |=
        cht_buffer_append(&json->text, bytes, (size_t)(end - bytes), NULL) != CHT_OK;
}

void cht_json_add_raw(cht_json *json, const char *text)
{
    add_bytes(json, text, text + strlen(text));
}

void cht_json_add_count(cht_json *json, uint64_t count)
{
    char digits[CHT_MAX_NUMBER_LENGTH];
    add_bytes(json, digits, cht_format_count(digits, count));
}

static void add_integer(cht_json *json, int64_t value)
{
    char digits[CHT_MAX_NUMBER_LENGTH];
    add_bytes(json, digits, cht_format_integer(digits, value));
}

static void add_real(cht_json *json, double value)
{
    char digits[CHT_MAX_NUMBER_LENGTH];
    if (isfinite(value))
        add_bytes(json, digits, cht_format_real(digits, value));
    else
        cht_json_add_raw(json, "null");
}

void cht_json_add_string(cht_json *json, const char *text)
{
    const char *plain = text;
    cht_json_add_raw(json, "\"");
    for (const char *at = text; *at; at++) {
        if (*at != '"' && *at != '\\' && (uint8_t)*at >= ' ')
            continue;
        char escape[sizeof "\\u0000"] = {'\\', *at};
        if ((uint8_t)*at < ' ')
            (void)snprintf(escape, sizeof escape, "\\u%04x", (uint8_t)*at);
        add_bytes(json, plain, at);
        cht_json_add_raw(json, escape);
        plain = at + 1;
    }
    cht_json_add_raw(json, plain);
    cht_json_add_raw(json, "\"");
}

static void add_name(cht_json *json, const char *name)
{
    char *text = cht_name_as_text(name, false);
    cht_json_add_string(json, text);
    CPLFree(text);
}

static void add_object(cht_json *json, const cht_column *columns, const cht_field *fields,
                       size_t count)
{
    for (size_t i = 0; i < count; i++) {
        cht_json_add_raw(json, i == 0 ? "{\"" : ", \"");
        cht_json_add_raw(json, columns[i].name);
        cht_json_add_raw(json, "\": ");
        if (columns[i].kind == CHT_COLUMN_INTEGER)
            add_integer(json, fields[i].integer);
        else if (columns[i].kind == CHT_COLUMN_REAL)
            add_real(json, fields[i].real);
        else if (*fields[i].text || columns[i].kind == CHT_COLUMN_NAME)
            add_name(json, fields[i].text);
        else
            cht_json_add_raw(json, "null");
    }
    cht_json_add_raw(json, "}");
}

void cht_json_add_hit(cht_json *json, const cht_named_hit *named)
{
    cht_field fields[CHT_COLUMN_COUNT];
    cht_hit_fields(named, fields);
    add_object(json, cht_columns, fields, CHT_COLUMN_COUNT);
}

void cht_json_add_totals(cht_json *json, const cht_totals *totals)
{
    static const char *const PLANS[] = {[CHT_PLAN_AUTO] = "decode",
                                        [CHT_PLAN_COMPRESSED] = "compressed",
                                        [CHT_PLAN_DECODE] = "decode",
                                        [CHT_PLAN_MIXED] = "mixed"};
    static const cht_column COLUMNS[] = {
        {"plan", CHT_COLUMN_WORD},          {"reason", CHT_COLUMN_WORD},
        {"file_bytes", CHT_COLUMN_INTEGER}, {"bytes_read", CHT_COLUMN_INTEGER},
        {"tiles", CHT_COLUMN_INTEGER},      {"tiles_decoded", CHT_COLUMN_INTEGER},
        {"hits", CHT_COLUMN_INTEGER}};
    const cht_search_stats *search = &totals->search;
    const cht_field fields[] = {
        {.text = PLANS[search->plan]},
        {.text = search->plan == CHT_PLAN_AUTO ? "nothing was searched" : search->reason},
        {.integer = (int64_t)totals->file_bytes},
        {.integer = (int64_t)totals->bytes_read},
        {.integer = (int64_t)search->tiles},
        {.integer = (int64_t)search->tiles_decoded},
        {.integer = (int64_t)search->hits}};
    add_object(json, COLUMNS, fields, CHT_COUNT_OF(COLUMNS));
}

cht_status cht_json_take(cht_json *json, char **text, cht_error *error)
{
    *text = json->has_failed ? NULL : VSICalloc(json->text.size + 1, 1);
    if (*text && json->text.size > 0)
        memcpy(*text, json->text.data, json->text.size);
    cht_buffer_free(&json->text);
    *json = (cht_json){0};
    return *text ? CHT_OK : CHT_FAIL_MEMORY(error);
}
