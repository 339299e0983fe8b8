#include "driver/reader/reader.h"

#include <stdlib.h>

#include "driver/base/error.h"
#include "driver/base/rect.h"
#include "driver/container/file_state.h"
#include "driver/reader/planes.h"
#include "driver/reader/tile_group.h"

/* Groups are planned, perhaps fetched, and decoded in batches of at most this size. */
#define BATCH_GROUPS 512
#define BATCH_FETCHED_BYTES (32 << 20)

/* The targets that one group serves. */
typedef struct target_run {
    const cht_band_target *first, *end;
} target_run;

struct cht_reader {
    cht_file *file;
    uint64_t decode_count;
    cht_tile_group_memory *memories; /* one for each worker */
    size_t memory_count, memory_capacity;

    /* The read in progress. */
    const cht_layer *layer;
    cht_rect window;
    bool fetches_first;       /* for the whole batch, so that the pool's threads only decode */
    cht_band_target *targets; /* sorted by band */
    size_t target_count, target_capacity;

    /* Its current batch. */
    cht_tile_group *groups;
    target_run *runs;
    size_t group_count, group_capacity, run_capacity, coded_size;
    cht_buffer downloaded;
};

cht_status cht_reader_create(cht_file *file, cht_reader **reader, cht_error *error)
{
    *reader = calloc(1, sizeof **reader);
    if (!*reader)
        return CHT_FAIL_MEMORY(error);
    (*reader)->file = file;
    return CHT_OK;
}

void cht_reader_free(cht_reader *reader)
{
    if (!reader)
        return;
    for (size_t i = 0; i < reader->memory_count; i++)
        cht_tile_group_memory_free(&reader->memories[i]);
    free(reader->memories);
    free(reader->targets);
    free(reader->groups);
    free(reader->runs);
    cht_buffer_free(&reader->downloaded);
    free(reader);
}

uint64_t cht_reader_decode_count(const cht_reader *reader)
{
    return reader->decode_count;
}

/* Where the top left of `area` lies in a target. */
static cht_plane target_at(const cht_reader *reader, const cht_band_target *target, cht_rect area)
{
    return cht_plane_at(target->pixels, area.x - reader->window.x, area.y - reader->window.y,
                        cht_type_size(reader->layer->type));
}

static void deliver(const cht_reader *reader, const cht_band_target *target,
                    const cht_plane *planes, cht_rect tile, cht_rect shared)
{
    const cht_layer *layer = reader->layer;
    unsigned parts = cht_type_parts(layer->type);
    cht_plane pixels = target_at(reader, target, shared);
    for (unsigned part = 0; part < parts; part++) {
        cht_plane samples =
            cht_plane_at(planes[(target->band * parts + part) % CHT_GROUP_PLANES],
                         shared.x - tile.x, shared.y - tile.y, cht_layer_sample_size(layer));
        if (samples.data != pixels.data)
            cht_plane_to_pixels(layer->type, part, samples, pixels, shared.width, shared.height);
    }
}

static cht_status decode_group(void *context, size_t index, unsigned worker, cht_error *error)
{
    cht_reader *reader = context;
    cht_tile_group *group = &reader->groups[index];
    target_run run = reader->runs[index];
    cht_rect tile = cht_layer_tile_area(reader->layer, group->address.column, group->address.row);
    cht_rect shared = cht_rect_common(tile, reader->window);
    group->unwanted_rows = (uint32_t)(cht_rect_bottom(tile) - cht_rect_bottom(shared));

    cht_plane planes[CHT_GROUP_PLANES] = {{0}};
    if (shared.width == tile.width && shared.height == tile.height &&
        !cht_type_is_complex(reader->layer->type))
        for (const cht_band_target *target = run.first; target < run.end; target++)
            planes[target->band % CHT_GROUP_PLANES] = target_at(reader, target, tile);
    CHT_TRY(cht_tile_group_decode(reader->file, group, planes, &reader->memories[worker], error));
    for (const cht_band_target *target = run.first; target < run.end; target++)
        deliver(reader, target, planes, tile, shared);
    return CHT_OK;
}

static cht_status run_batch(cht_reader *reader, cht_pool *pool, cht_error *error)
{
    size_t count = reader->group_count;
    reader->group_count = reader->coded_size = 0;
    if (reader->fetches_first)
        CHT_TRY(
            cht_tile_group_fetch(reader->file, reader->groups, count, &reader->downloaded, error));
    CHT_TRY(cht_pool_run(pool, count, decode_group, reader, error));
    for (size_t i = 0; i < count; i++)
        reader->decode_count += (unsigned)__builtin_popcount(reader->groups[i].coded);
    return CHT_OK;
}

/* Adds the group of the target at *next to the batch, and moves past the targets that it serves. */
static cht_status add_group(cht_reader *reader, cht_tile_address address,
                            const cht_band_target **next, cht_error *error)
{
    size_t index = reader->group_count;
    CHT_TRY(cht_array_reserve(&reader->groups, &reader->group_capacity, index + 1,
                              sizeof *reader->groups, error));
    CHT_TRY(cht_array_reserve(&reader->runs, &reader->run_capacity, index + 1, sizeof *reader->runs,
                              error));
    unsigned parts = cht_type_parts(reader->layer->type), wanted = 0;
    address.plane = (*next)->band * parts / CHT_GROUP_PLANES * CHT_GROUP_PLANES;
    target_run run = {*next, *next};
    for (; run.end < reader->targets + reader->target_count &&
           run.end->band * parts < address.plane + CHT_GROUP_PLANES;
         run.end++)
        wanted |= ((1u << parts) - 1) << run.end->band * parts % CHT_GROUP_PLANES;
    CHT_TRY(cht_tile_group_plan(reader->file, address, wanted, &reader->groups[index], error));
    reader->runs[index] = run;
    reader->coded_size += cht_tile_group_size(&reader->groups[index]);
    reader->group_count++;
    *next = run.end;
    return CHT_OK;
}

static cht_status add_place(cht_reader *reader, cht_tile_address address, cht_pool *pool,
                            cht_error *error)
{
    const cht_band_target *next = reader->targets;
    while (next < reader->targets + reader->target_count) {
        CHT_TRY(add_group(reader, address, &next, error));
        if (reader->group_count == BATCH_GROUPS ||
            (reader->fetches_first && reader->coded_size >= BATCH_FETCHED_BYTES))
            CHT_TRY(run_batch(reader, pool, error));
    }
    return CHT_OK;
}

static int compare_bands(const void *left, const void *right)
{
    uint32_t a = ((const cht_band_target *)left)->band, b = ((const cht_band_target *)right)->band;
    return (a > b) - (a < b);
}

static cht_status set_targets(cht_reader *reader, uint32_t layer, const cht_band_target *targets,
                              size_t count, cht_error *error)
{
    CHT_TRY(cht_array_reserve(&reader->targets, &reader->target_capacity, count, sizeof *targets,
                              error));
    memcpy(reader->targets, targets, count * sizeof *targets);
    qsort(reader->targets, count, sizeof *targets, compare_bands);
    reader->target_count = count;
    return cht_layer_check_band(reader->file, layer, reader->targets[count - 1].band, error);
}

static cht_status add_workers(cht_reader *reader, unsigned count, cht_error *error)
{
    CHT_TRY(cht_array_reserve(&reader->memories, &reader->memory_capacity, count,
                              sizeof *reader->memories, error));
    while (reader->memory_count < count)
        reader->memories[reader->memory_count++] = (cht_tile_group_memory){0};
    return CHT_OK;
}

cht_status cht_reader_read(cht_reader *reader, uint32_t layer, cht_rect window,
                           const cht_band_target *targets, size_t target_count, cht_pool *pool,
                           cht_error *error)
{
    if (target_count == 0)
        return CHT_OK;
    CHT_TRY(set_targets(reader, layer, targets, target_count, error));
    const cht_layer *shape = cht_file_layer(reader->file, layer);
    uint64_t right = (uint64_t)window.x + window.width, bottom = (uint64_t)window.y + window.height;
    if (right > shape->width || bottom > shape->height)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT,
                        "the window of %u x %u at (%u, %u) passes the raster of %u x %u",
                        window.width, window.height, window.x, window.y, shape->width,
                        shape->height);
    if (window.width == 0 || window.height == 0)
        return CHT_OK;
    CHT_TRY(add_workers(reader, cht_pool_size(pool), error));
    reader->layer = shape;
    reader->window = window;
    reader->fetches_first =
        cht_file_is_remote(reader->file) || (pool && reader->file->io.needs_calling_thread);
    reader->group_count = reader->coded_size = 0;

    uint32_t side = shape->tile_size;
    for (uint32_t row = window.y / side; row <= (bottom - 1) / side; row++)
        for (uint32_t column = window.x / side; column <= (right - 1) / side; column++)
            CHT_TRY(add_place(reader, (cht_tile_address){layer, 0, column, row}, pool, error));
    return run_batch(reader, pool, error);
}
