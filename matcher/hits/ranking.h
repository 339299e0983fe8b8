/* The best few hits of each template, over any number of rasters. */
#ifndef CHT_MATCHER_HITS_RANKING_H
#define CHT_MATCHER_HITS_RANKING_H

#include "driver/cht.h"
#include "matcher/base/hit.h"

typedef struct cht_ranked_hit {
    uint32_t raster; /* the caller's number for it */
    cht_hit hit;
} cht_ranked_hit;

/*
 * Starts as {0} with `wanted` set. Equal scores rank by raster, y, x and orientation, so the order
 * in which hits come makes no difference.
 */
typedef struct cht_ranking {
    uint64_t wanted;
    struct cht_ranked_list *lists; /* by template */
    size_t count, capacity;
} cht_ranking;

cht_status cht_ranking_add(cht_ranking *ranking, uint32_t raster, const cht_hit *hit,
                           cht_error *error);

/* The score of the template's last wanted hit, or -INFINITY while it has too few. */
double cht_ranking_floor(const cht_ranking *ranking, uint32_t template_index);

/* Returns false to stop. */
typedef bool cht_ranking_callback(void *context, const cht_ranked_hit *ranked);

/* Passes on the hits template by template, best first, and leaves the ranking empty. */
void cht_ranking_drain(cht_ranking *ranking, cht_ranking_callback *on_hit, void *context);

/* Leaves it empty too. */
void cht_ranking_release(cht_ranking *ranking);

#endif
