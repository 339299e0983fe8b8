#include "matcher/imaging/raster_image.h"

#include <math.h>
#include <stdlib.h>

#include "driver/base/error.h"

/* The pixels that are fetched at once, which should stay in the cache until they are converted. */
#define STRIP_PIXELS 131072

cht_status cht_raster_reader_open(cht_raster_reader *reader, const cht_raster *raster,
                                  uint32_t band_count, cht_rect window, bool reads_all,
                                  unsigned worker_count, cht_error *error)
{
    *reader = (cht_raster_reader){cht_source_of(raster, band_count, window, (cht_overhang){0}),
                                  calloc(worker_count, sizeof(cht_fetcher)), worker_count};
    if (!reader->fetchers)
        return CHT_FAIL_MEMORY(error);
    for (unsigned i = 0; i < worker_count; i++)
        reader->fetchers[i] = (cht_fetcher){.source = &reader->source, .worker = i};
    return cht_source_open(&reader->source, reads_all, error);
}

void cht_raster_reader_close(cht_raster_reader *reader)
{
    for (unsigned i = 0; reader->fetchers && i < reader->worker_count; i++)
        cht_fetcher_release(&reader->fetchers[i]);
    free(reader->fetchers);
    cht_source_release(&reader->source);
    *reader = (cht_raster_reader){0};
}

/* The frame's squares that lie wholly in the window. */
static cht_rect squares_inside(cht_frame frame, cht_rect window)
{
    return cht_rect_between((cht_rect){0, 0, frame.width, frame.height},
                            (int64_t)cht_divide_up(window.x, frame.reduction) - frame.left,
                            (int64_t)cht_divide_up(window.y, frame.reduction) - frame.top,
                            cht_rect_right(window) / frame.reduction - frame.left,
                            cht_rect_bottom(window) / frame.reduction - frame.top);
}

cht_status cht_read_frame(cht_fetcher *fetcher, cht_frame frame, uint32_t most_planes,
                          cht_image *image, cht_error *error)
{
    CHT_TRY(cht_image_reserve(image, frame.width, frame.height,
                              CHT_MIN(most_planes, fetcher->source->band_count), error));
    cht_rect inside = squares_inside(frame, fetcher->source->searched);
    if (inside.width < frame.width || inside.height < frame.height)
        cht_image_fill(image, NAN);
    uint32_t side = frame.reduction,
             rows = (uint32_t)(STRIP_PIXELS / ((uint64_t)inside.width * side * side + 1)) + 1;
    for (uint32_t y = inside.y; y < cht_rect_bottom(inside); y += rows) {
        cht_rect area = {(uint32_t)(frame.left + inside.x) * side, (uint32_t)(frame.top + y) * side,
                         inside.width * side,
                         (uint32_t)CHT_MIN(rows, cht_rect_bottom(inside) - y) * side};
        cht_window window;
        CHT_TRY(cht_fetch(fetcher, area, NULL, &window, error));
        CHT_TRY(cht_image_draw(image, inside.x, y, &window, side, error));
    }
    return CHT_OK;
}
