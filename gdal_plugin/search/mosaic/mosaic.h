/* Finding the parts of a VRT that show a CHT file's pixels unchanged. */
#ifndef CHT_PLUGIN_SEARCH_MOSAIC_MOSAIC_H
#define CHT_PLUGIN_SEARCH_MOSAIC_MOSAIC_H

#include "gdal_plugin/search/mosaic/vrt.h"
#include "gdal_plugin/search/scene/scene.h"

typedef struct cht_mosaic_source {
    char *name;
    uint32_t *bands;            /* counted from 0, one for each compared band */
    int64_t origin_x, origin_y; /* where its top left lies in the mosaic */
    cht_rect area;              /* what it alone decides */
} cht_mosaic_source;

typedef struct cht_mosaic {
    cht_vrt vrt;
    cht_mosaic_source *sources; /* from the top down */
    size_t count;
} cht_mosaic;

/* Opens no source. There are none if the scene is not a plain mosaic. */
cht_mosaic cht_mosaic_read(const cht_scene *scene, bool no_mask);
void cht_mosaic_free(cht_mosaic *mosaic);

/*
 * Opens a source if it is a CHT file that suits the scene, and cuts *area to what the file covers.
 * Otherwise gives NULL and reports nothing: reading the VRT will show what is wrong.
 */
GDALDatasetH cht_mosaic_open_source(const cht_scene *scene, const cht_mosaic_source *source,
                                    cht_rect *area);

#endif
