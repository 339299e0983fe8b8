/* Finding the most telling pieces of a pattern that is not scaled. */
#ifndef CHT_MATCHER_PIECES_PIECE_SELECTOR_H
#define CHT_MATCHER_PIECES_PIECE_SELECTOR_H

#include "matcher/pieces/pieces.h"

/* Of the part of a large pattern that is looked at. */
#define CHT_USUAL_AREA_SIDE 130

typedef struct cht_ranked_piece {
    cht_piece piece;
    unsigned rank;
} cht_ranked_piece;

typedef struct cht_piece_selector {
    const cht_filter_plane *plane;
    bool one_piece_a_row;      /* as a mismatch may spoil all of a row */
    unsigned wanted_gram_bits; /* what a gram should hold, given how many there will be */
    unsigned min_gram_bits, min_piece_bits;

    cht_coded_pattern coded;
    cht_buffer surprisal; /* of the coded area, row after row */
    cht_ranked_piece *found;
    size_t found_count, found_capacity;
} cht_piece_selector;

cht_piece_selector cht_piece_selector_start(const cht_filter_request *request,
                                            const cht_filter_plane *plane);
void cht_piece_selector_free(cht_piece_selector *selector);

/* Sets `coded` and `surprisal` to those of an area, under the plane's usual recipe. */
cht_status cht_piece_selector_look_at(cht_piece_selector *selector, const cht_pattern *pattern,
                                      cht_rect area, cht_error *error);

/* For users: why a pattern that has no step may have none. */
const char *cht_obstacle_in_pattern(const cht_pattern *pattern, const cht_filter_plane *plane);

/* Decides how the pattern would be cut, or why it cannot be. */
cht_status cht_piece_selector_plan(cht_piece_selector *selector, const cht_pattern *pattern,
                                   cht_coverage *coverage, cht_error *error);

/* Adds a planned pattern's pieces, for the set's step. */
cht_status cht_piece_selector_cut(cht_piece_selector *selector, const cht_pattern *patterns,
                                  uint32_t pattern, cht_piece_set *set, cht_error *error);

#endif
