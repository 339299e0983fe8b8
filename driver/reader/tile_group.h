/* Decoding a group: the tiles of up to four planes at one place, which may depend on each other. */
#ifndef CHT_DRIVER_READER_TILE_GROUP_H
#define CHT_DRIVER_READER_TILE_GROUP_H

#include "driver/container/layer.h"

/* In the masks and arrays below, bit or element i stands for the group's plane i. */
typedef struct cht_tile_group {
    cht_tile_address address; /* of the first plane */
    unsigned needed, coded;   /* the planes wanted and their references; those not constant */
    uint32_t unwanted_rows;   /* at the bottom, which are not decoded; planning makes it 0 */
    bool fetched;
    cht_level_request tiles[CHT_GROUP_PLANES];
    const cht_model *models[CHT_GROUP_PLANES];
} cht_tile_group;

/* One thread's working memory. Starts as {0}. */
typedef struct cht_tile_group_memory {
    cht_buffer bytes, decoder, samples[CHT_GROUP_PLANES];
} cht_tile_group_memory;

void cht_tile_group_memory_free(cht_tile_group_memory *memory);

/* Looks up what it takes to decode the planes in the mask `wanted`. */
cht_status cht_tile_group_plan(cht_file *file, cht_tile_address first_plane, unsigned wanted,
                               cht_tile_group *group, cht_error *error);

/* The memory that the group's coded bytes take. */
size_t cht_tile_group_size(const cht_tile_group *group);

/* Reads the coded bytes of several groups at once, into `bytes`. */
cht_status cht_tile_group_fetch(cht_file *file, cht_tile_group *groups, size_t count,
                                cht_buffer *bytes, cht_error *error);

/* A fetched tile as the codec takes it, with its references picked from the group's planes. */
cht_coded_tile cht_tile_group_tile(const cht_layer *layer, const cht_tile_group *group,
                                   unsigned index, const cht_plane *planes, cht_plane *references);

/*
 * Decodes the needed planes, after fetching them if that is still to do. A plane without data is
 * pointed into `memory`, with a stride of 0 if it is constant.
 */
cht_status cht_tile_group_decode(cht_file *file, cht_tile_group *group, cht_plane *planes,
                                 cht_tile_group_memory *memory, cht_error *error);

#endif
