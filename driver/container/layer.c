#include "driver/container/layer.h"

#include "driver/base/error.h"

cht_rect cht_layer_area(const cht_layer *layer, cht_rect tiles)
{
    uint32_t x = tiles.x * layer->tile_size, y = tiles.y * layer->tile_size;
    uint64_t width = (uint64_t)tiles.width * layer->tile_size;
    uint64_t height = (uint64_t)tiles.height * layer->tile_size;
    return (cht_rect){x, y, (uint32_t)CHT_MIN(width, layer->width - x),
                      (uint32_t)CHT_MIN(height, layer->height - y)};
}

cht_rect cht_layer_tile_area(const cht_layer *layer, uint32_t column, uint32_t row)
{
    return cht_layer_area(layer, (cht_rect){column, row, 1, 1});
}

uint64_t cht_layer_tile_count(const cht_layer *layer)
{
    return (uint64_t)cht_layer_columns(layer) * cht_layer_rows(layer) * cht_layer_planes(layer);
}

uint64_t cht_layer_tile_number(const cht_layer *layer, cht_tile_address address)
{
    uint64_t place = (uint64_t)address.row * cht_layer_columns(layer) + address.column;
    return place * cht_layer_planes(layer) + address.plane;
}

cht_tile_address cht_layer_tile_address(const cht_layer *layer, uint32_t layer_number,
                                        uint64_t tile_number)
{
    uint32_t planes = cht_layer_planes(layer), columns = cht_layer_columns(layer);
    uint64_t place = tile_number / planes;
    return (cht_tile_address){layer_number, (uint32_t)(tile_number % planes),
                              (uint32_t)(place % columns), (uint32_t)(place / columns)};
}

static cht_status check_shape(const cht_layer *layer, cht_error *error)
{
    if (cht_type_size(layer->type) == 0)
        return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED, "pixel type %u is unknown",
                        (unsigned)layer->type);
    if (layer->width - 1 >= CHT_MAX_DIMENSION || layer->height - 1 >= CHT_MAX_DIMENSION)
        return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED,
                        "the size is %u x %u, and each side must be from 1 to %u", layer->width,
                        layer->height, CHT_MAX_DIMENSION);
    if (layer->band_count - 1 >= CHT_MAX_BANDS)
        return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED, "there are %u bands, and must be 1 to %d",
                        layer->band_count, CHT_MAX_BANDS);
    if (layer->tile_size - 1 >= CHT_MAX_TILE_SIZE || layer->tile_size % CHT_TILE_SIZE_STEP != 0)
        return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED,
                        "the tile size is %u, and must be a multiple of %d up to %d",
                        layer->tile_size, CHT_TILE_SIZE_STEP, CHT_MAX_TILE_SIZE);
    uint64_t places = (uint64_t)cht_layer_columns(layer) * cht_layer_rows(layer);
    if (places > CHT_MAX_LAYER_TILES / cht_layer_planes(layer))
        return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED,
                        "%u bands of %u x %u pixels in tiles of %u pass the limit of 2^32 tiles",
                        layer->band_count, layer->width, layer->height, layer->tile_size);
    return CHT_OK;
}

static bool overview_fits(const cht_layer *overview, const cht_layer *image)
{
    return image && overview->type == image->type && overview->band_count == image->band_count &&
           overview->width <= image->width && overview->height <= image->height;
}

static bool mask_fits(const cht_layer *mask, const cht_layer *masked)
{
    return masked && masked->role != CHT_LAYER_MASK && mask->type == CHT_UINT8 &&
           mask->band_count == 1 && mask->width == masked->width &&
           mask->height == masked->height &&
           (mask->masked_band == CHT_ALL_BANDS || mask->masked_band < masked->band_count);
}

static cht_status check_role(const cht_file *file, const cht_layer *layer, cht_error *error)
{
    const cht_layer *image = cht_file_layer(file, 0);
    switch (layer->role) {
    case CHT_LAYER_IMAGE:
        return image ? CHT_FAIL(error, CHT_ERROR_ARGUMENT, "a file has only one image") : CHT_OK;
    case CHT_LAYER_OVERVIEW:
        return overview_fits(layer, image)
                   ? CHT_OK
                   : CHT_FAIL(error, CHT_ERROR_ARGUMENT, "an overview does not suit the image");
    case CHT_LAYER_MASK:
        return mask_fits(layer, cht_file_layer(file, layer->masked_layer))
                   ? CHT_OK
                   : CHT_FAIL(error, CHT_ERROR_ARGUMENT, "a mask does not suit its layer");
    default:
        return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED, "layer role %u is unknown",
                        (unsigned)layer->role);
    }
}

cht_status cht_layer_check(const cht_file *file, const cht_layer *layer, cht_error *error)
{
    if (cht_file_layer_count(file) == CHT_MAX_LAYERS)
        return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED,
                        "the image, its overviews and masks pass the limit of %d layers",
                        CHT_MAX_LAYERS);
    CHT_TRY(check_shape(layer, error));
    return check_role(file, layer, error);
}

cht_status cht_layer_check_band(const cht_file *file, uint32_t layer, uint32_t band,
                                cht_error *error)
{
    const cht_layer *shape = cht_file_layer(file, layer);
    if (!shape)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "there is no layer %u", layer);
    if (band >= shape->band_count)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "band index %u is past the last of %u bands",
                        band, shape->band_count);
    return CHT_OK;
}

void cht_error_name_tile(cht_error *error, const cht_file *file, cht_tile_address address)
{
    const cht_layer *layer = cht_file_layer(file, address.layer);
    uint32_t band = address.plane / cht_type_parts(layer->type) + 1;
    if (layer->role == CHT_LAYER_IMAGE)
        cht_error_prefix(error, "tile (%u, %u) of band %u", address.column, address.row, band);
    else if (layer->role == CHT_LAYER_OVERVIEW)
        cht_error_prefix(error, "tile (%u, %u) of band %u of the %u x %u overview", address.column,
                         address.row, band, layer->width, layer->height);
    else
        cht_error_prefix(error, "tile (%u, %u) of the %u x %u mask", address.column, address.row,
                         layer->width, layer->height);
}
