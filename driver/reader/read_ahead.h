/* Choosing which tiles of a remote file to download along with those that a read needs. */
#ifndef CHT_DRIVER_READER_READ_AHEAD_H
#define CHT_DRIVER_READER_READ_AHEAD_H

#include "driver/reader/reader.h"

/* About as much as is downloaded at a time. A download cache should hold three times this. */
#define CHT_READ_AHEAD_BYTES (16u << 20)

/* The windows of one layer that are about to be read, piece by piece. Either may be empty. */
typedef struct cht_forecast {
    cht_rect advised;   /* by the user */
    cht_rect requested; /* by the call under way */
    bool is_sparse;     /* that call passes over some of its tiles */
} cht_forecast;

/*
 * If the file has a download cache that lacks a tile of this read, fills it with the read's tiles
 * and with those that the forecast has next.
 */
cht_status cht_read_ahead(cht_file *file, uint32_t layer, cht_rect window,
                          const cht_band_target *targets, size_t target_count,
                          cht_forecast *forecast, cht_error *error);

#endif
