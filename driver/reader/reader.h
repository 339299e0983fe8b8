/* Reading pixels. */
#ifndef CHT_DRIVER_READER_READER_H
#define CHT_DRIVER_READER_READER_H

#include "driver/base/pool.h"
#include "driver/container/file.h"

/* Working memory for one caller at a time. Several readers may share a file. */
typedef struct cht_reader cht_reader;

cht_status cht_reader_create(cht_file *file, cht_reader **reader, cht_error *error);
void cht_reader_free(cht_reader *reader);

/* Where one band's pixels go. `pixels` starts at the window's top left. */
typedef struct cht_band_target {
    uint32_t band;
    cht_plane pixels;
} cht_band_target;

/*
 * Reads a window of some bands. Each plane of each tile is decoded once, straight into its target
 * where the window covers the tile. Neighbouring tiles of a remote file are fetched together.
 */
cht_status cht_reader_read(cht_reader *reader, uint32_t layer, cht_rect window,
                           const cht_band_target *targets, size_t target_count, cht_pool *pool,
                           cht_error *error);

/* Planes of tiles that this reader has decoded. */
uint64_t cht_reader_decode_count(const cht_reader *reader);

#endif
