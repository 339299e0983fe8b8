/*
 * On class maps nearly all residuals are 0, and no stretch of one row tells much. There a pattern
 * is known by all its rows that are read, through a sieve (sieve.h), and has pivots for pieces.
 *
 * A pivot is one residual where the pattern is not flat. The tile that holds it answers for the
 * placement, and cannot be a constant one. But a tile's first column spoils a residual, so each
 * remainder by the step has two pivots, in different columns: the second serves in just that case.
 */
#ifndef CHT_MATCHER_PIECES_PIVOTS_H
#define CHT_MATCHER_PIECES_PIVOTS_H

#include "matcher/pieces/piece_selector.h"

/* Of the part of a pattern that is looked at. */
#define CHT_MAX_SIEVE_SIDE 64

bool cht_pivots_suit(const cht_filter_request *request, const cht_filter_plane *plane);

/* Sets the pattern's coverage; its step stays 0 if it has too little detail. */
cht_status cht_pivots_plan(cht_piece_selector *selector, const cht_pattern *pattern,
                           cht_coverage *coverage, cht_error *error);

/* Adds a planned pattern's pivots as pieces of length 1, in pairs, for the set's step. */
cht_status cht_pivots_cut(cht_piece_selector *selector, const cht_pattern *patterns,
                          uint32_t pattern, cht_piece_set *set, cht_error *error);

#endif
