#include "matcher/library/colours.h"

#include <stdlib.h>

#include "driver/base/error.h"
#include "driver/base/rect.h"
#include "matcher/cht_match.h"

#define RGB_MODEL 1

/* Fills the three planes of `rgb`, or else clears `valid` where a pixel has no visible colour. */
static cht_status look_up(const cht_colour_view *view, cht_rect window, uint8_t *rgb,
                          uint8_t *valid, cht_error *error)
{
    static const int16_t NONE[4] = {0};
    cht_file *file = view->bands->file;
    size_t area = cht_rect_area(window), size = cht_type_size(cht_pixel_type(file));
    void *indices = malloc(area * size);
    if (!indices)
        return CHT_FAIL_MEMORY(error);
    cht_status status = cht_read(file, view->bands->numbers[0], window.x, window.y, window.width,
                                 window.height, indices, error);
    for (size_t i = 0; status == CHT_OK && i < area; i++) {
        uint64_t index = cht_load_sample(indices, i, size);
        const int16_t *colour =
            index < view->table->count ? &view->table->components[4 * index] : NONE;
        for (size_t band = 0; rgb && band < 3; band++)
            rgb[band * area + i] = (uint8_t)colour[band];
        if (valid && colour[3] == 0)
            valid[i] = 0;
    }
    free(indices);
    return status;
}

static cht_status read_colours(void *context, cht_rect window, void *pixels, cht_error *error)
{
    return look_up(context, window, pixels, NULL, error);
}

static cht_status read_visible(void *context, cht_rect window, uint8_t *valid, cht_error *error)
{
    const cht_file_bands *bands = ((const cht_colour_view *)context)->bands;
    CHT_TRY(cht_read_valid(bands->file, 0, bands->numbers, 1, window.x, window.y, window.width,
                           window.height, valid, error));
    return look_up(context, window, NULL, valid, error);
}

cht_status cht_view_colours(const cht_file_bands *bands, bool ignores_validity,
                            cht_colour_view *view, cht_raster *raster, cht_error *error)
{
    *view = (cht_colour_view){.bands = bands};
    const void *found = NULL;
    if (bands->count == 1 && (raster->type == CHT_UINT8 || raster->type == CHT_UINT16))
        CHT_TRY(cht_get(bands->file, bands->numbers[0], CHT_KEY_COLOUR_TABLE, &found, error));
    const cht_colour_table *table = found;
    if (!table || table->model != RGB_MODEL || table->count == 0)
        return CHT_OK;
    view->table = table;
    uint32_t side = cht_layer_tile_size(bands->file, 0);
    *raster = (cht_raster){.width = raster->width,
                           .height = raster->height,
                           .type = CHT_UINT8,
                           .read = read_colours,
                           .block_width = side,
                           .block_height = side,
                           .read_valid = ignores_validity ? NULL : read_visible,
                           .context = view};
    return CHT_OK;
}
