#include "matcher/align/tie_points.h"

#include <math.h>

#define MIN_SQUARE 10
#define MAX_SQUARE 32
#define USUAL_SQUARES_ACROSS 5
#define MAX_SQUARES_ACROSS 10
/* The mean energy of structure is about 0.5 on imagery. */
#define LEAST_ENERGY 0.1f
#define LEAST_SCORE 0.15f

enum {
    SHIFTS = 2 * CHT_TIE_REACH + 1
};

/* Of the square's centre and of four points towards its corners. */
static unsigned valid_points(const cht_image *image, uint32_t x, uint32_t y, uint32_t side)
{
    unsigned count = !isnan(cht_image_row(image, 0, y + side / 2)[x + side / 2]);
    for (unsigned i = 0; i < 4; i++)
        count += !isnan(cht_image_row(
            image, 0, y + side * (i / 2 ? 5 : 1) / 6)[x + side * (i % 2 ? 5 : 1) / 6]);
    return count;
}

static float energy_of(const cht_image *structure, uint32_t x, uint32_t y, uint32_t side)
{
    float columns[MAX_SQUARE] = {0}, sum = 0;
    for (uint32_t row = y; row < y + side; row++) {
        const float *energies = cht_image_row(structure, CHT_STRUCTURE_ENERGY, row) + x;
        for (uint32_t i = 0; i < side; i++)
            columns[i] += energies[i];
    }
    for (uint32_t i = 0; i < side; i++)
        sum += columns[i];
    return sum;
}

/* The summit of a paraboloid through the 3x3 scores around the best. False if it has none there. */
static bool interpolate_peak(const float *best, cht_xy *shift)
{
    const float *above = best - CHT_SHIFT_LANES, *below = best + CHT_SHIFT_LANES;
    double dx = (best[1] - best[-1]) / 2.0, dy = (*below - *above) / 2.0;
    double xx = best[1] + best[-1] - 2.0 * *best, yy = *below + *above - 2.0 * *best,
           xy = ((below[1] + above[-1]) - (below[-1] + above[1])) / 4.0;
    double determinant = xx * yy - xy * xy, right = (xy * dy - yy * dx) / determinant,
           down = (xy * dx - xx * dy) / determinant;
    *shift = (cht_xy){shift->x + right, shift->y + down};
    return determinant > 0 && fabs(right) <= 1 && fabs(down) <= 1;
}

static bool match_square(const cht_overlay *overlay, uint32_t x, uint32_t y, uint32_t side,
                         float energy, int reach, cht_xy *shift)
{
    const cht_image *own = overlay->picture_structure, *other = overlay->raster_structure;
    float scores[SHIFTS][CHT_SHIFT_LANES], energies[CHT_SHIFT_LANES], best = 0;
    int best_x = 0, best_y = 0;
    for (int row = 0; row <= 2 * reach; row++) {
        CHT_PICK_TIER(cht_imaging)
            ->match_row(own, cht_image_row(own, 0, y) + x,
                        cht_image_row(other, 0, (size_t)y + (size_t)row - (size_t)reach) + x -
                            reach,
                        side, scores[row], energies);
        for (int column = 0; column <= 2 * reach; column++) {
            scores[row][column] /= sqrtf(energy * CHT_MAX(energies[column], energy / 8));
            if (scores[row][column] > best) {
                best = scores[row][column];
                best_x = column;
                best_y = row;
            }
        }
    }
    *shift = (cht_xy){best_x - reach, best_y - reach};
    bool is_inside = best_x > 0 && best_y > 0 && best_x < 2 * reach && best_y < 2 * reach;
    return best >= LEAST_SCORE && is_inside &&
           interpolate_peak(&scores[0][0] + (ptrdiff_t)best_y * CHT_SHIFT_LANES + best_x, shift);
}

static void try_square(const cht_overlay *overlay, uint32_t x, uint32_t y, uint32_t side, int reach,
                       cht_tie_points *points)
{
    if (valid_points(overlay->picture, x, y, side) < 4 ||
        valid_points(overlay->raster, x, y, side) < 3)
        return;
    float energy = energy_of(overlay->picture_structure, x, y, side);
    if (energy < LEAST_ENERGY * (float)(side * side))
        return;
    points->tried++;
    cht_xy centre = {x + side / 2.0, y + side / 2.0}, shift;
    if (match_square(overlay, x, y, side, energy, reach, &shift))
        points->ties[points->count++] = (cht_tie){centre, {centre.x + shift.x, centre.y + shift.y}};
}

/* Squares do not overlap, so that each is evidence of its own. */
void cht_find_tie_points(const cht_overlay *overlay, cht_rect area, int reach,
                         cht_tie_points *points)
{
    const cht_image *frame = overlay->picture;
    area =
        cht_rect_between(area, CHT_TIE_REACH, CHT_TIE_REACH, (int64_t)frame->width - CHT_TIE_REACH,
                         (int64_t)frame->height - CHT_TIE_REACH);
    uint32_t side = (uint32_t)(sqrt((double)cht_rect_area(area)) / USUAL_SQUARES_ACROSS);
    side =
        CHT_MIN(CHT_MAX(side, MIN_SQUARE), CHT_MIN(MAX_SQUARE, CHT_MIN(area.width, area.height)));
    points->count = points->tried = 0;
    if (side < MIN_SQUARE)
        return;
    uint32_t columns = CHT_MIN(area.width / side, MAX_SQUARES_ACROSS),
             rows = CHT_MIN(area.height / side, MAX_SQUARES_ACROSS);
    for (uint32_t row = 0; row < rows; row++)
        for (uint32_t column = 0; column < columns; column++)
            try_square(overlay, area.x + (2 * column + 1) * area.width / (2 * columns) - side / 2,
                       area.y + (2 * row + 1) * area.height / (2 * rows) - side / 2, side, reach,
                       points);
}

cht_agreement cht_measure_agreement(const cht_overlay *overlay, cht_rect area)
{
    size_t plane = overlay->picture_structure->plane_stride;
    double count = 0, products = 0, own_energy = 0, other_energy = 0;
    cht_xy own_sum = {0, 0}, other_sum = {0, 0};
    for (uint32_t y = area.y; y < cht_rect_bottom(area); y++) {
        const float *own = cht_image_row(overlay->picture_structure, 0, y),
                    *other = cht_image_row(overlay->raster_structure, 0, y);
        for (size_t x = area.x; x < (size_t)cht_rect_right(area); x++) {
            if (!(own[x + 2 * plane] > 0 && other[x + 2 * plane] > 0))
                continue;
            count++;
            products += own[x] * other[x] + own[x + plane] * other[x + plane];
            own_energy += own[x + 2 * plane];
            other_energy += other[x + 2 * plane];
            own_sum = (cht_xy){own_sum.x + own[x], own_sum.y + own[x + plane]};
            other_sum = (cht_xy){other_sum.x + other[x], other_sum.y + other[x + plane]};
        }
    }
    /* Less the means, or any two fields with their rows the same way would agree. */
    products -= (own_sum.x * other_sum.x + own_sum.y * other_sum.y) / count;
    own_energy -= (own_sum.x * own_sum.x + own_sum.y * own_sum.y) / count;
    other_energy -= (other_sum.x * other_sum.x + other_sum.y * other_sum.y) / count;
    double score = products / sqrt(own_energy * other_energy);
    return (cht_agreement){isfinite(score) ? fmin(score, 1) : 0, (uint64_t)count};
}
