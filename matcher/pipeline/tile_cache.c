#include "matcher/pipeline/tile_cache.h"

#include <pthread.h>
#include <stdlib.h>

#include "driver/base/error.h"

#define BUDGET_BYTES ((size_t)64 << 20)
/* A placement on a corner touches four tiles, however large they are. */
#define MIN_ENTRIES 4

typedef struct entry {
    struct entry *next_in_bucket;
    struct entry *older, *newer; /* among the idle ones */
    uint64_t tile;
    unsigned users;
    bool loading;
    _Alignas(16) uint8_t samples[];
} entry;

struct cht_tile_cache {
    pthread_mutex_t lock;
    pthread_cond_t loaded;
    size_t tile_bytes, entry_count, max_entries;
    entry **buckets;        /* max_entries of them */
    entry *oldest, *newest; /* the ends of the list of idle entries, which have no user */
};

static void add_to_idle(cht_tile_cache *cache, entry *item)
{
    item->older = cache->newest;
    item->newer = NULL;
    *(item->older ? &item->older->newer : &cache->oldest) = item;
    cache->newest = item;
}

static void remove_from_idle(cht_tile_cache *cache, const entry *item)
{
    *(item->older ? &item->older->newer : &cache->oldest) = item->newer;
    *(item->newer ? &item->newer->older : &cache->newest) = item->older;
}

/* The link that leads to the tile's entry, or else the one that ends its bucket. */
static entry **link_to(cht_tile_cache *cache, uint64_t tile)
{
    entry **link = &cache->buckets[tile % cache->max_entries];
    while (*link && (*link)->tile != tile)
        link = &(*link)->next_in_bucket;
    return link;
}

cht_status cht_tile_cache_create(uint64_t tile_count, size_t tile_bytes, cht_tile_cache **cache,
                                 cht_error *error)
{
    cht_tile_cache *created = *cache = calloc(1, sizeof *created);
    if (!created)
        return CHT_FAIL_MEMORY(error);
    pthread_mutex_init(&created->lock, NULL);
    pthread_cond_init(&created->loaded, NULL);
    created->tile_bytes = tile_bytes;
    size_t affordable = BUDGET_BYTES / (tile_bytes + sizeof(entry));
    created->max_entries = CHT_MAX(CHT_MIN(affordable, tile_count), MIN_ENTRIES);
    created->buckets = calloc(created->max_entries, sizeof(entry *));
    if (created->buckets)
        return CHT_OK;
    cht_tile_cache_free(created);
    *cache = NULL;
    return CHT_FAIL_MEMORY(error);
}

void cht_tile_cache_free(cht_tile_cache *cache)
{
    if (!cache)
        return;
    for (entry *next, *item = cache->oldest; item; item = next) {
        next = item->newer;
        free(item);
    }
    pthread_cond_destroy(&cache->loaded);
    pthread_mutex_destroy(&cache->lock);
    free(cache->buckets);
    free(cache);
}

/* Waits for a tile that another worker is loading. */
static entry *find(cht_tile_cache *cache, uint64_t tile)
{
    for (;;) {
        entry *item = *link_to(cache, tile);
        if (!item || !item->loading)
            return item;
        pthread_cond_wait(&cache->loaded, &cache->lock);
    }
}

/* Goes past the budget only while every entry is in use, so by at most one for each worker. */
static entry *take_entry(cht_tile_cache *cache, uint64_t first_needed)
{
    entry *item = cache->oldest;
    if (item && (item->tile < first_needed || cache->entry_count >= cache->max_entries)) {
        remove_from_idle(cache, item);
        *link_to(cache, item->tile) = item->next_in_bucket;
        return item;
    }
    item = malloc(sizeof *item + cache->tile_bytes);
    cache->entry_count += item != NULL;
    return item;
}

/* Entered and left with the lock held. */
static cht_status load_entry(cht_tile_cache *cache, entry *item, uint64_t tile,
                             cht_tile_loader *load, void *context, cht_error *error)
{
    *item = (entry){.tile = tile, .users = 1, .loading = true};
    *link_to(cache, tile) = item;
    pthread_mutex_unlock(&cache->lock);
    cht_status status = load(context, tile, item->samples, error);
    pthread_mutex_lock(&cache->lock);
    item->loading = false;
    pthread_cond_broadcast(&cache->loaded);
    if (status != CHT_OK) {
        *link_to(cache, item->tile) = item->next_in_bucket;
        cache->entry_count--;
        free(item);
    }
    return status;
}

cht_status cht_tile_cache_acquire(cht_tile_cache *cache, uint64_t tile, uint64_t first_needed,
                                  cht_tile_loader *load, void *context, const uint8_t **samples,
                                  cht_error *error)
{
    cht_status status = CHT_OK;
    pthread_mutex_lock(&cache->lock);
    entry *item = find(cache, tile);
    if (!item) {
        item = take_entry(cache, first_needed);
        status =
            item ? load_entry(cache, item, tile, load, context, error) : CHT_FAIL_MEMORY(error);
    } else if (item->users++ == 0) {
        remove_from_idle(cache, item);
    }
    pthread_mutex_unlock(&cache->lock);
    *samples = status == CHT_OK ? item->samples : NULL;
    return status;
}

void cht_tile_cache_release(cht_tile_cache *cache, const uint8_t *samples)
{
    entry *item = (entry *)(samples - offsetof(entry, samples));
    pthread_mutex_lock(&cache->lock);
    if (--item->users == 0)
        add_to_idle(cache, item);
    pthread_mutex_unlock(&cache->lock);
}
