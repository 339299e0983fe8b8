/* Windows of decoded samples, and their validity, from a CHT file or a callback. */
#ifndef CHT_MATCHER_SOURCE_H
#define CHT_MATCHER_SOURCE_H

#include "driver/container/reader.h"
#include "matcher/comparer.h"
#include "matcher/filter/filter.h"
#include "matcher/tile_cache.h"

typedef struct cht_source {
    const cht_raster *raster;
    uint32_t band_count;
    cht_rect readable;
    uint32_t tile_width, tile_height;
    cht_rect tiles; /* those of the searched area, counted in tiles */
    cht_tile_cache *cache;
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

/* `area` is not empty. Release the source even after a failure. */
cht_status cht_source_open(cht_source *source, const cht_raster *raster, uint32_t band_count,
                           cht_rect area, cht_error *error);
void cht_source_release(cht_source *source);

/*
 * The window lasts until the next fetch. With a `filter`, samples that were stored with no
 * predictor come from the coded rows, which pays for small windows.
 */
cht_status cht_fetch(cht_fetcher *fetcher, cht_rect area, cht_filter *filter, cht_window *window,
                     cht_error *error);
void cht_fetcher_release(cht_fetcher *fetcher);

#endif
