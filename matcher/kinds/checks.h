/* Refusing the options, templates and rasters that no kind of search can serve. */
#ifndef CHT_MATCHER_KINDS_CHECKS_H
#define CHT_MATCHER_KINDS_CHECKS_H

#include "matcher/kinds/kinds.h"

/* Refuses, by the options' names, a value or a combination that cannot be searched. */
cht_status cht_search_check_options(const cht_search_options *options, cht_error *error);

/* Refuses a template that no raster could be searched for. */
cht_status cht_search_check_template(const cht_template *source, uint32_t band_count,
                                     const cht_search_options *options, cht_error *error);

/* Checks options that a user typed, and adds the defaults of their kind. */
cht_status cht_options_complete(cht_search_options *options, cht_error *error);

/* Refuses a type of raster for which the options have no meaning. */
cht_status cht_options_check_raster_type(const cht_search_options *options, cht_type type,
                                         cht_error *error);

#endif
