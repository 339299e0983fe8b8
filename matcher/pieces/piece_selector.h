/* Finding the most telling pieces of a pattern that is not scaled. */
#ifndef CHT_MATCHER_PIECES_PIECE_SELECTOR_H
#define CHT_MATCHER_PIECES_PIECE_SELECTOR_H

#include "matcher/pieces/pieces.h"

typedef struct cht_ranked_piece {
    cht_piece piece;
    unsigned rank;
} cht_ranked_piece;

typedef struct cht_cutter {
    const cht_filter_plane *plane;
    unsigned wanted_gram_bits; /* what a gram should hold, given how many there will be */
    unsigned min_gram_bits, min_piece_bits;

    cht_pattern_view view;
    cht_buffer surprise; /* of the view's area, row after row */
    cht_ranked_piece *found;
    size_t found_count, found_capacity;
} cht_cutter;

cht_cutter cht_cutter_start(const cht_filter_request *request, const cht_filter_plane *plane);
void cht_cutter_free(cht_cutter *cutter);

/* Decides how the pattern would be cut, or why it cannot be. */
cht_status cht_cutter_plan(cht_cutter *cutter, const cht_pattern *pattern, cht_coverage *coverage,
                           cht_error *error);

/* Adds a planned pattern's pieces, for the set's step. */
cht_status cht_cutter_cut(cht_cutter *cutter, const cht_pattern *patterns, uint32_t pattern,
                          cht_piece_set *set, cht_error *error);

#endif
