#include "matcher/cht_match.h"

#include <stdlib.h>

#include "driver/base/error.h"
#include "matcher/pipeline/search.h"

/* A later member must not fall in an earlier caller's padding, which may hold anything. */
_Static_assert(sizeof(cht_query) == offsetof(cht_query, max_mismatches) + sizeof(uint64_t),
               "a query ends with its last member");

typedef struct listener {
    cht_match_callback *on_match;
    void *context;
} listener;

static bool pass_on(void *context, const cht_hit *hit)
{
    const listener *caller = context;
    cht_match match = {(uint32_t)hit->x, (uint32_t)hit->y, hit->mismatches};
    return caller->on_match(caller->context, &match) == 0;
}

static cht_status check_query(const cht_file *file, const cht_query *query, cht_error *error)
{
    if (query->size < sizeof *query)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "the query did not start as CHT_QUERY_INIT");
    for (size_t i = sizeof *query; i < query->size; i++)
        if (((const uint8_t *)query)[i] != 0)
            return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED,
                            "the query needs a later version of this library than " CHT_VERSION);
    if (query->bands ? query->band_count == 0 : query->band_count > cht_band_count(file))
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "the query has %u bands and the file has %u",
                        query->band_count, cht_band_count(file));
    return CHT_OK;
}

static cht_status find_in_bands(cht_file *file, const cht_query *query, listener *caller,
                                cht_error *error)
{
    cht_raster raster = {.width = cht_width(file),
                         .height = cht_height(file),
                         .type = cht_pixel_type(file),
                         .file = file,
                         .file_bands = query->bands};
    cht_template wanted = {.width = query->width,
                           .height = query->height,
                           .type = raster.type,
                           .pixels = query->pixels,
                           .valid = query->valid};
    cht_search_options options = {.mismatches = query->max_mismatches, .keeps_box_inside = true};
    cht_search *search;
    CHT_TRY(cht_search_compile(&wanted, 1, query->band_count, &options, &search, error));

    cht_pool *pool;
    cht_search_stats stats;
    cht_hit_sink sink = {.on_hit = pass_on, .context = caller};
    cht_status status = cht_pool_create(query->thread_count, &pool, error);
    if (status == CHT_OK)
        status = cht_search_run(search, &raster, (cht_rect){0, 0, raster.width, raster.height},
                                &sink, pool, &stats, error);
    cht_pool_free(pool);
    cht_search_free(search);
    return status;
}

cht_status cht_find(cht_file *file, const cht_query *query, cht_match_callback *on_match,
                    void *context, cht_error *error)
{
    if (!file || !query || !on_match)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT,
                        "cht_find() needs a file, a query and a callback");
    CHT_TRY(check_query(file, query, error));
    listener caller = {on_match, context};
    if (query->bands)
        return find_in_bands(file, query, &caller, error);

    cht_query complete = *query;
    complete.band_count = query->band_count ? query->band_count : cht_band_count(file);
    uint32_t *bands = malloc(complete.band_count * sizeof *bands);
    if (!(complete.bands = bands))
        return CHT_FAIL_MEMORY(error);
    for (uint32_t i = 0; i < complete.band_count; i++)
        bands[i] = i;
    cht_status status = find_in_bands(file, &complete, &caller, error);
    free(bands);
    return status;
}
