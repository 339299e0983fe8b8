/* The plane that is filtered, and the models that its tiles use. */
#ifndef CHT_MATCHER_PIECES_PLANE_H
#define CHT_MATCHER_PIECES_PLANE_H

#include "driver/container/layer.h"
#include "driver/model/model.h"
#include "matcher/pieces/request.h"

typedef struct cht_model_use {
    const cht_model *model;
    uint32_t number;
    uint64_t tile_count, sample_count, byte_count;
    size_t first_with_recipe; /* the index of the first use whose model has the same recipe */
    const char *obstacle;     /* why these tiles cannot be filtered, or NULL */
} cht_model_use;

#define CHT_NOT_COMPARED UINT32_MAX

typedef struct cht_filter_plane {
    uint32_t in_file, in_pattern;
    uint32_t references_in_pattern[CHT_MAX_REFERENCES]; /* or CHT_NOT_COMPARED */
    uint32_t tile_size;
    bool predicted; /* some tile looks at the row above, so a pattern's top row is of no use */
    bool by_shape;  /* -relabel: digests only say whether the usual guess fails */
    cht_recipe usual_recipe; /* the commonest without an obstacle */

    cht_model_use *uses; /* by model number */
    size_t use_count, use_capacity, recipe_count;
    uint64_t tile_count, blocked_tile_count, sample_count, byte_count; /* without constant tiles */
} cht_filter_plane;

/* Under two bits a sample, most residuals are 0. */
static inline bool cht_plane_is_sparse(const cht_filter_plane *plane)
{
    return 4 * plane->byte_count < plane->sample_count;
}

/*
 * Reads the directory of the window's tiles. A raster that is no CHT file is taken for the imagery
 * that it might be if it were converted. Free the plane even if this fails.
 */
cht_status cht_plane_survey(const cht_filter_request *request, uint32_t pattern_plane,
                            cht_filter_plane *plane, cht_error *error);
void cht_plane_free(cht_filter_plane *plane);

/* The index of a model's use, or of the place where it belongs. */
size_t cht_plane_use_of(const cht_filter_plane *plane, uint32_t model_number);

/* The file's plane that a pattern's plane is compared with. */
uint32_t cht_file_plane_of(const cht_raster *raster, uint32_t pattern_plane);

#endif
