/* Parses a metadata query, which touches no file. One that is accepted must be safe to run. */
#include "gdal_plugin/search/request/request.h"
#include "tests/fuzz/fuzz.h"

static void check_accepted(const cht_request *request)
{
    REQUIRE(request->templates[0] && !request->rasters[0]);
    REQUIRE(!request->output && !request->georef_directory && !request->list_only);
    REQUIRE(request->limit > 0);
    for (uint32_t i = 0; i < request->band_count; i++)
        REQUIRE(request->bands[i] >= 1);
    const cht_fraction *fractions[] = {&request->search.mismatch_share, &request->search.min_scale,
                                       &request->search.max_scale};
    for (size_t i = 0; i < CHT_COUNT_OF(fractions); i++)
        REQUIRE((uint64_t)fractions[i]->numerator <= INT32_MAX &&
                (uint64_t)fractions[i]->denominator <= INT32_MAX);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *query = calloc(size + 1, 1);
    REQUIRE(query);
    memcpy(query, data, size);
    cht_request request;
    cht_error error = {0};
    if (cht_request_parse_query(query, &request, &error) == CHT_OK)
        check_accepted(&request);
    else
        REQUIRE(error.message[0] != '\0');
    cht_request_free(&request);
    free(query);
    return 0;
}
