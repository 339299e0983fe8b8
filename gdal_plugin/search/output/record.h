/*
 * A hit as a line of text that loses nothing, so that one gdal_match can write the files for what
 * others found. Its words are the raster's and the template's name in hexadecimal, the method or
 * "-", and numbers. gdal_match_dask sorts by the first five of those.
 */
#ifndef CHT_PLUGIN_SEARCH_OUTPUT_RECORD_H
#define CHT_PLUGIN_SEARCH_OUTPUT_RECORD_H

#include "driver/base/buffer.h"
#include "gdal_plugin/search/inputs/inputs.h"
#include "matcher/align/homography.h"

#define CHT_RECORD_COLUMN "record"

typedef struct cht_record {
    char *raster_name, *template_name;
    const char *method; /* may be NULL */
    uint32_t raster_index, template_width, template_height;
    cht_hit hit;
    bool has_map;
    cht_homography map;
    char **words; /* of one that was parsed */
} cht_record;

/* Without a line end. */
cht_status cht_record_append(cht_buffer *text, const cht_record *record, cht_error *error);

/* Release the record even if the line is none. */
bool cht_record_parse(const char *line, cht_record *record);
void cht_record_release(cht_record *record);

#endif
