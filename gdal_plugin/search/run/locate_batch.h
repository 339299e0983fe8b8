/* Running a batch under -locate. */
#ifndef CHT_PLUGIN_SEARCH_RUN_LOCATE_BATCH_H
#define CHT_PLUGIN_SEARCH_RUN_LOCATE_BATCH_H

#include "gdal_plugin/search/run/batch.h"

/* Pictures that are not placed get a warning each. */
cht_status cht_locate_batch(cht_batch *batch, cht_pool *pool, cht_error *error);

#endif
