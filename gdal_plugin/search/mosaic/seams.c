#include "gdal_plugin/search/mosaic/seams.h"

#include <stdlib.h>

#include "driver/base/buffer.h"
#include "driver/base/error.h"
#include "driver/base/rect.h"

static cht_status add(cht_seams *seams, cht_rect corners, cht_error *error)
{
    if (corners.width == 0)
        return CHT_OK;
    CHT_TRY(cht_array_reserve(&seams->corners, &seams->capacity, seams->count + 1, sizeof corners,
                              error));
    seams->corners[seams->count++] = corners;
    return CHT_OK;
}

cht_status cht_seams_init(cht_seams *seams, cht_rect window, int64_t max_width, int64_t max_height,
                          cht_error *error)
{
    *seams = (cht_seams){.window = window, .reach_x = max_width - 1, .reach_y = max_height - 1};
    return add(seams, window, error);
}

void cht_seams_free(cht_seams *seams)
{
    free(seams->corners);
}

static cht_status add_around(cht_seams *seams, cht_rect whole, cht_rect hole, cht_error *error)
{
    int64_t right = cht_rect_right(hole), bottom = cht_rect_bottom(hole);
    CHT_TRY(add(seams, cht_rect_between(whole, 0, 0, INT64_MAX, hole.y), error));
    CHT_TRY(add(seams, cht_rect_between(whole, 0, hole.y, hole.x, bottom), error));
    CHT_TRY(add(seams, cht_rect_between(whole, right, hole.y, INT64_MAX, bottom), error));
    return add(seams, cht_rect_between(whole, 0, bottom, INT64_MAX, INT64_MAX), error);
}

void cht_seams_settle(cht_seams *seams, uint32_t row)
{
    for (size_t i = seams->settled_count; i < seams->count; i++) {
        cht_rect corners = seams->corners[i];
        if (cht_rect_bottom(corners) > row)
            continue;
        seams->corners[i] = seams->corners[seams->settled_count];
        seams->corners[seams->settled_count++] = corners;
    }
}

cht_status cht_seams_claim(cht_seams *seams, cht_rect area, cht_rect *claimed, cht_error *error)
{
    /* At the window's edge, a footprint that leaves the area is no hit anyway. */
    int64_t right = cht_rect_right(area), bottom = cht_rect_bottom(area);
    right -= right < cht_rect_right(seams->window) ? seams->reach_x : 0;
    bottom -= bottom < cht_rect_bottom(seams->window) ? seams->reach_y : 0;
    *claimed = cht_rect_between(area, 0, 0, right, bottom);
    for (size_t i = seams->count; i-- > seams->settled_count;) {
        cht_rect whole = seams->corners[i];
        if (cht_rect_common(whole, *claimed).width == 0)
            continue;
        seams->corners[i] = seams->corners[--seams->count];
        CHT_TRY(add_around(seams, whole, *claimed, error));
    }
    return CHT_OK;
}

int cht_compare_corners(const void *a, const void *b)
{
    const cht_rect *first = a, *second = b;
    if (first->y != second->y)
        return first->y < second->y ? -1 : 1;
    return (first->x > second->x) - (first->x < second->x);
}

void cht_seams_sort(cht_seams *seams)
{
    qsort(seams->corners, seams->count, sizeof *seams->corners, cht_compare_corners);
}

cht_rect cht_seams_pixels(const cht_seams *seams, cht_rect corners)
{
    return cht_rect_between(seams->window, corners.x, corners.y,
                            cht_rect_right(corners) + seams->reach_x,
                            cht_rect_bottom(corners) + seams->reach_y);
}
