/* Hits and statistics as JSON, each on one line. */
#ifndef CHT_PLUGIN_SEARCH_OUTPUT_JSON_H
#define CHT_PLUGIN_SEARCH_OUTPUT_JSON_H

#include "driver/base/buffer.h"
#include "gdal_plugin/search/run/batch.h"

/* Starts as {0}. Running out of memory is remembered, and reported by cht_json_take(). */
typedef struct cht_json {
    cht_buffer text;
    bool has_failed;
} cht_json;

void cht_json_add_raw(cht_json *json, const char *text);
/* Bytes that are not UTF-8 stay as they are. */
void cht_json_add_string(cht_json *json, const char *text);
void cht_json_add_count(cht_json *json, uint64_t count);
void cht_json_add_hit(cht_json *json, const cht_named_hit *named);
void cht_json_add_totals(cht_json *json, const cht_totals *totals);

/* Hands over the text, for CPLFree(), and starts afresh. */
cht_status cht_json_take(cht_json *json, char **text, cht_error *error);

#endif
