/* Reading a window into a caller's buffer without GDAL's block cache. */
#ifndef CHT_PLUGIN_IO_DIRECT_READ_H
#define CHT_PLUGIN_IO_DIRECT_READ_H

#include <gdal.h>

#include "gdal_plugin/io/storage.h"

CPL_C_START

/* A RasterIO request that needs no resampling. */
typedef struct cht_read_request {
    cht_rect window;
    int band_count;
    const int *bands; /* counted from 1 */
    void *pixels;
    GDALDataType type;
    GSpacing pixel_space, line_space, band_space;
    GDALProgressFunc progress; /* may be NULL */
    void *progress_data;
} cht_read_request;

static inline cht_rect cht_rect_of_window(int x, int y, int width, int height)
{
    cht_rect window = {(uint32_t)x, (uint32_t)y, (uint32_t)width, (uint32_t)height};
    return window;
}

/* The columns and rows of the tiles that a window touches, and the pixels that tiles cover. */
cht_rect cht_tiles_of_window(const cht_layer *layer, cht_rect window);
cht_rect cht_window_of_tiles(const cht_layer *layer, cht_rect tiles);

/* The memory that so many bands of these tiles take in the block cache. */
double cht_cache_bytes(const cht_layer *layer, cht_rect tiles, int band_count);

/* Whether keeping the request's tiles in the block cache would cost more than it could save. */
bool cht_read_bypasses_cache(const cht_layer *layer, const cht_read_request *request);

CPLErr cht_read_directly(cht_storage *storage, uint32_t layer, const cht_read_request *request,
                         cht_forecast *forecast);

CPL_C_END

#endif
