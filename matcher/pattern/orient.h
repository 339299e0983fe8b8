/* A template's flips and quarter turns. */
#ifndef CHT_MATCHER_PATTERN_ORIENT_H
#define CHT_MATCHER_PATTERN_ORIENT_H

#include "matcher/pipeline/search.h"

typedef struct cht_template_view {
    cht_template oriented;
    uint32_t template_index, orientation;
    void *memory; /* behind `oriented`, for free(); NULL for the template as it is */
} cht_template_view;

/* Appends those of the first `orientation_count` orientations that differ from all before them. */
cht_status cht_orient(const cht_template *original, uint32_t template_index, uint32_t band_count,
                      unsigned orientation_count, cht_template_view *views, size_t *view_count,
                      cht_error *error);

#endif
