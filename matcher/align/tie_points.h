/* Matching a grid of squares between two structure images that are nearly aligned. */
#ifndef CHT_MATCHER_ALIGN_TIE_POINTS_H
#define CHT_MATCHER_ALIGN_TIE_POINTS_H

#include "matcher/align/tie_fit.h"
#include "matcher/imaging/structure.h"

/* The farthest that a square is looked for, in pixels. */
#define CHT_TIE_REACH (CHT_SHIFT_LANES / 2 - 1)

/* A picture drawn into a part of a raster. All four images have one size. */
typedef struct cht_overlay {
    const cht_image *picture, *picture_structure, *raster, *raster_structure;
} cht_overlay;

typedef struct cht_tie_points {
    cht_tie ties[CHT_MAX_TIES]; /* from the drawn picture to the raster */
    size_t count;
    size_t tried; /* the squares that have detail and lie on the raster, with a match or without */
} cht_tie_points;

/* `area` holds the drawn picture. */
void cht_find_tie_points(const cht_overlay *overlay, cht_rect area, int reach,
                         cht_tie_points *points);

typedef struct cht_agreement {
    double score;         /* the correlation of the two structures, */
    uint64_t pixel_count; /* over the pixels where both have any */
} cht_agreement;

cht_agreement cht_measure_agreement(const cht_overlay *overlay, cht_rect area);

#endif
