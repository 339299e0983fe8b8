/* Without a predictor a row does not depend on any other, so a few can be read by themselves. */
#include "driver/base/error.h"
#include "driver/base/rect.h"
#include "matcher/filter/state.h"

typedef struct tile_part {
    cht_level_request request;
    const cht_model *model; /* NULL for a constant tile */
    cht_rect area;          /* in the tile */
    cht_plane out;
} tile_part;

static cht_status hold_tile(cht_filter_worker *worker, const tile_part *part, cht_error *error)
{
    cht_coded_rows *rows = &worker->scan.rows;
    if (worker->holds_whole_tile &&
        memcmp(&rows->request.address, &part->request.address, sizeof(cht_tile_address)) == 0)
        return CHT_OK;
    worker->holds_whole_tile = false;
    CHT_TRY(cht_rows_start(rows, worker->scan.request->raster->file, &part->request, part->model,
                           error));
    CHT_TRY(cht_rows_load_all(rows, error));
    worker->holds_whole_tile = true;
    return CHT_OK;
}

static cht_status read_rows(cht_filter_worker *worker, const tile_part *part, cht_error *error)
{
    CHT_TRY(hold_tile(worker, part, error));
    cht_coded_rows *rows = &worker->scan.rows;
    const cht_recipe *recipe = &part->model->recipe;
    cht_rect area = part->area;
    for (uint32_t done = 0; done < area.height; done += CHT_ROWS_AT_ONCE) {
        uint32_t ys[CHT_ROWS_AT_ONCE], count = CHT_MIN(CHT_ROWS_AT_ONCE, area.height - done);
        for (uint32_t i = 0; i < count; i++)
            ys[i] = area.y + done + i;
        CHT_TRY(cht_rows_residuals(rows, ys, count, rows->tile.width, error));
        uint8_t *words = rows->words.data + (size_t)area.x * recipe->word_size;
        cht_strip strip = {words, NULL, rows->tile.width, area.width, count};
        CHT_PICK_TIER(cht_predictors)->for_word[recipe->word_size / 4].restore(recipe, &strip);
        for (size_t i = 0; i < count; i++) {
            CHT_PICK_TIER(cht_transforms)
                ->to_samples(recipe, words + i * strip.pitch * recipe->word_size, area.width,
                             part->out.data + (done + i) * part->out.stride);
        }
    }
    return CHT_OK;
}

static void fill(const tile_part *part, size_t size)
{
    for (size_t y = 0; y < part->area.height; y++) {
        for (size_t x = 0; x < part->area.width; x++) {
            cht_store_sample(part->out.data + y * part->out.stride, x, size,
                             part->request.entry.coding.constant);
        }
    }
}

/* Takes the part of `area` in one tile, unless that has a predictor. `out` holds the whole area. */
static cht_status read_part(cht_filter_worker *worker, cht_tile_address address, cht_rect area,
                            cht_plane out, bool *done, cht_error *error)
{
    cht_file *file = worker->scan.request->raster->file;
    const cht_layer *image = cht_file_layer(file, 0);
    cht_rect tile = cht_layer_tile_area(image, address.column, address.row);
    cht_rect common = cht_rect_common(area, tile);
    size_t size = cht_layer_sample_size(image);
    tile_part part = {
        .request.address = address,
        .area = {common.x - tile.x, common.y - tile.y, common.width, common.height},
        .out = {out.data + (common.y - area.y) * out.stride + (common.x - area.x) * size,
                out.stride},
    };
    CHT_TRY(cht_file_entry(file, address, &part.request.entry, error));
    uint32_t model = part.request.entry.coding.model;
    if (model == CHT_CONSTANT_TILE) {
        fill(&part, size);
        return CHT_OK;
    }
    CHT_TRY(cht_file_model(file, address, model, &part.model, error));
    *done = part.model->recipe.predictor == CHT_PREDICTOR_NONE;
    return *done ? read_rows(worker, &part, error) : CHT_OK;
}

cht_status cht_filter_read_unpredicted(cht_filter *filter, unsigned worker, cht_rect area,
                                       uint8_t *samples, bool *done, cht_error *error)
{
    const cht_raster *raster = filter->request.raster;
    const cht_layer *image = cht_file_layer(raster->file, 0);
    cht_rect tiles = cht_rect_in_grid(area, image->tile_size, image->tile_size);
    uint32_t plane_count = cht_pattern_plane_count(&filter->request.patterns[0]);
    size_t stride = area.width * cht_layer_sample_size(image);
    cht_filter_worker *own;
    CHT_TRY(cht_filter_worker_for(filter, worker, &own, error));
    *done = true;
    for (uint32_t plane = 0; plane < plane_count && *done; plane++) {
        cht_plane out = {samples + plane * stride * area.height, stride};
        for (uint64_t i = 0; i < cht_rect_area(tiles) && *done; i++) {
            cht_tile_address address = {0, cht_file_plane_of(raster, plane),
                                        tiles.x + (uint32_t)(i % tiles.width),
                                        tiles.y + (uint32_t)(i / tiles.width)};
            CHT_TRY(read_part(own, address, area, out, done, error));
        }
    }
    return CHT_OK;
}
