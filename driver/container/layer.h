/* A layer's grid of tiles, and which layers a file may hold. */
#ifndef CHT_DRIVER_CONTAINER_LAYER_H
#define CHT_DRIVER_CONTAINER_LAYER_H

#include "driver/container/file.h"

static inline uint32_t cht_layer_columns(const cht_layer *layer)
{
    return (layer->width - 1) / layer->tile_size + 1;
}

static inline uint32_t cht_layer_rows(const cht_layer *layer)
{
    return (layer->height - 1) / layer->tile_size + 1;
}

static inline uint32_t cht_layer_planes(const cht_layer *layer)
{
    return layer->band_count * cht_type_parts(layer->type);
}

static inline size_t cht_layer_sample_size(const cht_layer *layer)
{
    return cht_type_size(layer->type) / cht_type_parts(layer->type);
}

/* The pixels of a rectangle of tiles that starts within the layer. */
cht_rect cht_layer_area(const cht_layer *layer, cht_rect tiles);
cht_rect cht_layer_tile_area(const cht_layer *layer, uint32_t column, uint32_t row);

/* Tiles are numbered row by row, with the planes of one place next to each other. */
uint64_t cht_layer_tile_count(const cht_layer *layer);
uint64_t cht_layer_tile_number(const cht_layer *layer, cht_tile_address address);
cht_tile_address cht_layer_tile_address(const cht_layer *layer, uint32_t layer_number,
                                        uint64_t tile_number);

/* Whether `layer` may follow those that the file has. */
cht_status cht_layer_check(const cht_file *file, const cht_layer *layer, cht_error *error);

/* Whether the file has this band of this layer. */
cht_status cht_layer_check_band(const cht_file *file, uint32_t layer, uint32_t band,
                                cht_error *error);

/* Puts the tile's name, as a user would count, before the message. */
void cht_error_name_tile(cht_error *error, const cht_file *file, cht_tile_address address);

#endif
