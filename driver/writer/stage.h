/* Tiles that are held in memory, in case they or the rest of their group are written soon. */
#ifndef CHT_DRIVER_WRITER_STAGE_H
#define CHT_DRIVER_WRITER_STAGE_H

#include "driver/reader/tile_group.h"
#include "driver/writer/tile_batch.h"

/* Starts as {0} but for its batch. */
typedef struct cht_stage {
    cht_tile_batch *batch;
    size_t budget;                  /* in bytes; 0 for one that suits the image */
    struct cht_held_group **groups; /* in the order of the directories */
    size_t count, capacity, cost;
    uint64_t clock;
    cht_tile_group_memory memory;
} cht_stage;

void cht_stage_free(cht_stage *stage);

/* These take a whole band, named by its first plane. Getting is false if it is not held. */
cht_status cht_stage_put(cht_stage *stage, cht_tile_address address, cht_plane pixels,
                         cht_error *error);
bool cht_stage_get(const cht_stage *stage, cht_tile_address address, cht_plane pixels);

/* Stores all that is held. */
cht_status cht_stage_drain(cht_stage *stage, cht_error *error);

#endif
