/*
 * A sieve tests a few residuals around a pivot, for a whole vector of placements at a time. The
 * rows that were read become a grid of bytes. Each bit of a byte stands for a class of digests, and
 * is set if the residual is known not to be of that class; so a test is one AND, and whatever lies
 * outside the tile is 0 and passes.
 */
#ifndef CHT_MATCHER_PIECES_SIEVE_H
#define CHT_MATCHER_PIECES_SIEVE_H

#include "matcher/pieces/pivots.h"

#define CHT_SIEVE_TESTS 8

CHT_INLINE uint8_t cht_digest_class(cht_digest digest)
{
    return (uint8_t)(1u << CHT_MIN(digest, 7));
}

/* A row of the grid is followed by a margin, which is also the one before the next row. */
static inline size_t cht_sieve_stride(uint32_t tile_size)
{
    return cht_divide_up(tile_size, CHT_MAX_SIEVE_SIDE) * CHT_MAX_SIEVE_SIDE + CHT_MAX_SIEVE_SIDE;
}

typedef struct cht_sieve {
    int32_t offsets[CHT_SIEVE_TESTS]; /* in the grid, from the pivot, whose own test is the first */
    uint8_t classes[CHT_SIEVE_TESTS];
} cht_sieve;

/* A pattern's coded area under one recipe, with packed rows. */
typedef struct cht_coded_area {
    cht_digest digests[CHT_MAX_SIEVE_SIDE * CHT_MAX_SIEVE_SIDE];
    cht_digest known[CHT_MAX_SIEVE_SIDE * CHT_MAX_SIEVE_SIDE]; /* all ones, or 0 */
    uint8_t rows[CHT_MAX_SIEVE_SIDE];                          /* the most telling first */
} cht_coded_area;

typedef struct cht_sieves {
    cht_coded_area *areas; /* for each pattern */
    cht_sieve *sieves;     /* for each pair of pivots */
    /* Of the grid's rows. It is below the set's where this recipe predicts too much of those. */
    uint32_t step;
} cht_sieves;

/* Free them even if this fails. */
cht_status cht_sieves_build(const cht_filter_request *request, const cht_filter_plane *plane,
                            const cht_piece_set *set, const cht_recipe *recipe, cht_sieves *built,
                            cht_error *error);
void cht_sieves_free(cht_sieves *built);

#endif
