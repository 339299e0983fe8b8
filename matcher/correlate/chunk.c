#include "matcher/correlate/chunk.h"

#include "driver/base/error.h"
#include "matcher/pattern/subwindow.h"

static void list_placements(cht_chunk *chunk)
{
    uint32_t lanes = chunk->kernels->lanes;
    for (uint32_t y = 0; y < chunk->rows; y++)
        for (uint32_t x = 0; x < chunk->columns; x += lanes)
            chunk->groups[chunk->group_count++] =
                (cht_lane_group){x, y, (1u << CHT_MIN(lanes, chunk->columns - x)) - 1};
}

cht_status cht_chunk_load(cht_chunk *chunk, const cht_correlator *correlator,
                          const cht_window *window, cht_rect placements, cht_buffer *scratch,
                          cht_error *error)
{
    *chunk = (cht_chunk){
        .kernels = CHT_PICK_TIER(cht_correlate),
        .correlator = correlator,
        .threshold = -1,
        .columns = placements.width,
        .rows = placements.height,
        .window = cht_subwindow(window, placements, correlator->width, correlator->height)};
    chunk->image = cht_image_layout(chunk->window.area.width, chunk->window.area.height,
                                    correlator->band_count);
    size_t floats = cht_image_size(&chunk->image), doubles = cht_correlator_size(correlator);
    size_t groups = cht_divide_up(chunk->columns, chunk->kernels->lanes) * chunk->rows;
    void *memory;
    CHT_TRY(cht_scratch_take(scratch,
                             2 * floats * sizeof(float) + doubles * sizeof(double) +
                                 groups * sizeof(cht_lane_group),
                             &memory, error));
    chunk->image.values = memory;
    chunk->spare_image = chunk->image.values + floats;
    chunk->spare = (double *)(chunk->spare_image + floats);
    chunk->groups = (cht_lane_group *)(chunk->spare + doubles);
    chunk->range = cht_image_load(&chunk->image, &chunk->window);
    list_placements(chunk);
    return CHT_OK;
}

/* Small templates get chunks that stay in the cache; large ones, chunks that waste little margin.
 */
uint32_t cht_chunk_side(uint32_t template_side)
{
    uint32_t side = CHT_MIN(template_side, 1024);
    return CHT_MAX(256, CHT_MIN(4 * side, CHT_MAX(template_side, 1536 - side)));
}

/* The float image where it holds the samples exactly, and is quicker to score than they are. */
cht_window cht_chunk_exact_samples(const cht_chunk *chunk)
{
    if (chunk->range.unit == 0 ||
        cht_scores_in_integers(chunk->correlator, chunk->window.sample_type))
        return chunk->window;
    return (cht_window){.sample_type = CHT_FLOAT32,
                        .samples = (const uint8_t *)chunk->image.values,
                        .row_stride = chunk->image.row_stride * sizeof(float),
                        .plane_stride = chunk->image.plane_stride * sizeof(float)};
}
