/* Fitting a template to a kind of raster, so that comparing values compares what the user sees. */
#ifndef CHT_PLUGIN_SEARCH_TEMPLATES_ADAPT_H
#define CHT_PLUGIN_SEARCH_TEMPLATES_ADAPT_H

#include "gdal_plugin/search/templates/template_file.h"

/* How the raster's pixels are presented to the matcher. Only stored ones can stay compressed. */
typedef enum cht_view_kind {
    CHT_VIEW_STORED,
    CHT_VIEW_LOWEST_INDEX, /* each index becomes the lowest that has its colour */
    CHT_VIEW_RGB,
    CHT_VIEW_COUNT
} cht_view_kind;

/* All that fitting needs to know of a raster. */
typedef struct cht_raster_kind {
    uint32_t band_count;
    bool has_bytes, has_alpha;
    cht_palette palette;
} cht_raster_kind;

typedef struct cht_adapted_template {
    cht_view_kind view;
    cht_template result; /* points into the template, or into `converted` */
    void *converted;     /* for free(), even after a failure */
} cht_adapted_template;

static inline uint32_t cht_view_band_count(cht_view_kind view, const cht_raster_kind *kind)
{
    return view == CHT_VIEW_RGB ? 3 : kind->band_count;
}

/* As when an image editor saves a grey picture. Its first band then serves alone. */
bool cht_template_is_grey_in_rgb(const cht_template_file *file);

/* `colours` indexes the kind's palette. CHT_ERROR_ARGUMENT means that the template does not suit.
 */
cht_status cht_adapt_template(const cht_template_file *file, const cht_raster_kind *kind,
                              const cht_colour_index *colours, const cht_search_options *options,
                              cht_adapted_template *adapted, cht_error *error);

#endif
