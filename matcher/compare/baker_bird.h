/*
 * Exact matching in time linear in the pixels, whatever they are (Baker; Bird). An Aho-Corasick
 * automaton names the pattern's row that ends at each pixel, and Knuth-Morris-Pratt finds the
 * pattern's sequence of names down each column.
 */
#ifndef CHT_MATCHER_COMPARE_BAKER_BIRD_H
#define CHT_MATCHER_COMPARE_BAKER_BIRD_H

#include "matcher/pattern/comparer.h"

typedef struct cht_baker_bird cht_baker_bird;

/* Every role must be CHT_ROLE_VALUE. Returns an automaton for free(), or NULL if memory ran out. */
cht_baker_bird *cht_baker_bird_build(const cht_pattern *pattern);

/* The pattern must lie in the window at every placement. */
cht_status cht_baker_bird_scan(const cht_baker_bird *automaton, const cht_window *window,
                               cht_rect placements, cht_buffer *scratch, cht_hit_list *hits,
                               cht_error *error);

#endif
