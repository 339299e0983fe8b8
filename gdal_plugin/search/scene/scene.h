/* A raster that is open for searching. */
#ifndef CHT_PLUGIN_SEARCH_SCENE_SCENE_H
#define CHT_PLUGIN_SEARCH_SCENE_SCENE_H

#include <pthread.h>

#include "gdal_plugin/search/inputs/georeferencing.h"
#include "gdal_plugin/search/templates/adapt.h"

typedef struct cht_scene {
    const cht_input *input;
    GDALDatasetH dataset;
    bool is_borrowed;
    cht_file *file;             /* NULL unless it is CHT */
    uint64_t bytes_read_before; /* from a borrowed file, before this search */
    cht_bands bands;
    cht_raster_kind kind;
    cht_rect window;

    /* A GDAL handle serves one thread at a time, so workers open spares where that pays. */
    pthread_mutex_t dataset_lock, spare_lock;
    bool may_reopen;
    GDALDatasetH spares[CHT_MAX_THREADS];
    unsigned spare_count;

    bool has_read_georeferencing;
    cht_georeferencing georeferencing;
} cht_scene;

/* Opens `input`, unless `borrowed` is given. *scene stays NULL for a file that is passed over. */
cht_status cht_scene_open(const cht_input *input, GDALDatasetH borrowed, const cht_request *request,
                          cht_scene **scene, cht_error *error);
void cht_scene_close(cht_scene *scene);

/* A handle that no other thread uses until it is given back. */
GDALDatasetH cht_scene_take_handle(cht_scene *scene);
void cht_scene_give_back(cht_scene *scene, GDALDatasetH handle);

/* Both are read on first use, and are for the thread that receives the hits. */
const cht_georeferencing *cht_scene_georeferencing(cht_scene *scene);
/* The CRS of the map coordinates, for OSRRelease(); NULL if there is none. */
OGRSpatialReferenceH cht_scene_copy_crs(cht_scene *scene);

#endif
