/* A hit: a place where a template lies. */
#ifndef CHT_MATCHER_BASE_HIT_H
#define CHT_MATCHER_BASE_HIT_H

#include "driver/base/common.h"

typedef struct cht_hit {
    /* The footprint's bounding box. Its invalid pixels may lie outside the searched window. */
    int64_t x, y;
    uint32_t width, height;
    uint32_t template_index;
    uint16_t orientation;
    uint16_t
        is_beside_unscored; /* only if asked for: a neighbouring placement has no correlation */
    uint64_t mismatches;
    double score;
    /*
     * Under a free rotation or scale the footprint is the oriented template, enlarged by `scale`
     * and turned by `angle` about the centre of the box. Otherwise it is the box.
     */
    double scale, angle;
    struct cht_estimates
        *estimates; /* see hits/estimates.h; NULL by the time that a sink gets it */
} cht_hit;

/* By y, x, template and orientation. */
static inline bool cht_hit_precedes(const cht_hit *a, const cht_hit *b)
{
    if (a->y != b->y)
        return a->y < b->y;
    if (a->x != b->x)
        return a->x < b->x;
    if (a->template_index != b->template_index)
        return a->template_index < b->template_index;
    return a->orientation < b->orientation;
}

/* All callbacks run on the caller's thread. */
typedef struct cht_hit_sink {
    /*
     * Hits come ordered by y, x, template and orientation; under -best by template and rank, once
     * the search has succeeded. Returning false ends the search well.
     */
    bool (*on_hit)(void *context, const cht_hit *hit);
    /* May be NULL. Returning false ends the search with CHT_ERROR_CANCELLED. */
    bool (*on_progress)(void *context, double done);
    void *context;
    /* May be NULL. Under -best, a score below which the template's hits may be missing or wrong. */
    double (*floor_of)(void *context, uint32_t template_index);
} cht_hit_sink;

#endif
