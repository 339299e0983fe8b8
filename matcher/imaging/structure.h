/*
 * Structure is the direction of a picture's edges, without their strength or sign: what stays the
 * same in another year, band or light. It is the squared orientation of Fitch, Kadyrov, Christmas
 * and Kittler. Squaring the gradient gx + i gy doubles its angle, so an edge from dark to light and
 * one from light to dark both give the same number:
 *
 *     gradient   (3, 0)   (-50, 0)   (0, 7)    (4, 4)
 *     structure  (1, 0)   (1, 0)     (-1, 0)   (0, 1)
 *
 * Gradients far below the picture's median fade to 0, as does all that is invalid.
 */
#ifndef CHT_MATCHER_IMAGING_STRUCTURE_H
#define CHT_MATCHER_IMAGING_STRUCTURE_H

#include "matcher/imaging/planes.h"

enum {
    CHT_STRUCTURE_REAL,
    CHT_STRUCTURE_IMAGINARY,
    CHT_STRUCTURE_ENERGY,
    CHT_STRUCTURE_PLANES
};

/* Of all the image's planes together. `blurred` is working memory. */
cht_status cht_structure_of(const cht_image *image, cht_image *blurred, cht_image *structure,
                            cht_error *error);

#endif
