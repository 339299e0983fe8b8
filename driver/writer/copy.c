/* Copying a layer in, a batch at a time. How it is cut up depends on its shape alone. */
#include "driver/base/error.h"
#include "driver/reader/planes.h"
#include "driver/writer/tile_batch.h"

typedef struct copier {
    cht_tile_batch *batch;
    uint32_t layer_number;
    const cht_layer *layer;
    cht_pixel_source *source;
    void *context;
    uint32_t columns, rows, bands; /* the most that a batch takes */
    uint64_t tiles_done;
    cht_buffer pixels, parts;
} copier;

/* The size of the fewest equal steps, none above `most`, that cover `total`. */
static uint32_t even_step(uint32_t total, uint64_t most)
{
    return (uint32_t)cht_divide_up(total, cht_divide_up(total, CHT_MAX(most, 1)));
}

/* Width comes first, since a source in strips decodes whole rows whatever is asked of it. */
static void choose_steps(copier *copy)
{
    const cht_layer *layer = copy->layer;
    cht_rect tile = cht_layer_tile_area(layer, 0, 0);
    size_t tile_size = cht_type_size(layer->type) * tile.width * tile.height;
    uint32_t group_bands =
        CHT_MIN(CHT_GROUP_PLANES / cht_type_parts(layer->type), layer->band_count);
    uint32_t group_count = (uint32_t)cht_divide_up(layer->band_count, group_bands);

    uint64_t room = CHT_TILE_BATCH_BYTES / (CHT_MAX(tile_size, CHT_MIN_TILE_COST) * group_bands);
    copy->columns = even_step(cht_layer_columns(layer), room);
    room /= copy->columns;
    uint32_t groups = even_step(group_count, room);
    copy->bands = groups * group_bands;
    copy->rows = even_step(cht_layer_rows(layer), room / groups);
}

/* Leaves the window's planes one after the other in *samples. */
static cht_status read_planes(copier *copy, cht_rect window, uint32_t first_band,
                              uint32_t band_count, uint8_t **samples, cht_error *error)
{
    cht_type type = copy->layer->type;
    size_t row_size = window.width * cht_type_size(type), band_size = row_size * window.height;
    double done = (double)copy->tiles_done / (double)cht_layer_tile_count(copy->layer);
    CHT_TRY(cht_buffer_reserve(&copy->pixels, band_size * band_count, error));
    *samples = copy->pixels.data;
    CHT_TRY(copy->source(copy->context, window, first_band, band_count, *samples, done, error));
    if (!cht_type_is_complex(type))
        return CHT_OK;

    CHT_TRY(cht_buffer_reserve(&copy->parts, band_size * band_count, error));
    *samples = copy->parts.data;
    for (uint32_t plane = 0; plane < 2 * band_count; plane++) {
        cht_plane pixels = {copy->pixels.data + plane / 2 * band_size, row_size};
        cht_plane part = {*samples + plane * (band_size / 2), row_size / 2};
        cht_pixels_to_plane(type, plane % 2, pixels, part, window.width, window.height);
    }
    return CHT_OK;
}

/* Adds the planes of one place, which lie `plane_size` bytes apart. */
static cht_status add_place(copier *copy, cht_tile_address address, uint32_t plane_count,
                            cht_plane first, size_t plane_size, cht_error *error)
{
    cht_plane group[CHT_GROUP_PLANES];
    for (uint32_t i = 0; i < plane_count; i++, address.plane++) {
        group[i % CHT_GROUP_PLANES] = (cht_plane){first.data + i * plane_size, first.stride};
        CHT_TRY(cht_tile_batch_add(copy->batch, address, group, error));
    }
    copy->tiles_done += plane_count;
    return CHT_OK;
}

static cht_status copy_batch(copier *copy, cht_rect tiles, uint32_t first_band, cht_error *error)
{
    const cht_layer *layer = copy->layer;
    cht_rect window = cht_layer_area(layer, tiles);
    uint32_t band_count = CHT_MIN(copy->bands, layer->band_count - first_band);
    uint32_t parts = cht_type_parts(layer->type), side = layer->tile_size;
    size_t sample_size = cht_layer_sample_size(layer);
    cht_plane samples = {NULL, window.width * sample_size};
    CHT_TRY(read_planes(copy, window, first_band, band_count, &samples.data, error));
    for (uint32_t y = 0; y < window.height; y += side) {
        for (uint32_t x = 0; x < window.width; x += side) {
            cht_tile_address address = {copy->layer_number, first_band * parts, tiles.x + x / side,
                                        tiles.y + y / side};
            CHT_TRY(add_place(copy, address, band_count * parts,
                              cht_plane_at(samples, x, y, sample_size),
                              samples.stride * window.height, error));
        }
    }
    return cht_tile_batch_store(copy->batch, error);
}

static cht_status copy_batches(copier *copy, cht_error *error)
{
    cht_rect tiles = {0, 0, copy->columns, copy->rows};
    for (; tiles.y < cht_layer_rows(copy->layer); tiles.y += tiles.height)
        for (tiles.x = 0; tiles.x < cht_layer_columns(copy->layer); tiles.x += tiles.width)
            for (uint32_t band = 0; band < copy->layer->band_count; band += copy->bands)
                CHT_TRY(copy_batch(copy, tiles, band, error));
    return CHT_OK;
}

cht_status cht_tile_batch_copy_layer(cht_tile_batch *batch, uint32_t layer,
                                     cht_pixel_source *source, void *context, cht_error *error)
{
    copier copy = {.batch = batch,
                   .layer_number = layer,
                   .layer = cht_file_layer(batch->output->file, layer),
                   .source = source,
                   .context = context};
    choose_steps(&copy);
    cht_status status = copy_batches(&copy, error);
    cht_buffer_free(&copy.pixels);
    cht_buffer_free(&copy.parts);
    return status;
}
