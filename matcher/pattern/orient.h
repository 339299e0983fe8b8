/* A template's flips and quarter turns. */
#ifndef CHT_MATCHER_PATTERN_ORIENT_H
#define CHT_MATCHER_PATTERN_ORIENT_H

#include "matcher/base/template.h"

typedef struct cht_oriented_template {
    cht_template oriented;
    uint32_t template_index, orientation;
    void *memory; /* behind `oriented`, for free(); NULL for the template as it is */
} cht_oriented_template;

/* Appends those of the first `orientation_count` orientations that differ from all before them. */
cht_status cht_orient(const cht_template *original, uint32_t template_index, uint32_t band_count,
                      unsigned orientation_count, cht_oriented_template *list, size_t *list_size,
                      cht_error *error);

#endif
