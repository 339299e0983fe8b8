#include "matcher/features/feature.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "driver/base/error.h"
#include "matcher/features/describe.h"

/* Pixels from the plane's edge. Nearer ones would be described mostly by repeated pixels. */
#define BORDER 4
/* A spot more than about this many times as sharp one way as the other slides along its ridge. */
#define MAX_CURVATURE_RATIO 12.0f
/* A response below this share of the pixel's value is rounding. */
#define ROUNDING 2e-6f
/* With a limit on their number, features compete within squares that hold about this many. */
#define KEPT_IN_A_SQUARE 4

void cht_feature_finder_release(cht_feature_finder *finder)
{
    cht_image_free(&finder->filled);
    cht_image_free(&finder->fine);
    cht_image_free(&finder->coarse);
    cht_buffer_free(&finder->marks);
}

/* The difference of Gaussians with deviations of 1.2 and 1.9 pixels, left in finder->coarse. */
static cht_status band_pass(cht_feature_finder *finder, const cht_image *plane, cht_error *error)
{
    static const float FINE[] = {1 / 64.f,  6 / 64.f, 15 / 64.f, 20 / 64.f,
                                 15 / 64.f, 6 / 64.f, 1 / 64.f};
    static const float MORE[] = {1 / 256.f,  8 / 256.f,  28 / 256.f, 56 / 256.f, 70 / 256.f,
                                 56 / 256.f, 28 / 256.f, 8 / 256.f,  1 / 256.f};
    CHT_TRY(cht_image_blur(plane, FINE, CHT_COUNT_OF(FINE), &finder->fine, error));
    CHT_TRY(cht_image_blur(&finder->fine, MORE, CHT_COUNT_OF(MORE), &finder->coarse, error));
    const float *both[] = {finder->fine.values, finder->coarse.values};
    CHT_PICK_TIER(cht_imaging)
        ->combine(both, (float[]){1, -1}, 2, finder->fine.plane_stride, finder->coarse.values);
    return CHT_OK;
}

/* Fits a paraboloid to the 3x3 responses. False on a ridge. */
static bool find_summit(const cht_image *responses, uint32_t x, uint32_t y, cht_feature *feature)
{
    const float *at = cht_image_row(responses, 0, y) + x, *above = at - responses->row_stride,
                *below = at + responses->row_stride;
    float dx = (at[1] - at[-1]) / 2, dy = (*below - *above) / 2;
    float xx = at[1] + at[-1] - 2 * *at, yy = *below + *above - 2 * *at,
          xy = ((below[1] + above[-1]) - (below[-1] + above[1])) / 4;
    float determinant = xx * yy - xy * xy;
    if (!((xx + yy) * (xx + yy) < (MAX_CURVATURE_RATIO + 2) * determinant))
        return false;
    float right = (xy * dy - yy * dx) / determinant, down = (xy * dx - xx * dy) / determinant;
    *feature = (cht_feature){
        .x = (float)x + 0.5f + right, .y = (float)y + 0.5f + down, .contrast = fabsf(*at)};
    return fabsf(right) < 1.2f && fabsf(down) < 1.2f;
}

static cht_status list_spots(cht_feature_finder *finder, const cht_feature_request *request,
                             cht_feature_list *list, cht_error *error)
{
    const cht_image *plane = request->plane, *responses = &finder->coarse;
    cht_rect area = cht_rect_between(request->area, BORDER, BORDER, (int64_t)plane->width - BORDER,
                                     (int64_t)plane->height - BORDER);
    CHT_TRY(cht_buffer_reserve(&finder->marks, plane->width, error));
    uint8_t *marks = finder->marks.data, *end = marks + area.x + area.width;
    for (uint32_t y = area.y; y < cht_rect_bottom(area); y++) {
        CHT_PICK_TIER(cht_features)
            ->mark_extrema(cht_image_row(responses, 0, y), responses->row_stride, plane->width,
                           marks);
        CHT_TRY(cht_array_reserve(&list->items, &list->capacity, list->count + area.width,
                                  sizeof *list->items, error));
        for (const uint8_t *at = marks + area.x; (at = memchr(at, 1, (size_t)(end - at))); at++) {
            uint32_t x = (uint32_t)(at - marks);
            cht_feature *spot = &list->items[list->count];
            /* This also leaves out the holes. */
            list->count += find_summit(responses, x, y, spot) &&
                           spot->contrast > ROUNDING * fabsf(cht_image_row(plane, 0, y)[x]);
        }
    }
    return CHT_OK;
}

static int compare_strength(const void *left, const void *right)
{
    const cht_feature *a = left, *b = right;
    const float keys[][2] = {
        {a->size, b->size}, {b->contrast, a->contrast}, {a->y, b->y}, {a->x, b->x}};
    for (size_t i = 0; i < CHT_COUNT_OF(keys); i++)
        if (keys[i][0] != keys[i][1])
            return keys[i][0] < keys[i][1] ? -1 : 1;
    return 0;
}

/*
 * Orders spots by their rank within a square of the area, and then by contrast, so that labels or a
 * bright corner cannot take every place. Their `size` holds the square and the rank meanwhile.
 */
static void spread_evenly(cht_feature *spots, size_t count, const cht_feature_request *request)
{
    cht_rect area = request->area;
    double side = sqrt((double)cht_rect_area(area) * KEPT_IN_A_SQUARE / (double)request->most);
    double columns = ceil(area.width / side), rows = ceil(area.height / side);
    for (size_t i = 0; i < count; i++)
        spots[i].size =
            (float)(floor((spots[i].y - (double)area.y) * rows / area.height) * (columns + 2) +
                    floor((spots[i].x - (double)area.x) * columns / area.width));
    qsort(spots, count, sizeof *spots, compare_strength);
    float square = NAN, rank = 0;
    for (size_t i = 0; i < count; i++) {
        rank = spots[i].size == square ? rank + 1 : 0;
        square = spots[i].size;
        spots[i].size = floorf(rank / 2);
    }
    qsort(spots, count, sizeof *spots, compare_strength);
}

cht_status cht_find_features(cht_feature_finder *finder, const cht_feature_request *request,
                             cht_feature_list *list, cht_error *error)
{
    const cht_image *plane = request->plane;
    if (CHT_MIN(plane->width, plane->height) <= 2 * BORDER)
        return CHT_OK;
    if (cht_image_has_holes(plane)) {
        CHT_TRY(cht_image_fill_holes(plane, &finder->filled, error));
        plane = &finder->filled;
    }
    size_t first = list->count;
    CHT_TRY(band_pass(finder, plane, error));
    CHT_TRY(list_spots(finder, request, list, error));
    size_t end = list->count, most = request->most ? request->most : end - first;
    if (end - first > most)
        spread_evenly(list->items + first, end - first, request);
    list->count = first;
    for (size_t i = first; i < end && list->count - first < most; i++) {
        cht_feature feature = list->items[i];
        if (!cht_describe_feature(plane, feature.x, feature.y, &feature))
            continue;
        feature.x *= request->size;
        feature.y *= request->size;
        feature.size = request->size;
        list->items[list->count++] = feature;
    }
    return CHT_OK;
}
