#include "matcher/pieces/plane.h"

#include <stdlib.h>

#include "driver/base/error.h"
#include "driver/base/rect.h"
#include "driver/base/sorted.h"

/* A small file may have billions of unwritten tiles. */
#define TILES_BETWEEN_POLLS 65536

uint32_t cht_file_plane_of(const cht_raster *raster, uint32_t pattern_plane)
{
    unsigned parts = cht_type_parts(raster->type);
    return raster->file_bands[pattern_plane / parts] * parts + pattern_plane % parts;
}

size_t cht_plane_use_of(const cht_filter_plane *plane, uint32_t model_number)
{
    return CHT_LOWER_BOUND(cht_model_use, number, plane->uses, plane->use_count, model_number);
}

static cht_status count_tile(cht_file *file, cht_tile_address address, cht_filter_plane *plane,
                             cht_error *error)
{
    cht_tile_entry entry;
    CHT_TRY(cht_file_entry(file, address, &entry, error));
    uint32_t number = entry.coding.model;
    if (number == CHT_CONSTANT_TILE)
        return CHT_OK;
    size_t place = cht_plane_use_of(plane, number);
    if (place == plane->use_count || plane->uses[place].number != number) {
        const cht_model *model;
        CHT_TRY(cht_file_model(file, address, number, &model, error));
        CHT_TRY(cht_array_reserve(&plane->uses, &plane->use_capacity, plane->use_count + 1,
                                  sizeof *plane->uses, error));
        memmove(plane->uses + place + 1, plane->uses + place,
                (plane->use_count++ - place) * sizeof *plane->uses);
        plane->uses[place] = (cht_model_use){.model = model, .number = number};
    }
    plane->uses[place].tile_count++;
    plane->uses[place].sample_count +=
        cht_rect_area(cht_layer_tile_area(cht_file_layer(file, 0), address.column, address.row));
    plane->uses[place].byte_count += entry.coding.level_end[CHT_LEVEL_COUNT - 1];
    return CHT_OK;
}

static cht_status count_tiles(const cht_filter_request *request, cht_filter_plane *plane,
                              cht_error *error)
{
    cht_rect tiles = cht_rect_in_grid(request->window, plane->tile_size, plane->tile_size);
    uint64_t count = 0;
    for (uint32_t row = tiles.y; row < cht_rect_bottom(tiles); row++) {
        for (uint32_t column = tiles.x; column < cht_rect_right(tiles); column++) {
            if (++count % TILES_BETWEEN_POLLS == 0)
                CHT_TRY(cht_report_progress(request->report, 0, 0, error));
            cht_tile_address address = {0, plane->in_file, column, row};
            CHT_TRY(count_tile(request->raster->file, address, plane, error));
        }
    }
    return CHT_OK;
}

static const char *obstacle_in(const cht_recipe *recipe, const cht_filter_plane *plane,
                               const cht_search_kind *kind)
{
    if (!cht_recipe_is_local(recipe))
        return "their predictor looks too far for a template's residuals to be known";
    for (unsigned i = 0; i < recipe->reference_count; i++) {
        if (plane->references_in_pattern[i] == CHT_NOT_COMPARED) {
            return "the band is predicted from one that is not compared; compare the bands before "
                   "it too, or convert with INTERBAND=NO";
        }
    }
    return kind->suits_recipe && !kind->suits_recipe(recipe) ? kind->recipe_advice : NULL;
}

static void describe_uses(cht_filter_plane *plane, const cht_search_kind *kind)
{
    uint64_t most_tiles = 0;
    for (size_t i = 0; i < plane->use_count; i++) {
        cht_model_use *use = &plane->uses[i];
        const cht_recipe *recipe = &use->model->recipe;
        while (!cht_models_share_recipe(plane->uses[use->first_with_recipe].model, use->model))
            use->first_with_recipe++;
        plane->tile_count += use->tile_count;
        plane->sample_count += use->sample_count;
        plane->byte_count += use->byte_count;
        use->obstacle = obstacle_in(recipe, plane, kind);
        if (use->obstacle) {
            plane->blocked_tile_count += use->tile_count;
            continue;
        }
        plane->recipe_count += use->first_with_recipe == i;
        plane->predicted |= recipe->predictor != CHT_PREDICTOR_NONE;
        if (use->tile_count > most_tiles) {
            most_tiles = use->tile_count;
            plane->usual_recipe = *recipe;
        }
    }
    plane->predicted |= plane->usual_recipe.predictor != CHT_PREDICTOR_NONE;
}

static uint32_t pattern_plane_for(const cht_filter_request *request, int64_t file_plane)
{
    uint32_t count = cht_pattern_plane_count(&request->patterns[0]);
    for (uint32_t plane = 0; plane < count; plane++) {
        if (cht_file_plane_of(request->raster, plane) == file_plane)
            return plane;
    }
    return CHT_NOT_COMPARED;
}

cht_status cht_plane_survey(const cht_filter_request *request, uint32_t pattern_plane,
                            cht_filter_plane *plane, cht_error *error)
{
    cht_type type = cht_sample_type(request->raster->type);
    *plane = (cht_filter_plane){
        .in_pattern = pattern_plane,
        .tile_size = CHT_DEFAULT_TILE_SIZE,
        .by_shape = request->kind->invariant == CHT_KEEPS_EQUALITIES,
        .usual_recipe = {type, (unsigned)CHT_MAX(cht_type_size(type), 2),
                         .predictor = CHT_PREDICTOR_MED},
    };
    if (!request->raster->file) {
        plane->predicted = true;
        plane->recipe_count = 1;
        plane->byte_count = plane->sample_count = cht_rect_area(request->window);
        return CHT_OK;
    }
    plane->in_file = cht_file_plane_of(request->raster, pattern_plane);
    plane->tile_size = cht_file_layer(request->raster->file, 0)->tile_size;
    for (unsigned i = 0; i < CHT_MAX_REFERENCES; i++)
        plane->references_in_pattern[i] =
            pattern_plane_for(request, (int64_t)plane->in_file - 1 - i);

    CHT_TRY(count_tiles(request, plane, error));
    describe_uses(plane, request->kind);
    return CHT_OK;
}

void cht_plane_free(cht_filter_plane *plane)
{
    free(plane->uses);
    plane->uses = NULL;
}
