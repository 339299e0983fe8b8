/* Windows of decoded samples, and their validity, from a CHT file or a callback. */
#ifndef CHT_MATCHER_PIPELINE_SOURCE_H
#define CHT_MATCHER_PIPELINE_SOURCE_H

#include "driver/reader/reader.h"
#include "matcher/filter/filter.h"
#include "matcher/pattern/comparer.h"
#include "matcher/pipeline/overhang.h"
#include "matcher/pipeline/tile_cache.h"

typedef struct cht_source {
    const cht_raster *raster;
    uint32_t band_count;
    uint32_t origin_x, origin_y; /* of the raster; the rectangles here include it */
    cht_rect searched, readable;
    uint32_t tile_width, tile_height;
    cht_rect tiles; /* those of the searched area, counted in tiles */
    /* The cache holds spans: so many tiles side by side, which are read at once. */
    uint32_t span_width, spans_across;
    cht_tile_cache *cache;
    struct cht_decode_record *decoded;
} cht_source;

/* One worker's means of reading. Starts as {0} with `source` and `worker` set. */
typedef struct cht_fetcher {
    const cht_source *source;
    unsigned worker;
    uint32_t top; /* a hint: no row above this will be fetched again */
    cht_reader *reader;
    cht_band_target *targets;
    cht_buffer samples, valid, complex_pixels;
} cht_fetcher;

/* `area` is in the raster, and is not empty. */
cht_source cht_source_of(const cht_raster *raster, uint32_t band_count, cht_rect area,
                         cht_overhang overhang);
/* Comes before any fetch. `reads_all` says that every tile of the area will be fetched. */
cht_status cht_source_open(cht_source *source, bool reads_all, cht_error *error);
/* How many different tiles have been decoded. */
uint64_t cht_source_decoded_count(const cht_source *source);
void cht_source_release(cht_source *source);

/*
 * The window lasts until the next fetch, and is invalid outside the searched area. With a `filter`,
 * samples that were stored with no predictor come from the coded rows, which pays for small
 * windows.
 */
cht_status cht_fetch(cht_fetcher *fetcher, cht_rect area, cht_filter *filter, cht_window *window,
                     cht_error *error);
void cht_fetcher_release(cht_fetcher *fetcher);

#endif
