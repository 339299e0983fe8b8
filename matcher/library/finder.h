/* The inside of a finder. */
#ifndef CHT_MATCHER_LIBRARY_FINDER_H
#define CHT_MATCHER_LIBRARY_FINDER_H

#include "matcher/base/options.h"
#include "matcher/base/template.h"
#include "matcher/cht_match.h"

typedef struct cht_template_notes {
    uint32_t band_count;
    bool is_placed;
    double geotransform[6];
} cht_template_notes;

struct cht_finder {
    cht_search_options options;
    uint32_t *bands; /* of -b, counted from 0 */
    uint32_t listed_band_count;
    bool has_srcwin, has_projwin, no_mask;
    double srcwin[4], projwin[4];
    uint64_t limit; /* 0 for none */

    cht_template *templates;   /* each is one allocation, which starts with its pixels */
    cht_template_notes *notes; /* of each */
    size_t template_count, template_capacity, notes_capacity;
};

/* finder_words.c */
cht_status cht_finder_parse(cht_finder *finder, char *const *words, cht_error *error);

#endif
