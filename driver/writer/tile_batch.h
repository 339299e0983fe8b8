/* Tiles on their way through the encoder into the file. */
#ifndef CHT_DRIVER_WRITER_TILE_BATCH_H
#define CHT_DRIVER_WRITER_TILE_BATCH_H

#include "driver/training/encoder.h"
#include "driver/writer/output.h"

#define CHT_TILE_BATCH_BYTES (16 << 20)

/* What a tile counts for in a budget at least, since a tiny one still takes bookkeeping. */
#define CHT_MIN_TILE_COST 4096

/* Starts as {0} but for its first two fields. */
typedef struct cht_tile_batch {
    cht_output *output;
    cht_pool *pool;
    cht_encoder *encoder; /* made on first use */
    cht_encode_job *jobs; /* those past `count` keep their buffers for the next batch */
    cht_tile_entry **entries;
    size_t count, jobs_ever_used, job_capacity, entry_capacity;
    size_t cost;
} cht_tile_batch;

/* Leaves the batch as it started. */
void cht_tile_batch_free(cht_tile_batch *batch);

/* How many planes before this one it may be predicted from. */
unsigned cht_tile_batch_reach(const cht_tile_batch *batch, uint32_t plane);

/*
 * Adds a tile, whose samples and references must stay until the batch is stored. `group` holds the
 * planes of its group; the tile is not predicted from one without data, nor from any before that.
 */
cht_status cht_tile_batch_add(cht_tile_batch *batch, cht_tile_address address,
                              const cht_plane *group, cht_error *error);

/* Codes and appends the tiles. The directory gets all of them, or none. */
cht_status cht_tile_batch_store(cht_tile_batch *batch, cht_error *error);

/* Sends a whole layer through the batch, which must be empty. */
cht_status cht_tile_batch_copy_layer(cht_tile_batch *batch, uint32_t layer,
                                     cht_pixel_source *source, void *context, cht_error *error);

#endif
