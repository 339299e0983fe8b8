/* The pieces' digests under one recipe, and tables from a gram to the pieces that hold it. */
#ifndef CHT_MATCHER_PIECES_PIECE_INDEX_H
#define CHT_MATCHER_PIECES_PIECE_INDEX_H

#include "matcher/pieces/key_table.h"
#include "matcher/pieces/sieve.h"

typedef struct cht_piece_index {
    cht_digest *digests;
    /* By gram size. A value is twice a piece's index, plus 1 for its last gram. */
    cht_key_table grams[CHT_GRAM_SIZE_COUNT];
    cht_sieves sieves; /* instead of those, for pivots */
    /* Under -scale: */
    bool incomplete; /* some piece has too few nonzero digests under this recipe */
    uint32_t shortest_piece;
} cht_piece_index;

/* Free the index even if this fails. */
cht_status cht_piece_index_build(const cht_filter_request *request, const cht_filter_plane *plane,
                                 const cht_piece_set *set, const cht_recipe *recipe,
                                 cht_piece_index *index, cht_error *error);
void cht_piece_index_free(cht_piece_index *index);

/* Roughly the memory that one takes. */
size_t cht_piece_index_size(const cht_piece_set *set);

#endif
