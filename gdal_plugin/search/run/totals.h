/* What -stats reports, summed over the parts of a search. */
#ifndef CHT_PLUGIN_SEARCH_RUN_TOTALS_H
#define CHT_PLUGIN_SEARCH_RUN_TOTALS_H

#include "matcher/pipeline/search.h"

/* Starts as {0}, whose plan stands for none yet. */
typedef struct cht_totals {
    cht_search_stats search;
    uint64_t file_bytes, bytes_read;
} cht_totals;

/* Leaves out the hits, which only their last receiver can count. */
void cht_totals_add(cht_totals *totals, const cht_totals *part);

#endif
