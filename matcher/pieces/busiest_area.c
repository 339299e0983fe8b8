#include "matcher/pieces/busiest_area.h"

/* On each axis: the windows that are tried, and the pixels that are looked at in each. */
#define PLACES 5
#define GRID 8

static unsigned detail_in(const cht_pattern *pattern, uint32_t plane, cht_rect area)
{
    size_t size = cht_pattern_sample_size(pattern);
    const uint8_t *samples = pattern->samples + size * plane * cht_pattern_pixel_count(pattern);
    unsigned detail = 0;
    for (size_t i = 0; area.width > 1 && i < (size_t)GRID * GRID; i++) {
        size_t y = area.y + area.height * (i / GRID) / GRID;
        size_t at = y * pattern->width + area.x + (area.width - 1) * (i % GRID) / GRID;
        if (pattern->roles[at] == CHT_ROLE_VALUE)
            detail +=
                1 + (cht_load_sample(samples, at, size) != cht_load_sample(samples, at + 1, size));
    }
    return detail;
}

cht_rect cht_busiest_area(const cht_pattern *pattern, uint32_t plane, uint32_t width,
                          uint32_t height)
{
    cht_rect best = {0, 0, CHT_MIN(width, pattern->width), CHT_MIN(height, pattern->height)};
    uint64_t spare_x = pattern->width - best.width, spare_y = pattern->height - best.height;
    unsigned most = 0;
    for (unsigned i = 0; spare_x + spare_y > 0 && i < PLACES * PLACES; i++) {
        cht_rect area = {(uint32_t)(spare_x * (i % PLACES) / (PLACES - 1)),
                         (uint32_t)(spare_y * (i / PLACES) / (PLACES - 1)), best.width,
                         best.height};
        unsigned detail = detail_in(pattern, plane, area);
        if (detail > most) {
            most = detail;
            best = area;
        }
    }
    return best;
}
