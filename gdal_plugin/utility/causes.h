/* The checks for what commonly keeps a template from being found. */
#ifndef CHT_PLUGIN_UTILITY_CAUSES_H
#define CHT_PLUGIN_UTILITY_CAUSES_H

#include "gdal_plugin/search/scene/scene.h"

/* In the order in which they are shown. */
typedef enum cht_cause {
    CHT_CAUSE_ALPHA,
    CHT_CAUSE_UNTAGGED_NODATA,
    CHT_CAUSE_NODATA_UNDERNEATH,
    CHT_CAUSE_VALUES,
    CHT_CAUSE_EXIF,
    CHT_CAUSE_LOSS,
    CHT_CAUSE_SUBDATASETS,
    CHT_CAUSE_COUNT
} cht_cause;

/* Starts with only the request. */
typedef struct cht_causes {
    const cht_request *request;
    cht_error found[CHT_CAUSE_COUNT]; /* the first case of each; CHT_OK while there is none */
    const char *masked_raster;        /* the first that may have invalid pixels */
    bool has_untried;                 /* placements on such pixels were left unexamined */
    uint64_t tried_pixels;
} cht_causes;

typedef struct cht_value_range {
    double min, max; /* empty while min > max */
} cht_value_range;

/* Starts with only the scene. */
typedef struct cht_examined_scene {
    cht_scene *scene;
    bool is_sampled;
    cht_value_range sample;
} cht_examined_scene;

/* Of a template or a raster. */
void cht_examine_format(cht_causes *causes, const char *name, GDALDatasetH dataset);
void cht_examine_pixels(cht_causes *causes, const cht_template_file *file,
                        cht_examined_scene *examined);

#endif
