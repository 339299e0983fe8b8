/* Presenting a scene to the matcher. */
#ifndef CHT_PLUGIN_SEARCH_SCENE_VIEW_H
#define CHT_PLUGIN_SEARCH_SCENE_VIEW_H

#include "gdal_plugin/search/scene/scene.h"

typedef struct cht_view {
    cht_scene *scene;
    cht_view_kind kind;
    const cht_colour_index *colours;
    /* The CHT file that holds the stored pixels, or NULL, and where its top left lies. */
    cht_file *file;
    const uint32_t *file_bands;
    int64_t origin_x, origin_y;
} cht_view;

/* A view of the scene's own file or dataset. *file_bands is for CPLFree(), after the view. */
cht_view cht_view_of_scene(cht_scene *scene, cht_view_kind kind, uint32_t **file_bands);

/* Shows a whole scene as its picture: by colour if it has a palette. Free view->file_bands. */
cht_view cht_view_of_picture(cht_scene *scene);

/* The view must outlive the raster. */
cht_raster cht_view_raster(cht_view *view);

/* Why this kind of view is decoded; NULL for the stored one. */
const char *cht_view_reason(cht_view_kind kind);

#endif
