/* Filling a search's raster with pixels of several characters. */
#ifndef CHT_TESTS_SEARCH_SCENE_H
#define CHT_TESTS_SEARCH_SCENE_H

#include "tests/unit/support/search_case.h"

typedef enum texture {
    TEXTURE_SMOOTH,
    TEXTURE_NOISE, /* of all a sample's bits */
    TEXTURE_LABELS,
    TEXTURE_DECIMALS, /* smooth, in hundredths where the type is a float */
    TEXTURE_SPARSE,
    TEXTURE_PERIODIC,
    TEXTURE_EXTREMES, /* the ends of the type's range, zeros, infinities and NaN */
    TEXTURE_RAMP,
    TEXTURE_CONSTANT,
    TEXTURE_COUNT
} texture;

void paint(search_case *search, cht_rect area, texture kind, rng *random);

/* As case_start(), but painted all over. */
void case_start_painted(search_case *search, cht_type type, uint32_t width, uint32_t height,
                        uint32_t band_count, texture kind, rng *random);

/* The bits of a sample near this value. Integers wrap around. */
uint64_t sample_near(cht_type sample_type, long double value);

/* A rectangle of this size, or as much of it as fits, somewhere in `area`. */
cht_rect random_rect(rng *random, cht_rect area, uint32_t width, uint32_t height);

#endif
