/* -georef: writing each template that has one hit as a GeoTIFF, placed where it was found. */
#ifndef CHT_PLUGIN_EXPORT_GEOREF_H
#define CHT_PLUGIN_EXPORT_GEOREF_H

#include "gdal_plugin/export/guard.h"

typedef struct cht_georef cht_georef;

cht_status cht_georef_create(cht_batch *batch, cht_guard *guard, cht_georef **georef,
                             cht_error *error);
void cht_georef_free(cht_georef *georef);
void cht_georef_add(cht_georef *georef, const cht_named_hit *named);

/* A file that cannot be written counts as a failure of the batch, and the others are written. */
cht_status cht_georef_finish(cht_georef *georef, cht_error *error);

#endif
