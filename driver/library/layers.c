/* The shapes of a file's layers, and which are overviews and masks. */
#include <stdlib.h>

#include "driver/base/error.h"
#include "driver/base/sorted.h"
#include "driver/library/handle.h"

typedef struct cht_layer_key {
    uint64_t key;
    uint32_t layer;
} cht_layer_key;

static uint64_t join(uint32_t high, uint32_t low)
{
    return (uint64_t)high << 32 | low;
}

static int compare_keys(const void *left, const void *right)
{
    const cht_layer_key *a = left, *b = right;
    if (a->key != b->key)
        return a->key < b->key ? -1 : 1;
    return (a->layer > b->layer) - (a->layer < b->layer);
}

cht_status cht_handle_index_layers(cht_handle *handle, const cht_file *file, cht_error *error)
{
    uint32_t count = cht_file_layer_count(file);
    handle->overviews = malloc(count * sizeof *handle->overviews);
    handle->masks = malloc(count * sizeof *handle->masks);
    if (!handle->overviews || !handle->masks)
        return CHT_FAIL_MEMORY(error);
    for (uint32_t number = 1; number < count; number++) {
        const cht_layer *layer = cht_file_layer(file, number);
        if (layer->role == CHT_LAYER_MASK)
            handle->masks[handle->mask_count++] =
                (cht_layer_key){join(layer->masked_layer, layer->masked_band), number};
        else
            handle->overviews[handle->overview_count++] =
                (cht_layer_key){~join(layer->width, layer->height), number};
    }
    qsort(handle->overviews, handle->overview_count, sizeof *handle->overviews, compare_keys);
    qsort(handle->masks, handle->mask_count, sizeof *handle->masks, compare_keys);
    return CHT_OK;
}

uint32_t cht_overview(const cht_file *file, uint32_t index)
{
    return index < file->handle->overview_count ? file->handle->overviews[index].layer : 0;
}

/* Of several for the same band, the first counts. */
static uint32_t find_mask(const cht_handle *handle, uint64_t key)
{
    const cht_layer_key *masks = handle->masks;
    size_t place = CHT_LOWER_BOUND(cht_layer_key, key, masks, handle->mask_count, key);
    return place < handle->mask_count && masks[place].key == key ? masks[place].layer : 0;
}

uint32_t cht_mask(const cht_file *file, uint32_t layer, uint32_t band)
{
    if (band != CHT_ALL_BANDS && band >= cht_band_count(file))
        return 0;
    uint32_t own = find_mask(file->handle, join(layer, band));
    return own ? own : find_mask(file->handle, join(layer, CHT_ALL_BANDS));
}

static cht_layer shape_of(const cht_file *file, uint32_t layer)
{
    const cht_layer *shape = cht_file_layer(file, layer);
    return shape ? *shape : (cht_layer){0};
}

uint32_t cht_layer_width(const cht_file *file, uint32_t layer)
{
    return shape_of(file, layer).width;
}

uint32_t cht_layer_height(const cht_file *file, uint32_t layer)
{
    return shape_of(file, layer).height;
}

uint32_t cht_layer_tile_size(const cht_file *file, uint32_t layer)
{
    return shape_of(file, layer).tile_size;
}

uint32_t cht_width(const cht_file *file)
{
    return cht_layer_width(file, 0);
}

uint32_t cht_height(const cht_file *file)
{
    return cht_layer_height(file, 0);
}

uint32_t cht_band_count(const cht_file *file)
{
    return shape_of(file, 0).band_count;
}

cht_type cht_pixel_type(const cht_file *file)
{
    return shape_of(file, 0).type;
}
