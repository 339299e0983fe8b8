/* A template is a template as its file holds it, before it is adapted to a raster. */
#ifndef CHT_PLUGIN_SEARCH_TEMPLATES_TEMPLATE_FILE_H
#define CHT_PLUGIN_SEARCH_TEMPLATES_TEMPLATE_FILE_H

#include "gdal_plugin/search/inputs/inputs.h"
#include "gdal_plugin/search/inputs/palette.h"
#include "gdal_plugin/search/request/request.h"
#include "gdal_plugin/search/templates/coordinates.h"

typedef struct cht_template_file {
    uint32_t number; /* its place among the request's templates */
    const cht_input *input;
    cht_template stored;
    uint32_t band_count; /* without alpha */
    bool ends_in_alpha;  /* which `stored` then holds as one more band */
    uint8_t *opaque; /* as stored.valid, but without partly transparent pixels; NULL if no other */
    bool doubts_alpha; /* which leaves few pixels opaque and none invisible, as infrared would */
    bool is_rgb;
    bool is_lossy;                /* known only under -locate, */
    cht_coordinates *coordinates; /* as are these; NULL if it has none */
    cht_palette palette;
    bool has_grey_palette; /* the picture is its grey levels, and not its indices */
    size_t memory;         /* that it takes in a running search */
    /* Where `stored` is an excerpt, of the whole: */
    uint32_t checksum;
    bool was_grey;
} cht_template_file;

/* Leaves stored.pixels NULL for a file that is passed over. `input` must outlive the template. */
cht_status cht_template_file_load(const cht_input *input, const cht_request *request,
                                  cht_template_file *file, cht_error *error);
void cht_template_file_free(cht_template_file *file);

#endif
