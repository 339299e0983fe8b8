/* -preview: a PNG for each hit, by which a person can judge it. */
#ifndef CHT_PLUGIN_EXPORT_PREVIEWS_H
#define CHT_PLUGIN_EXPORT_PREVIEWS_H

#include "gdal_plugin/export/guard.h"

typedef struct cht_previews {
    cht_guard *guard;
    GDALDriverH driver;
    uint64_t hit_count;
    size_t failure_count;
} cht_previews;

/* Writes nothing. */
cht_status cht_previews_prepare(cht_previews *previews, cht_guard *guard, cht_error *error);

/* A preview that cannot be written is reported and counted, and the search goes on. */
void cht_previews_add(cht_previews *previews, const cht_named_hit *named);

#endif
