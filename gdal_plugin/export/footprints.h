/* -o: hits as polygons in one vector layer. */
#ifndef CHT_PLUGIN_EXPORT_FOOTPRINTS_H
#define CHT_PLUGIN_EXPORT_FOOTPRINTS_H

#include "gdal_plugin/export/guard.h"

typedef struct cht_footprints cht_footprints;

/* Writes nothing before the first hit, so that a search that cannot start keeps an old output. */
cht_status cht_footprints_create(cht_batch *batch, cht_guard *guard, cht_footprints **footprints,
                                 cht_error *error);
cht_status cht_footprints_add(cht_footprints *footprints, const cht_named_hit *named,
                              cht_error *error);
cht_status cht_footprints_finish(cht_footprints *footprints, cht_error *error);

/* Removes an output that was not finished. */
void cht_footprints_free(cht_footprints *footprints);

#endif
