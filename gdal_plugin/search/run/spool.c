#include "gdal_plugin/search/run/spool.h"

#include <cpl_conv.h>

#include "driver/base/buffer.h"
#include "driver/base/error.h"
#include "gdal_plugin/common/temporary_file.h"

#define HITS_IN_MEMORY 65536
#define MIN_HITS_PER_READ 16

/* Hits `next` to `end` are still in the file, and those from `at` to `stop` are in memory. */
typedef struct run {
    uint64_t next, end;
    cht_spooled_hit *buffer, *at, *stop;
} run;

struct cht_spool {
    bool may_spill;
    cht_temporary_file file;
    uint64_t total;
    cht_spooled_hit *hits, last;
    size_t count, capacity;
    run *runs;
    size_t run_count, run_capacity;
    size_t hits_per_read;
};

cht_spool *cht_spool_create(bool may_spill)
{
    cht_spool *spool = CPLCalloc(1, sizeof *spool);
    spool->may_spill = may_spill;
    spool->file = (cht_temporary_file)CHT_TEMPORARY_FILE_INIT;
    return spool;
}

void cht_spool_free(cht_spool *spool)
{
    if (!spool)
        return;
    cht_temporary_file_close(&spool->file);
    free(spool->hits);
    free(spool->runs);
    CPLFree(spool);
}

static bool precedes(const cht_spooled_hit *a, const cht_spooled_hit *b)
{
    return a->raster != b->raster ? a->raster < b->raster : cht_hit_precedes(&a->hit, &b->hit);
}

static bool has_spilled(const cht_spool *spool)
{
    return spool->total > spool->count;
}

static cht_status spill(cht_spool *spool, cht_error *error)
{
    size_t size = sizeof *spool->hits;
    CHT_TRY(cht_temporary_file_write(&spool->file, (spool->total - spool->count) * size,
                                     spool->hits, spool->count * size, error));
    spool->count = 0;
    return CHT_OK;
}

cht_status cht_spool_add(cht_spool *spool, uint32_t raster, const cht_hit *hit, cht_error *error)
{
    cht_spooled_hit added = {raster, *hit};
    if (spool->may_spill && spool->count == HITS_IN_MEMORY)
        CHT_TRY(spill(spool, error));
    CHT_TRY(
        cht_array_reserve(&spool->hits, &spool->capacity, spool->count + 1, sizeof added, error));
    if (spool->total == 0 || precedes(&added, &spool->last)) {
        CHT_TRY(cht_array_reserve(&spool->runs, &spool->run_capacity, spool->run_count + 1,
                                  sizeof(run), error));
        spool->runs[spool->run_count++] = (run){.next = spool->total};
    }
    spool->hits[spool->count++] = spool->last = added;
    spool->runs[spool->run_count - 1].end = ++spool->total;
    return CHT_OK;
}

static cht_status refill(cht_spool *spool, run *source, cht_error *error)
{
    size_t count = (size_t)(source->end - source->next);
    if (has_spilled(spool)) {
        count = CHT_MIN(count, spool->hits_per_read);
        source->at = source->buffer;
        CHT_TRY(cht_temporary_file_read(&spool->file, source->next * sizeof *source->at, source->at,
                                        count * sizeof *source->at, error));
    } else {
        source->at = spool->hits + source->next;
    }
    source->stop = source->at + count;
    source->next += count;
    return CHT_OK;
}

/* The runs form a heap, with the earliest hit on top. */
static void sift_down(run *heap, size_t count, size_t parent)
{
    for (size_t child; (child = 2 * parent + 1) < count; parent = child) {
        child += child + 1 < count && precedes(heap[child + 1].at, heap[child].at);
        if (!precedes(heap[child].at, heap[parent].at))
            return;
        run moved = heap[parent];
        heap[parent] = heap[child];
        heap[child] = moved;
    }
}

static cht_status start_merging(cht_spool *spool, cht_error *error)
{
    if (has_spilled(spool)) {
        CHT_TRY(spill(spool, error));
        spool->hits_per_read = CHT_MAX(HITS_IN_MEMORY / spool->run_count, MIN_HITS_PER_READ);
        CHT_TRY(cht_array_reserve(&spool->hits, &spool->capacity,
                                  spool->hits_per_read * spool->run_count, sizeof *spool->hits,
                                  error));
    }
    for (size_t i = spool->run_count; i-- > 0;) {
        spool->runs[i].buffer = spool->hits + i * spool->hits_per_read;
        CHT_TRY(refill(spool, &spool->runs[i], error));
        sift_down(spool->runs, spool->run_count, i);
    }
    return CHT_OK;
}

cht_status cht_spool_merge(cht_spool *spool, cht_spool_callback *on_hit, void *context,
                           cht_error *error)
{
    CHT_TRY(start_merging(spool, error));
    run *top = spool->runs;
    while (spool->run_count > 0 && on_hit(context, top->at)) {
        if (++top->at == top->stop && top->next < top->end)
            CHT_TRY(refill(spool, top, error));
        else if (top->at == top->stop)
            *top = spool->runs[--spool->run_count];
        sift_down(spool->runs, spool->run_count, 0);
    }
    return CHT_OK;
}
