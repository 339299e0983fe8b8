/*
 * Placements that a comparer has bounded but not scored. They stand in the stream of hits, and
 * -overlap asks for the score of those few that no kept hit drops.
 */
#ifndef CHT_MATCHER_HITS_ESTIMATES_H
#define CHT_MATCHER_HITS_ESTIMATES_H

#include "matcher/pattern/comparer.h"

#define CHT_MAX_ESTIMATES 64

typedef struct cht_scorer cht_scorer;

/* The start of one block for free(), which holds some estimates and the pixels under them. */
struct cht_scorer {
    /* Fills in the score of the placement at (x, y), or NaN if it is no hit. */
    cht_status (*score)(const cht_scorer *scorer, uint32_t x, uint32_t y, cht_buffer *scratch,
                        cht_hit *hit, cht_error *error);
    size_t users; /* its cht_estimates that still wait */
    cht_scorer *next;
};

/* Placements side by side. The hit that stands for them is the first, with their highest bound. */
typedef struct cht_estimates {
    cht_scorer *scorer;
    uint32_t x, y;  /* of the first, as the scorer counts */
    uint32_t count; /* at most CHT_MAX_ESTIMATES */
    float *bounds;  /* each is above its placement's score, or -INFINITY if there is none to try */
} cht_estimates;

/* The list takes over the scorer. Only for a search whose hits are thinned. */
void cht_hit_list_hold(cht_hit_list *hits, cht_scorer *scorer);

/* Frees a chain, which may be empty. */
void cht_scorers_free(cht_scorer *scorers);

#endif
