#include "matcher/pieces/coded_pattern.h"

#include "driver/base/error.h"

/* Without a predictor a mark's size says nothing about how rare it is. */
#define UNPREDICTED_BITS 5
#define SHAPE_BITS 3

static cht_plane part_of(const cht_pattern *pattern, uint32_t plane, cht_rect area)
{
    size_t size = cht_pattern_sample_size(pattern);
    size_t first = ((size_t)plane * pattern->height + area.y) * pattern->width + area.x;
    return (cht_plane){(uint8_t *)pattern->samples + first * size, pattern->width * size};
}

cht_status cht_view_start(cht_pattern_view *view, const cht_filter_plane *plane,
                          const cht_recipe *recipe, const cht_pattern *pattern, cht_rect area,
                          cht_error *error)
{
    size_t cursor_bytes = cht_cursor_bytes(area.width);
    CHT_TRY(cht_buffer_reserve(&view->memory, cursor_bytes + area.width * sizeof(cht_mark), error));
    view->plane = plane;
    view->pattern = pattern;
    view->area = area;
    view->marks = (void *)(view->memory.data + cursor_bytes);
    for (unsigned i = 0; i < recipe->reference_count; i++)
        view->references[i] = part_of(pattern, plane->references_in_pattern[i], area);
    cht_block block = {area.width, area.height, part_of(pattern, plane->in_pattern, area),
                       view->references};
    cht_cursor_start(&view->cursor, recipe, &block, view->memory.data);
    return CHT_OK;
}

typedef struct neighbourhood {
    uint64_t here, west, north, corner;
} neighbourhood;

/* For x above 0. The top row stands in for the one above it. */
CHT_INLINE neighbourhood around(const cht_pattern_view *view, uint32_t x, uint32_t y, size_t size)
{
    cht_plane samples = view->cursor.block.samples;
    const uint8_t *row = samples.data + y * samples.stride;
    const uint8_t *above = y > 0 && view->plane->predicted ? row - samples.stride : row;
    return (neighbourhood){cht_load_sample(row, x, size), cht_load_sample(row, x - 1, size),
                           cht_load_sample(above, x, size), cht_load_sample(above, x - 1, size)};
}

const cht_mark *cht_view_marks(cht_pattern_view *view, uint32_t y)
{
    const cht_recipe *recipe = view->cursor.recipe;
    if (!view->plane->by_shape) {
        cht_marks_from_residuals(cht_cursor_residuals(&view->cursor, y), recipe->word_size,
                                 view->area.width, view->marks);
        return view->marks;
    }
    size_t size = cht_type_size(recipe->sample_type);
    view->marks[0] = 0;
    for (uint32_t x = 1; x < view->area.width; x++) {
        neighbourhood at = around(view, x, y, size);
        view->marks[x] = at.here != (at.corner == at.north ? at.west : at.north);
    }
    return view->marks;
}

void cht_view_surprise(cht_pattern_view *view, uint32_t y, uint8_t *bits)
{
    const cht_recipe *recipe = view->cursor.recipe;
    const cht_mark *marks = cht_view_marks(view, y);
    size_t size = cht_type_size(recipe->sample_type);
    for (uint32_t x = 0; x < view->area.width; x++) {
        if (!cht_view_knows(view, x, y)) {
            bits[x] = CHT_UNKNOWN_MARK;
            continue;
        }
        neighbourhood at = around(view, x, y, size);
        if (at.here == at.west && at.here == at.north && at.here == at.corner)
            bits[x] = 0;
        else if (view->plane->by_shape)
            bits[x] = marks[x] ? SHAPE_BITS : 0;
        else if (recipe->predictor == CHT_PREDICTOR_NONE)
            bits[x] = at.here != at.west ? UNPREDICTED_BITS : 0;
        else
            bits[x] = (uint8_t)cht_mark_bits(marks[x]);
    }
}
