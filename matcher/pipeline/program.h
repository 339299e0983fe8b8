/* A program is a search made ready for rasters of one type. Threads share it. */
#ifndef CHT_MATCHER_PIPELINE_PROGRAM_H
#define CHT_MATCHER_PIPELINE_PROGRAM_H

#include <pthread.h>

#include "matcher/dictionary/excerpt_index.h"
#include "matcher/pipeline/overhang.h"
#include "matcher/pipeline/search.h"

typedef struct cht_program {
    const cht_search_options *options;
    const cht_search_kind *kind;
    uint32_t band_count;
    size_t pattern_count;
    cht_pattern *patterns; /* ordered by template and orientation */
    void **states;         /* the comparer's, for each pattern */
    cht_reach *reaches;
    cht_overhang *overhangs, largest_overhang;
    pthread_mutex_t dictionary_lock;
    cht_dictionary *dictionary;
    cht_excerpt_index *excerpts; /* of the templates that have no patterns above; or NULL */
} cht_program;

/* Made on first use. The search owns it. */
cht_status cht_search_program(cht_search *search, cht_type raster_type, cht_program **program,
                              cht_error *error);

/* Made on first use. The program owns it. */
cht_status cht_program_dictionary(cht_program *program, const cht_dictionary **dictionary,
                                  cht_error *error);

#endif
