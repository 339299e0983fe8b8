/* Decoded tiles, shared by a search's workers, in bounded memory. */
#ifndef CHT_MATCHER_PIPELINE_TILE_CACHE_H
#define CHT_MATCHER_PIPELINE_TILE_CACHE_H

#include "driver/base/common.h"
#include "driver/cht.h"

typedef struct cht_tile_cache cht_tile_cache;

/* Fills a tile's memory. Runs on the thread that asked for the tile. */
typedef cht_status cht_tile_loader(void *context, uint64_t tile, uint8_t *samples,
                                   cht_error *error);

/* Tiles are numbered below `tile_count`, in the order in which a search meets them. */
cht_status cht_tile_cache_create(uint64_t tile_count, size_t tile_bytes, cht_tile_cache **cache,
                                 cht_error *error);
void cht_tile_cache_free(cht_tile_cache *cache);

/*
 * The tile stays until it is released. Tiles before `first_needed` are unlikely to be asked for
 * again, so their memory is used before any that is new.
 */
cht_status cht_tile_cache_acquire(cht_tile_cache *cache, uint64_t tile, uint64_t first_needed,
                                  cht_tile_loader *load, void *context, const uint8_t **samples,
                                  cht_error *error);
void cht_tile_cache_release(cht_tile_cache *cache, const uint8_t *samples);

#endif
