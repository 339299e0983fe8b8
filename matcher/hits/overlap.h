/* Thinning a stream of hits: from the best down, drop those that overlap a kept one too much. */
#ifndef CHT_MATCHER_HITS_OVERLAP_H
#define CHT_MATCHER_HITS_OVERLAP_H

#include "matcher/hits/estimates.h"

typedef struct cht_overlap cht_overlap;

/* Kept hits go to sink->on_hit in their original order, as soon as their fate is certain. */
cht_status cht_overlap_create(double max_overlap, const cht_hit_sink *sink, cht_overlap **overlap,
                              cht_error *error);
void cht_overlap_free(cht_overlap *overlap);

/* A box that starts this far along another's side, or farther, does not overlap it too much. */
uint32_t cht_overlap_safe_distance(double max_overlap, uint32_t side);

/* Takes over a chain of scorers, before their estimates come. */
void cht_overlap_hold(cht_overlap *overlap, cht_scorer *scorers);

/* Hits come in the search's order. Both calls set *stopped once the sink has had enough. */
cht_status cht_overlap_add(cht_overlap *overlap, const cht_hit *hit, bool *stopped,
                           cht_error *error);
cht_status cht_overlap_finish(cht_overlap *overlap, bool *stopped, cht_error *error);

#endif
