/* What follows from a search's options: which comparer serves it, and what it cannot search. */
#ifndef CHT_MATCHER_KINDS_OPTIONS_H
#define CHT_MATCHER_KINDS_OPTIONS_H

#include "matcher/pattern/comparer.h"

const cht_comparer *cht_options_comparer(const cht_search_options *options);

/* Refuses, by the options' names, a value or a combination that cannot be searched. */
cht_status cht_search_check_options(const cht_search_options *options, cht_error *error);

/* Refuses a template that no raster could be searched for. */
cht_status cht_search_check_template(const cht_template *source, uint32_t band_count,
                                     const cht_search_options *options, cht_error *error);

/* Refuses a type of raster for which the options have no meaning. */
cht_status cht_options_check_raster_type(const cht_search_options *options, cht_type type,
                                         cht_error *error);

#endif
