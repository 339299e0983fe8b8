/* The raster as the scaled search sees it: runs of equal pixels, and the values of those runs. */
#include "matcher/scale/scale.h"

static bool continues_run(const cht_scale_scan *scan, size_t x, size_t y, unsigned axis)
{
    const cht_window *window = &scan->window;
    const cht_pixel_format *format = &scan->shape->format;
    size_t next_x = x + (axis == 0), next_y = y + (axis == 1);
    return cht_pixel_is_valid(window, next_x, next_y) &&
           cht_pixels_equal(format, cht_pixel_at(window, format, x, y),
                            cht_pixel_at(window, format, next_x, next_y));
}

/* Rows are measured on first use, since most scans reject every placement without them. */
static const uint8_t *runs_of_row(cht_scale_scan *scan, size_t y)
{
    size_t width = scan->window.area.width;
    uint8_t *runs = scan->runs + y * width;
    if (scan->row_has_runs[y])
        return runs;
    scan->row_has_runs[y] = true;
    unsigned run = runs[width - 1] = 1;
    for (size_t x = width - 1; x-- > 0;) {
        run = continues_run(scan, x, y, 0) * (run - (run == UINT8_MAX)) + 1;
        runs[x] = (uint8_t)run;
    }
    return runs;
}

uint32_t cht_scale_run(cht_scale_scan *scan, const uint32_t at[2], unsigned axis, uint32_t most)
{
    size_t x = (size_t)scan->corner[0] + at[0], y = (size_t)scan->corner[1] + at[1];
    uint32_t length = 1;
    if (axis == 1) {
        while (length < most && continues_run(scan, x, y + length - 1, 1))
            length++;
    } else if (most > 1) {
        const uint8_t *runs = runs_of_row(scan, y) + x;
        while (length < most && runs[length - 1] > 1)
            length += runs[length - 1] - 1u;
    }
    return CHT_MIN(length, most);
}

static cht_pixel pixel_seen(const cht_scale_scan *scan, cht_observation seen)
{
    return cht_pixel_at(&scan->window, &scan->shape->format, scan->corner[0] + seen.at[0],
                        scan->corner[1] + seen.at[1]);
}

/* Under -relabel: the earlier rectangle that rules this value out, or the rectangle itself if none
 * does. */
static uint32_t relabel_objection(cht_scale_scan *scan, cht_observation seen)
{
    const cht_pixel_format *format = &scan->shape->format;
    uint32_t first = scan->shape->rects[seen.rect].first_alike;
    cht_pixel pixel = pixel_seen(scan, seen);
    if (seen.rect == 0)
        cht_pixel_set_clear(&scan->taken);
    if (first == seen.rect)
        return cht_pixel_set_add(&scan->taken, format, pixel, seen.rect);
    bool is_alike = cht_pixels_equal(format, pixel, pixel_seen(scan, scan->observations[first]));
    return is_alike ? seen.rect : first;
}

/* Under -offset the first rectangle sets the constant. */
static uint32_t offset_objection(const cht_scale_scan *scan, cht_observation seen)
{
    const cht_scale_shape *shape = scan->shape;
    bool is_alike = cht_pixels_differ_alike(&shape->format, pixel_seen(scan, seen),
                                            pixel_seen(scan, scan->observations[0]),
                                            cht_scale_rect_value(shape, &shape->rects[seen.rect]),
                                            cht_scale_rect_value(shape, &shape->rects[0]));
    return is_alike ? seen.rect : 0;
}

bool cht_scale_accepts(cht_scale_scan *scan, cht_observation seen, cht_conflict *conflict)
{
    const cht_scale_shape *shape = scan->shape;
    conflict->count = 1;
    conflict->observations[0] = seen;
    if (!cht_pixel_is_valid(&scan->window, scan->corner[0] + seen.at[0],
                            scan->corner[1] + seen.at[1]))
        return false;
    if (!scan->observations)
        return cht_pixels_equal(&shape->format, pixel_seen(scan, seen),
                                cht_scale_rect_value(shape, &shape->rects[seen.rect]));
    scan->observations[seen.rect] = seen;
    uint32_t objector =
        shape->options->relabel ? relabel_objection(scan, seen) : offset_objection(scan, seen);
    conflict->observations[conflict->count++] = scan->observations[objector];
    return objector == seen.rect;
}
