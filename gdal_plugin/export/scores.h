/* -scores: a raster of one template's correlation at every placement. */
#ifndef CHT_PLUGIN_EXPORT_SCORES_H
#define CHT_PLUGIN_EXPORT_SCORES_H

#include "gdal_plugin/export/raster_file.h"

/* Comes before the search, so that a mistake in the command costs no time. */
cht_status cht_scores_prepare(cht_raster_file *file, cht_guard *guard, cht_error *error);

/* Reads the raster again. The batch's on_progress is told how far that is. */
cht_status cht_scores_write(cht_raster_file *file, const cht_batch *batch, cht_error *error);

#endif
