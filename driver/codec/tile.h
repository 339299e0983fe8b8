/* One plane of one tile in its coded form, and decoding it. */
#ifndef CHT_DRIVER_CODEC_TILE_H
#define CHT_DRIVER_CODEC_TILE_H

#include "driver/base/buffer.h"
#include "driver/base/sample.h"
#include "driver/base/tile_layout.h"
#include "driver/model/codebook.h"

/* How a tile's bytes are to be read. */
typedef struct cht_tile_coding {
    uint32_t model;
    uint32_t level_end[CHT_LEVEL_COUNT]; /* bytes up to the end of each level */
    uint64_t constant;                   /* the sample's bits, for a constant tile */
} cht_tile_coding;

/* No tile of this shape takes more bytes. */
size_t cht_tile_bound(cht_type sample_type, uint32_t width, uint32_t height);

/* A tile that is not constant. Edge tiles have their true size: nothing is padded. */
typedef struct cht_coded_tile {
    const cht_model *model;
    const uint8_t *bytes;
    const uint32_t *level_end; /* must not decrease */
    uint32_t width, height;
} cht_coded_tile;

/*
 * Decodes a tile's first `row_count` rows into `out`, which is only written. references[0] is the
 * plane just before this one, references[1] the one before that; the model says how many are read.
 * `scratch` is the calling thread's own, and is kept between calls.
 */
cht_status cht_tile_decode(const cht_coded_tile *tile, uint32_t row_count,
                           const cht_plane *references, cht_plane out, cht_buffer *scratch,
                           cht_error *error);

#endif
