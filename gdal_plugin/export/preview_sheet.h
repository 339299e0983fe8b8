/*
 * The picture of one hit: the template, the raster in the template's geometry, and a checkerboard
 * of the two, side by side. Under -shared the panels take in both tiles, and outline the common
 * part.
 */
#ifndef CHT_PLUGIN_EXPORT_PREVIEW_SHEET_H
#define CHT_PLUGIN_EXPORT_PREVIEW_SHEET_H

#include "gdal_plugin/search/run/batch.h"

/* Makes an RGB dataset in memory, for GDALClose(). An error names the file that it is about. */
cht_status cht_preview_sheet_draw(const cht_named_hit *named, const cht_request *request,
                                  GDALDatasetH *sheet, cht_error *error);

#endif
