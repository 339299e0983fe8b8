/* What follows from a search's options: which comparer serves it, and what it cannot search. */
#ifndef CHT_MATCHER_KINDS_OPTIONS_H
#define CHT_MATCHER_KINDS_OPTIONS_H

#include "matcher/pattern/comparer.h"

const cht_comparer *cht_options_comparer(const cht_search_options *options);

/* How many of a template's valid pixels may differ. */
uint64_t cht_options_max_mismatches(const cht_search_options *options, uint64_t valid_count);

/* Refuses a type of raster for which the options have no meaning. */
cht_status cht_options_check_raster_type(const cht_search_options *options, cht_type type,
                                         cht_error *error);

#endif
