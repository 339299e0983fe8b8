#include "gdal_plugin/queries/match_query.h"

#include <cpl_conv.h>
#include <cpl_string.h>

#include "driver/base/error.h"
#include "gdal_plugin/common/config.h"
#include "gdal_plugin/io/vsi.h"
#include "gdal_plugin/search/output/json.h"

#define DEFAULT_LIMIT 10000

/* Both forms of an answer are written as text: the list has an item on each line. */
typedef struct answer {
    bool is_list;
    cht_json hits;
    uint64_t count, limit;
    bool is_truncated, wants_stats;
    cht_totals totals;
} answer;

static cht_status add_hit(void *context, const cht_named_hit *named, cht_error *error)
{
    answer *reply = context;
    if (reply->count == reply->limit)
        return CHT_OK;
    reply->count++;
    if (reply->is_list) {
        cht_json_add_raw(&reply->hits, "\nHIT_");
        cht_json_add_count(&reply->hits, reply->count);
        cht_json_add_raw(&reply->hits, "=");
    } else if (reply->count > 1) {
        cht_json_add_raw(&reply->hits, ", ");
    }
    cht_json_add_hit(&reply->hits, named);
    return reply->hits.has_failed ? CHT_FAIL_MEMORY(error) : CHT_OK;
}

static cht_status search(GDALDatasetH dataset, const cht_request *request, answer *reply,
                         cht_error *error)
{
    reply->wants_stats = request->stats;
    reply->limit = request->limit;
    if (request->limit == CHT_NO_LIMIT)
        reply->limit = request->count_only ? CHT_NO_LIMIT - 1 : DEFAULT_LIMIT;
    cht_input raster = {.name = (char *)GDALGetDescription(dataset)};
    /* One hit past the limit tells a cut answer from one that is just full. */
    cht_batch batch = {.request = request,
                       .rasters = {.items = &raster, .count = 1},
                       .dataset = dataset,
                       .limit = reply->limit + 1,
                       .thread_count = cht_path_needs_calling_thread(raster.name)
                                           ? 1
                                           : cht_config_thread_count("1"),
                       .on_hit = request->count_only ? NULL : add_hit,
                       .context = reply};
    cht_status status = cht_inputs_add_templates(&batch.templates, request, error);
    if (status == CHT_OK)
        status = cht_batch_run(&batch, error);
    cht_inputs_free(&batch.templates);
    reply->totals = batch.totals;
    reply->is_truncated = batch.totals.search.hits > reply->limit;
    reply->count = reply->totals.search.hits = CHT_MIN(batch.totals.search.hits, reply->limit);
    return status;
}

static void write_list(const answer *reply, const char *hits, cht_json *text)
{
    cht_json_add_raw(text, "COUNT=");
    cht_json_add_count(text, reply->count);
    if (reply->is_truncated)
        cht_json_add_raw(text, "\nTRUNCATED=YES");
    cht_json_add_raw(text, hits);
    if (reply->wants_stats) {
        cht_json_add_raw(text, "\nSTATS=");
        cht_json_add_totals(text, &reply->totals);
    }
}

static void write_object(const answer *reply, const char *hits, cht_json *text)
{
    cht_json_add_raw(text, "{\"hits\": [");
    cht_json_add_raw(text, hits);
    cht_json_add_raw(text, "], \"truncated\": ");
    cht_json_add_raw(text, reply->is_truncated ? "true" : "false");
    cht_json_add_raw(text, ", \"stats\": ");
    cht_json_add_totals(text, &reply->totals);
    cht_json_add_raw(text, "}");
}

static char *answer_query(GDALDatasetH dataset, const char *query, bool is_list)
{
    cht_request request;
    cht_error error;
    answer reply = {.is_list = is_list};
    char *hits = NULL, *result = NULL;
    cht_status status = cht_request_parse_query(query ? query : "", &request, &error);
    if (status == CHT_OK)
        status = search(dataset, &request, &reply, &error);
    if (status == CHT_OK)
        status = cht_json_take(&reply.hits, &hits, &error);
    if (status == CHT_OK) {
        cht_json text = {0};
        (is_list ? write_list : write_object)(&reply, hits, &text);
        status = cht_json_take(&text, &result, &error);
    }
    CPLFree(hits);
    cht_buffer_free(&reply.hits.text);
    cht_request_free(&request);
    if (status != CHT_OK)
        CPLError(CE_Failure, CPLE_AppDefined, "MATCH: %s", error.message);
    return result;
}

char *cht_query_json(GDALDatasetH dataset, const char *query)
{
    return answer_query(dataset, query, false);
}

char **cht_query_list(GDALDatasetH dataset, const char *query)
{
    char *lines = answer_query(dataset, query, true);
    char **items = lines ? CSLTokenizeString2(lines, "\n", 0) : NULL;
    CPLFree(lines);
    return items;
}
