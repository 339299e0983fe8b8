/* Making hits of placements: at once, or only if -overlap turns out to need their scores. */
#ifndef CHT_MATCHER_CORRELATE_POSTPONE_H
#define CHT_MATCHER_CORRELATE_POSTPONE_H

#include "matcher/correlate/fourier.h"

/* What makes a placement of one pattern a hit. */
typedef struct cht_hit_rule {
    const cht_pattern *pattern;
    const cht_correlator *correlator;
    double threshold;
    bool notes_unscored;
} cht_hit_rule;

/* The hit that a placement would be, without its score. */
static inline cht_hit cht_hit_rule_at(const cht_hit_rule *rule, uint32_t x, uint32_t y)
{
    return (cht_hit){.x = x,
                     .y = y,
                     .width = rule->pattern->width,
                     .height = rule->pattern->height,
                     .template_index = rule->pattern->template_index,
                     .orientation = rule->pattern->orientation,
                     .scale = 1};
}

/* Gives the hit this score, or NaN if that makes no hit. */
void cht_hit_rule_judge(const cht_hit_rule *rule, const cht_window *window, double score,
                        cht_hit *hit);

/*
 * Moves most of the chunk's living placements, of which there must be some, to the list as
 * estimates. The rule must outlive the search.
 */
cht_status cht_postpone_scores(const cht_hit_rule *rule, const cht_window *window,
                               const cht_score_ranges *ranges, cht_chunk *chunk, cht_hit_list *hits,
                               cht_error *error);

#endif
