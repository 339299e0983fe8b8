/* Reading any part of a raster as floats, at its own resolution or a coarser one. */
#ifndef CHT_MATCHER_IMAGING_RASTER_IMAGE_H
#define CHT_MATCHER_IMAGING_RASTER_IMAGE_H

#include "matcher/imaging/planes.h"
#include "matcher/pipeline/source.h"

/* An open raster, and a means of reading it for each worker. It must not move. */
typedef struct cht_raster_reader {
    cht_source source;
    cht_fetcher *fetchers;
    unsigned worker_count;
} cht_raster_reader;

/* `reads_all` says that all the window will be read. Close the reader even after a failure. */
cht_status cht_raster_reader_open(cht_raster_reader *reader, const cht_raster *raster,
                                  uint32_t band_count, cht_rect window, bool reads_all,
                                  unsigned worker_count, cht_error *error);
void cht_raster_reader_close(cht_raster_reader *reader);

/* A grid of squares of `reduction` raster pixels a side. It may reach outside the raster. */
typedef struct cht_frame {
    int64_t left, top; /* in squares, from the raster's corner */
    uint32_t width, height, reduction;
} cht_frame;

/* Gives up to `most_planes` of the raster's first bands, with NaN outside the window. */
cht_status cht_read_frame(cht_fetcher *fetcher, cht_frame frame, uint32_t most_planes,
                          cht_image *image, cht_error *error);

#endif
