/* What a scaled search must find: every enlargement in turn, compared pixel by pixel. */
#ifndef CHT_TESTS_SCALED_ORACLE_H
#define CHT_TESTS_SCALED_ORACLE_H

#include "tests/unit/support/search_case.h"

#define ENLARGEMENT_MAX_SIDE 40

/* Where each column and each row of the case's first template starts, and the last ends. */
typedef struct enlargement {
    uint16_t edges[2][ENLARGEMENT_MAX_SIDE + 1];
} enlargement;

/* The phases count in parts of the scale's denominator, and matter only under `nearest`. */
enlargement enlarge(const search_case *search, cht_fraction scale, int64_t x_phase,
                    int64_t y_phase);

/* Copies the template's valid pixels into the raster, as far as it goes. */
void paste_enlarged(search_case *search, const enlargement *shape, uint32_t x, uint32_t y);

/* The hits have no scale. The caller frees `items`. */
hit_array scaled_oracle_search(const search_case *search);

/* Whether the scale that a hit states is in the range, and gives a match of the hit's size. */
bool scale_explains_hit(const search_case *search, const cht_hit *hit);

#endif
