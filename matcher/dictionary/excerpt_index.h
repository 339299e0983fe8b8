/* The excerpts of a search, made ready for rasters of one type. Threads share it. */
#ifndef CHT_MATCHER_DICTIONARY_EXCERPT_INDEX_H
#define CHT_MATCHER_DICTIONARY_EXCERPT_INDEX_H

#include "matcher/dictionary/dictionary.h"
#include "matcher/dictionary/excerpt.h"

typedef struct cht_excerpt_index {
    const cht_template *templates; /* the search's, of which only the excerpts are indexed */
    size_t template_count;
    const cht_template_loader *loader;
    cht_type raster_type;
    /* For each template, its first plane in the raster's type; NULL if it has that already. */
    uint8_t **converted;
    /* Numbers a pattern by its template's index times CHT_ORIENTATION_COUNT, plus its orientation.
     */
    cht_dictionary *dictionary;
    cht_reach reach; /* covers that of every pattern */
} cht_excerpt_index;

/* *index is NULL if no template is an excerpt. The templates and the loader must outlive it. */
cht_status cht_excerpt_index_create(const cht_template *templates, size_t template_count,
                                    const cht_template_loader *loader, cht_type raster_type,
                                    const cht_search_options *options, cht_excerpt_index **index,
                                    cht_error *error);
void cht_excerpt_index_free(cht_excerpt_index *index);

/* Roughly the memory that one excerpt takes in an index while that is built. */
size_t cht_excerpt_index_cost(const cht_search_options *options);

/* Whether the pattern lies in the window at this placement, and its excerpt matches there. */
bool cht_excerpt_index_confirms(const cht_excerpt_index *index, uint32_t pattern,
                                const cht_window *window, uint32_t x, uint32_t y);

#endif
