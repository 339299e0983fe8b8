/*
 * The filter for -scale. Repeating rows and columns keeps a row's nonzero residuals, and only
 * stretches the zeros between them: so the nonzero digests are matched, and their distances give
 * the scale. The pieces are the left and right halves of every row of a solid part of the pattern,
 * and a tile's edge leaves one half whole.
 *
 * A row that is read may be a repeat of the one above it. That shows as a long run of zeros, and
 * then all of the tile's rows are walked.
 */
#ifndef CHT_MATCHER_PIECES_SCALED_PIECES_H
#define CHT_MATCHER_PIECES_SCALED_PIECES_H

#include "matcher/pieces/piece_index.h"

#define CHT_SCALED_GRAM 4 /* nonzero digests, which just fill a key */

/* Sets the pattern's coverage, and adds its pieces. */
cht_status cht_scaled_cut(cht_coded_pattern *coded, const cht_filter_request *request,
                          const cht_filter_plane *plane, uint32_t pattern, cht_piece_set *set,
                          cht_error *error);

/* Fills the first gram table from the index's digests. A value is a piece's index. */
cht_status cht_scaled_index(const cht_piece_set *set, cht_piece_index *index, cht_error *error);

#endif
