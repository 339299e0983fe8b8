#include "driver/container/download_cache.h"

#include <stdlib.h>
#include <string.h>

#include "driver/base/common.h"

void cht_download_cache_set_capacity(cht_download_cache *cache, size_t capacity)
{
    pthread_mutex_lock(&cache->lock);
    cache->capacity = capacity;
    pthread_mutex_unlock(&cache->lock);
}

static void drop(cht_download_cache *cache, size_t index)
{
    cache->size -= cache->downloads[index].range.size;
    free(cache->downloads[index].range.bytes);
    cache->downloads[index] = cache->downloads[--cache->count];
}

static size_t longest_unused(const cht_download_cache *cache)
{
    size_t oldest = 0;
    for (size_t i = 1; i < cache->count; i++)
        if (cache->downloads[i].last_use < cache->downloads[oldest].last_use)
            oldest = i;
    return oldest;
}

void cht_download_cache_add(cht_download_cache *cache, const cht_file *file, cht_range range)
{
    pthread_mutex_lock(&cache->lock);
    while (cache->count == CHT_MAX_DOWNLOADS ||
           (cache->count > 0 && cache->size + range.size > cache->capacity))
        drop(cache, longest_unused(cache));
    cache->downloads[cache->count++] = (cht_download){file, range, ++cache->clock};
    cache->size += range.size;
    pthread_mutex_unlock(&cache->lock);
}

void cht_download_cache_forget(cht_download_cache *cache, const cht_file *file)
{
    pthread_mutex_lock(&cache->lock);
    for (size_t i = cache->count; i-- > 0;)
        if (cache->downloads[i].file == file)
            drop(cache, i);
    pthread_mutex_unlock(&cache->lock);
}

/* A download that holds this byte, which counts as a use of it; or NULL. */
static const cht_range *find(cht_download_cache *cache, const cht_file *file, uint64_t offset)
{
    for (cht_download *download = cache->downloads; download < cache->downloads + cache->count;
         download++) {
        if (download->file == file && offset - download->range.offset < download->range.size) {
            download->last_use = ++cache->clock;
            return &download->range;
        }
    }
    return NULL;
}

/* Moves past the bytes at the range's start that are held, and copies them if it has a target. */
static cht_range take_start(cht_download_cache *cache, const cht_file *file, cht_range range)
{
    const cht_range *held;
    while (range.size > 0 && (held = find(cache, file, range.offset))) {
        size_t skipped = (size_t)(range.offset - held->offset);
        size_t size = CHT_MIN(range.size, held->size - skipped);
        if (range.bytes) {
            memcpy(range.bytes, (const uint8_t *)held->bytes + skipped, size);
            range.bytes = (uint8_t *)range.bytes + size;
        }
        range.offset += size;
        range.size -= size;
    }
    return range;
}

bool cht_download_cache_get(cht_download_cache *cache, const cht_file *file, cht_range range)
{
    pthread_mutex_lock(&cache->lock);
    range = take_start(cache, file, range);
    pthread_mutex_unlock(&cache->lock);
    return range.size == 0;
}

cht_range cht_download_cache_trim(cht_download_cache *cache, const cht_file *file, cht_range range)
{
    pthread_mutex_lock(&cache->lock);
    range = take_start(cache, file, range);
    const cht_range *held;
    while (range.size > 0 && (held = find(cache, file, range.offset + range.size - 1)))
        range.size = (size_t)(held->offset - range.offset);
    pthread_mutex_unlock(&cache->lock);
    return range;
}

size_t cht_download_cache_size_before(cht_download_cache *cache, const cht_file *file,
                                      uint64_t offset)
{
    pthread_mutex_lock(&cache->lock);
    const cht_range *held = find(cache, file, offset - 1);
    size_t size = held ? held->size : 0;
    pthread_mutex_unlock(&cache->lock);
    return size;
}
