/*
 * Pieces are the stretches of a pattern's rows that are looked for. Only raster rows with
 * y % step == step - 1 are read, so for each remainder of a pattern's rows by the step there are
 * enough pieces for one to come through the allowed mismatches unharmed.
 *
 * A tile's edge can cut a piece, and spoils the digest just after it. A piece holds two grams that
 * do not overlap, one at each end, so one of them is always whole within a tile.
 *
 * All recipes share the same pieces, as a hit may lie across tiles that have different ones.
 */
#ifndef CHT_MATCHER_PIECES_PIECES_H
#define CHT_MATCHER_PIECES_PIECES_H

#include "matcher/pieces/coded_pattern.h"

#define CHT_MAX_PIECE_LENGTH 64

typedef struct cht_piece {
    uint32_t pattern;
    uint32_t x, y;       /* in the pattern */
    size_t first_digest; /* its place in the digests of all pieces */
    uint8_t length, gram_size;
} cht_piece;

typedef struct cht_coverage {
    const char *obstacle; /* why the pattern is not covered, or NULL */
    cht_rect area;        /* the part of it that the filter looks at */
    uint32_t step;        /* the largest that it allows; 0 if it has no hits, and needs no pieces */
    uint8_t length, gram_size;
} cht_coverage;

typedef struct cht_piece_set {
    cht_coverage *coverage; /* for each pattern */
    size_t covered_count;
    const char *obstacle; /* of the first pattern that is not covered, or NULL */
    uint32_t step;
    bool has_pivots; /* in place of stretches of rows: see pivots.h */
    cht_piece *pieces;
    size_t count, capacity, digest_count;
} cht_piece_set;

/*
 * One pattern that is not covered has every tile decoded. Where the others then cost next to
 * nothing, through the dictionary, a set with an obstacle is of no use, and is left unfinished.
 */
bool cht_pieces_must_cover_all(const cht_filter_request *request);

/* For the first `pattern_count` patterns. Free the set even if this fails. */
cht_status cht_pieces_choose(const cht_filter_request *request, size_t pattern_count,
                             const cht_filter_plane *plane, cht_piece_set *set, cht_error *error);
void cht_pieces_free(cht_piece_set *set);

/* Sets its first_digest. */
cht_status cht_pieces_add(cht_piece_set *set, cht_piece piece, cht_error *error);

/* Codes a piece with its neighbours: the piece is then the last row, from column 1. */
cht_status cht_code_piece(cht_coded_pattern *coded, const cht_filter_plane *plane,
                          const cht_recipe *recipe, const cht_pattern *patterns,
                          const cht_piece *piece, cht_error *error);

/* The largest step for tiles of this size, if `row_count` rows in a row must include a read one. */
uint32_t cht_largest_step(uint32_t row_count, uint32_t tile_size);

#endif
