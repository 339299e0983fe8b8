/* Scanning decoded pixels for many patterns at once, through an index of small patches of them. */
#ifndef CHT_MATCHER_DICTIONARY_DICTIONARY_H
#define CHT_MATCHER_DICTIONARY_DICTIONARY_H

#include "matcher/pattern/kind.h"

typedef struct cht_dictionary cht_dictionary;

/* There is at least one pattern. */
cht_status cht_dictionary_create(const cht_pattern *patterns, size_t pattern_count,
                                 const cht_search_kind *kind, cht_dictionary **dictionary,
                                 cht_error *error);
void cht_dictionary_free(cht_dictionary *dictionary);

/*
 * A dictionary of exact patterns that are known only by a part of each, which lies at (x, y) of the
 * pattern and has no wildcards. It is started, added to and finished.
 */
cht_status cht_dictionary_start(cht_type raster_type, cht_dictionary **dictionary,
                                cht_error *error);
cht_status cht_dictionary_add(cht_dictionary *dictionary, const cht_pattern *part, uint32_t pattern,
                              uint32_t x, uint32_t y, cht_error *error);
cht_status cht_dictionary_finish(cht_dictionary *dictionary, cht_error *error);

/* One thread's working memory. Starts as {0}. */
typedef struct cht_lookup {
    cht_buffer wanted, key_counts, occurrences;
} cht_lookup;

void cht_lookup_release(cht_lookup *lookup);

typedef struct cht_lookup_request {
    const cht_window *window;
    cht_rect placements;
    const uint32_t *patterns;
    size_t pattern_count;
    /* Gets every placement where one of these patterns may lie, perhaps more than once. */
    cht_status (*verify)(void *context, uint32_t pattern, cht_rect placements, cht_error *error);
    void *context;
} cht_lookup_request;

cht_status cht_dictionary_look_up(const cht_dictionary *dictionary,
                                  const cht_lookup_request *request, cht_lookup *lookup,
                                  cht_error *error);

/* For a dictionary of parts. The request lists no patterns, and their number adds no time. */
cht_status cht_dictionary_look_up_all(const cht_dictionary *dictionary,
                                      const cht_lookup_request *request, cht_lookup *lookup,
                                      cht_error *error);

#endif
