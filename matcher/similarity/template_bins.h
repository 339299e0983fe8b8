/* A template seen at a coarser grain: means over squares of any size, at any point. */
#ifndef CHT_MATCHER_SIMILARITY_TEMPLATE_BINS_H
#define CHT_MATCHER_SIMILARITY_TEMPLATE_BINS_H

#include "matcher/correlate/score.h"

typedef struct cht_cells {
    const cht_reference *reference;
    double *tables; /* summed areas: of validity, then of each band */
} cht_cells;

/* The caller frees cells->tables. */
cht_status cht_cells_init(cht_cells *cells, const cht_reference *reference, cht_error *error);

/* (u, v) is the square's centre, from the template's. Whether most of the square is valid. */
bool cht_cell_is_covered(const cht_cells *cells, double u, double v, double side);

/* The mean of the valid part of a square that is covered. */
double cht_cell_mean(const cht_cells *cells, uint32_t band, double u, double v, double side);

/* The centre of square `index` of the `count` that lie side by side about the template's centre. */
static inline double cht_cell_centre(size_t index, size_t count, double side)
{
    return ((double)index - (double)(count - 1) / 2) * side;
}

/* The largest side, down to 1, at which about `wanted` squares are covered. */
double cht_cells_side_for(const cht_cells *cells, size_t wanted);

/* How well squares of this side correlate with those a quarter of a side away. */
double cht_cells_steadiness(const cht_cells *cells, double side);

#endif
