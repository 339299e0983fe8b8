/* From the names that a user typed to the files to open. */
#ifndef CHT_PLUGIN_SEARCH_INPUTS_INPUTS_H
#define CHT_PLUGIN_SEARCH_INPUTS_INPUTS_H

#include <gdal.h>

#include "driver/base/common.h"
#include "driver/cht.h"
#include "gdal_plugin/search/request/request.h"

typedef struct cht_input {
    char *name;
    bool from_directory;   /* so it may well be no raster */
    char **siblings;       /* the files beside it that share its stem; NULL if not known */
    char **open_options;   /* the request's */
    bool is_unlisted;      /* stands for the rest of a directory whose listing broke off */
    uint32_t likely_bands; /* of a NumPy array, which does not say which axis they are; or 0 */
    /* Set by the search. */
    bool dropped;           /* passed over, or reported as bad */
    uint32_t width, height; /* of a template that was loaded */
} cht_input;

/* Starts as {0}. */
typedef struct cht_inputs {
    cht_input *items;
    size_t count, capacity;
} cht_inputs;

/* Both add each name, with directories and @lists expanded. A directory is sorted by bytes. */
cht_status cht_inputs_add_templates(cht_inputs *inputs, const cht_request *request,
                                    cht_error *error);
cht_status cht_inputs_add_rasters(cht_inputs *inputs, const cht_request *request, cht_error *error);
void cht_inputs_free(cht_inputs *inputs);
/* Those that are not dropped. */
size_t cht_inputs_count_kept(const cht_inputs *inputs);

/* Keeps only the first of rasters that have one name, and makes the empty templates their copy. */
cht_status cht_inputs_make_one_set(cht_inputs *rasters, cht_inputs *templates, cht_error *error);

/* Tells NumPy templates how many bands are compared in `dataset`, or else in the first raster. */
void cht_inputs_set_likely_bands(cht_inputs *templates, const cht_request *request,
                                 const cht_inputs *rasters, GDALDatasetH dataset);

/* Succeeds with a NULL dataset for a file in a directory that is not meant to be a raster. */
cht_status cht_input_open(const cht_input *input, GDALDatasetH *dataset, cht_error *error);

/* Whether it is a pipe or the like, which can be read only once. */
bool cht_input_is_stream(const cht_input *input);

/* Writes the names of as many subdatasets as fit, and returns how many there are. */
unsigned cht_name_subdatasets(GDALDatasetH dataset, char *names, size_t size);

/* Whether its name tells of a format that keeps its pixels and its CRS in no other file. */
bool cht_input_stands_alone(const cht_input *input);

/* Whether a search would pass the file over. Opens it only where its name leaves a doubt. */
bool cht_input_is_passed_over(const cht_input *input);

#endif
