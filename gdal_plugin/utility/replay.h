/* -replay: taking the hits from records on standard input, in place of a search. */
#ifndef CHT_PLUGIN_UTILITY_REPLAY_H
#define CHT_PLUGIN_UTILITY_REPLAY_H

#include "gdal_plugin/search/run/batch.h"

/* Stands in for cht_batch_run(). Without even the column's name, nothing counts as searched. */
cht_status cht_replay(cht_batch *batch, cht_error *error);

#endif
