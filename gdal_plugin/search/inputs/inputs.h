/* From the names that a user typed to the files to open. */
#ifndef CHT_PLUGIN_SEARCH_INPUTS_INPUTS_H
#define CHT_PLUGIN_SEARCH_INPUTS_INPUTS_H

#include <gdal.h>

#include "driver/base/common.h"
#include "driver/cht.h"

typedef struct cht_input {
    char *name;
    bool from_directory; /* so it may well be no raster */
    char **siblings;     /* the files beside it that share its stem; NULL if not known */
    /* Set by the search. */
    bool dropped;           /* passed over, or reported as bad */
    uint32_t width, height; /* of a template that was loaded */
} cht_input;

/* Starts as {0}. */
typedef struct cht_inputs {
    cht_input *items;
    size_t count, capacity;
} cht_inputs;

/* Adds each name, with directories and @lists expanded. A directory is sorted by bytes. */
cht_status cht_inputs_add(cht_inputs *inputs, char *const *names, cht_error *error);
void cht_inputs_free(cht_inputs *inputs);

/* Succeeds with a NULL dataset for a file in a directory that is not meant to be a raster. */
cht_status cht_input_open(const cht_input *input, GDALDatasetH *dataset, cht_error *error);

/* Whether its name tells of a format that keeps its pixels and its CRS in no other file. */
bool cht_input_stands_alone(const cht_input *input);

/* Whether a search would pass the file over. Opens it only where its name leaves a doubt. */
bool cht_input_is_passed_over(const cht_input *input);

#endif
