/*
 * What the planner takes work to cost, in nanoseconds; only the ratios matter. The costs for each
 * pixel and byte are rounded from timings and profiles of one thread of an x86-64 server with
 * AVX-512, on Landsat and NAIP imagery, land cover and a drawn map. The fixed costs are estimates.
 * tests/bench/planner.py checks the choices that follow from them.
 */
#ifndef CHT_MATCHER_PIECES_COSTS_H
#define CHT_MATCHER_PIECES_COSTS_H

#include "matcher/pieces/pieces.h"

/* Compiling: once for a file, then for each recipe that its tiles use. */
#define CHT_COST_OF_FILTER 15000.0
#define CHT_COST_OF_PLANNED_PATTERN 2000.0
#define CHT_COST_OF_PLANNED_PIXEL 20.0
#define CHT_COST_OF_INDEX 3000.0
#define CHT_COST_OF_INDEXED_PIECE 300.0
#define CHT_COST_OF_SIEVE_PIXEL 10.0
/* Filtering: looking for grams in a row that has been walked, and one pattern's sieve. */
#define CHT_COST_OF_WALKED_PIXEL 2.0
#define CHT_COST_OF_SIFTED_PIXEL 0.05

/* Reading the tokens of coded rows: runs make that follow the bytes, and otherwise the samples. */
static inline double cht_cost_of_tokens(double samples, double bytes)
{
    return CHT_MIN(10 * bytes, 0.9 * samples);
}

static inline double cht_cost_of_decoding(double samples, double bytes)
{
    return 0.9 * samples + cht_cost_of_tokens(samples, bytes);
}

/* What the filter saves on these samples of its plane: decoding all the planes, and scanning. */
double cht_cost_unfiltered(const cht_filter_request *request, double samples, double bytes);

/* Compiling the set for one more recipe. */
double cht_cost_of_index(const cht_piece_set *set);

/* Whether even the best pieces that the patterns' sizes allow would repay choosing them. */
bool cht_filter_may_pay(const cht_filter_request *request, const cht_filter_plane *plane);

/* Whether the pieces that were chosen repay indexing them and looking for them. */
bool cht_filter_pays(const cht_filter_request *request, const cht_filter_plane *plane,
                     const cht_piece_set *set);

#endif
