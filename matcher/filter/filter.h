/* The filter step: finding, in a CHT file's coded rows, the few places where a pattern may lie. */
#ifndef CHT_MATCHER_FILTER_FILTER_H
#define CHT_MATCHER_FILTER_FILTER_H

#include "matcher/pieces/request.h"

/* In place of a pattern's index: the tile was not filtered, so any covered one may touch it. */
#define CHT_ANY_PATTERN UINT32_MAX

/*
 * Placements still to verify; under CHT_ANY_PATTERN, the tile's own area. They may repeat, overlap
 * or put the pattern past the searched area. Each that holds a hit overlaps the tile it came from.
 */
typedef struct cht_candidate {
    uint32_t pattern;
    cht_rect placements;
} cht_candidate;

typedef struct cht_candidate_list {
    cht_candidate *items;
    size_t count, capacity;
} cht_candidate_list;

cht_status cht_candidates_add(cht_candidate_list *candidates, cht_candidate candidate,
                              cht_error *error);

typedef struct cht_filter cht_filter;

/* What the request points to must outlive the filter. It may turn out to cover no pattern. */
cht_status cht_filter_create(const cht_filter_request *request, cht_filter **filter,
                             cht_error *error);
void cht_filter_free(cht_filter *filter);

/*
 * For a raster that is no CHT file: what would keep a converted one from being filtered, as far as
 * its size and the first few patterns tell; or NULL.
 */
cht_status cht_filter_foresee(const cht_filter_request *request, const char **obstacle,
                              cht_error *error);

/* Whether every hit of this pattern is among the candidates of the window's tiles. */
bool cht_filter_covers(const cht_filter *filter, size_t pattern);

/* For users: what keeps patterns or tiles from being filtered, else how much is read. */
const char *cht_filter_reason(const cht_filter *filter);

/* How many tiles to give cht_filter_scan() at a time. */
size_t cht_filter_batch_size(const cht_filter *filter);

/*
 * Appends the candidates of a rectangle of tiles, counted in tiles: at most a few thousand for
 * each. Workers may call it at the same time.
 */
cht_status cht_filter_scan(cht_filter *filter, unsigned worker, cht_rect tiles,
                           cht_candidate_list *candidates, cht_error *error);

/*
 * Where no tile under `area` has a predictor, a row's symbols are its samples: this takes them from
 * the coded rows into planes with packed rows, decoding no tile. Otherwise *done is false.
 */
cht_status cht_filter_read_unpredicted(cht_filter *filter, unsigned worker, cht_rect area,
                                       uint8_t *samples, bool *done, cht_error *error);

#endif
