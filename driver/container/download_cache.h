/* What was read ahead of remote files. They share one cache, so its size bounds them all. */
#ifndef CHT_DRIVER_CONTAINER_DOWNLOAD_CACHE_H
#define CHT_DRIVER_CONTAINER_DOWNLOAD_CACHE_H

#include <pthread.h>

#include "driver/container/io.h"

#define CHT_MAX_DOWNLOADS 4096

typedef struct cht_download {
    const cht_file *file;
    cht_range range;
    uint64_t last_use;
} cht_download;

/* Starts as {.lock = PTHREAD_MUTEX_INITIALIZER}. Any thread may use it. */
typedef struct cht_download_cache {
    pthread_mutex_t lock;
    size_t capacity, size, count;
    uint64_t clock;
    cht_download downloads[CHT_MAX_DOWNLOADS];
} cht_download_cache;

/* In bytes. It takes effect when the next download is added. */
void cht_download_cache_set_capacity(cht_download_cache *cache, size_t capacity);

/* Takes over the range's bytes, which are from malloc(). The downloads longest unused make room. */
void cht_download_cache_add(cht_download_cache *cache, const cht_file *file, cht_range range);
void cht_download_cache_forget(cht_download_cache *cache, const cht_file *file);

/* Whether it holds all of the range. If so the bytes are copied, unless range.bytes is NULL. */
bool cht_download_cache_get(cht_download_cache *cache, const cht_file *file, cht_range range);

/* The range without what is held of its start and its end. */
cht_range cht_download_cache_trim(cht_download_cache *cache, const cht_file *file, cht_range range);

/* The size of a download that holds the byte before `offset`, or 0. */
size_t cht_download_cache_size_before(cht_download_cache *cache, const cht_file *file,
                                      uint64_t offset);

#endif
