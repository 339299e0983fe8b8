/* CreateCopy's work: streaming a dataset's pixels and masks, and those of overviews, to a file. */
#ifndef CHT_PLUGIN_ENTRY_POINTS_COPY_H
#define CHT_PLUGIN_ENTRY_POINTS_COPY_H

#include <gdal.h>

#include "gdal_plugin/io/storage.h"

CPL_C_START

/* The overviews that all the bands have alike, counted from the first. */
int cht_common_overview_count(GDALDatasetH dataset);

/*
 * Fills a new stream from `source`, with the overviews of `pyramid`, which is NULL, the source, or
 * a dataset of its shape. Progress stops short of 1, as closing the stream is still to come.
 */
CPLErr cht_copy_pixels(cht_storage *stream, GDALDatasetH source, GDALDatasetH pyramid,
                       GDALProgressFunc progress, void *progress_data);

CPL_C_END

#endif
