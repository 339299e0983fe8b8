#include "matcher/similarity/resample.h"

/* An enlarged template pixel is the mean of up to this many points a side. */
#define MAX_SUBPIXELS 4
/* The float image's rounding keeps an exact copy this close to 1. */
#define ROUNDING 1e-10
/* Fewer pixels than this correlate with anything. */
#define FEWEST_PAIRS 6

typedef float four_floats __attribute__((vector_size(CHT_POSE_ERRORS * sizeof(float))));

/* From a template point to a place in a grid's image. */
typedef struct grid_mapping {
    float x, y, along, across;
    float last_x, last_y;
    size_t stride;
} grid_mapping;

static grid_mapping mapping_of(const cht_raster_bins *grid, cht_pose pose)
{
    cht_turn turn = cht_turn_of(pose.angle, pose.scale / grid->pitch);
    return (grid_mapping){(float)(cht_raster_bin_at(grid->side, pose.x) - (double)grid->left),
                          (float)(cht_raster_bin_at(grid->side, pose.y) - (double)grid->top),
                          (float)turn.along,
                          (float)turn.across,
                          (float)(grid->image.width - 1),
                          (float)(grid->image.height - 1),
                          grid->image.row_stride};
}

/* Bilinear. A neighbour with no weight is not read, so that it may be NaN or outside. */
CHT_INLINE float interpolate(const grid_mapping *map, const float *plane, float u, float v)
{
    float x = map->x + (u * map->along + v * map->across);
    float y = map->y + (v * map->along - u * map->across);
    x = CHT_MAX(x, 0);
    y = CHT_MAX(y, 0);
    x = CHT_MIN(x, map->last_x);
    y = CHT_MIN(y, map->last_y);
    int32_t column = (int32_t)x, row = (int32_t)y;
    float right = x - (float)column, down = y - (float)row;
    const float *top = plane + (size_t)row * map->stride + column;
    const float *bottom = top + (down > 0) * map->stride;
    float upper = top[0] + right * (top[right > 0] - top[0]);
    float lower = bottom[0] + right * (bottom[right > 0] - bottom[0]);
    return upper + down * (lower - upper);
}

cht_pose_fit cht_fit_pose(const cht_sample_set *set, const cht_raster_bins *grid, cht_pose pose)
{
    grid_mapping map = mapping_of(grid, pose);
    double squares = 0, products = 0;
    four_floats errors = {0};
    size_t missing = 0;
    for (uint32_t band = 0; band < set->band_count; band++) {
        const float *plane = cht_image_row(&grid->image, band, 0);
        float pivot = NAN, value = 0;
        double sum = 0;
        for (size_t i = 0, at = band * set->count; i < set->count; i++, at++) {
            float sample = interpolate(&map, plane, set->points[i].u, set->points[i].v);
            if (CHT_UNLIKELY(isnan(pivot)))
                pivot = sample;
            /* The point before stands in for a missing one. */
            if (CHT_UNLIKELY(isnan(sample)))
                missing++;
            else
                value = sample - pivot;
            four_floats steering;
            memcpy(&steering, set->steering[at], sizeof steering);
            errors += steering * value;
            sum += value;
            squares += (double)value * value;
            products += set->values[at] * value;
        }
        squares -= sum * sum / (double)set->count;
    }
    cht_pose_fit fit = {CHT_NO_SCORE, {0}};
    if (4 * missing > set->count * set->band_count || !(squares > 0))
        return fit;
    fit.score = products / sqrt(squares);
    for (unsigned kind = 0; kind < CHT_POSE_ERRORS && products > 0; kind++)
        fit.errors[kind] = errors[kind] / products;
    return fit;
}

static double mean_over_pixel(const grid_mapping *map, const float *plane, cht_point centre,
                              size_t subpixels)
{
    if (subpixels == 1)
        return interpolate(map, plane, centre.u, centre.v);
    double sum = 0, side = 1 / (double)subpixels;
    for (size_t row = 0; row < subpixels; row++)
        for (size_t column = 0; column < subpixels; column++)
            sum +=
                interpolate(map, plane, centre.u + (float)cht_bin_centre(column, subpixels, side),
                            centre.v + (float)cht_bin_centre(row, subpixels, side));
    return sum * side * side;
}

static double score_from(double products, double squares)
{
    if (!(squares > 0))
        return CHT_NO_SCORE;
    double score = products / sqrt(squares);
    return fabs(score) > 1 - ROUNDING ? copysign(1, score) : score;
}

double cht_score_pose(const cht_sample_set *set, const cht_raster_bins *pixels, cht_pose pose)
{
    grid_mapping map = mapping_of(pixels, pose);
    size_t subpixels = (size_t)fmin(fmax(pose.scale, 1), MAX_SUBPIXELS);
    double squares = 0, products = 0;
    for (uint32_t band = 0; band < set->band_count; band++) {
        const float *plane = cht_image_row(&pixels->image, band, 0);
        const double *weights = set->values + band * set->count;
        double pivot = mean_over_pixel(&map, plane, set->points[0], subpixels), sum = 0;
        for (size_t i = 1; i < set->count; i++) {
            double value = mean_over_pixel(&map, plane, set->points[i], subpixels) - pivot;
            sum += value;
            squares += value * value;
            products += weights[i] * value;
        }
        squares -= sum * sum / (double)set->count;
    }
    return score_from(products, squares);
}

/* Sums over one band of the template's means t and the raster's samples a, less the first. */
typedef struct pair_sums {
    double count, pivot, t, a, tt, aa, ta;
} pair_sums;

static void add_pair(pair_sums *sums, double t, double a)
{
    sums->pivot = sums->count++ > 0 ? sums->pivot : a;
    a -= sums->pivot;
    sums->t += t;
    sums->a += a;
    sums->tt += t * t;
    sums->aa += a * a;
    sums->ta += t * a;
}

static pair_sums sum_reduced(const cht_template_bins *bins, const cht_raster_bins *pixels,
                             cht_pose pose, uint32_t band)
{
    double width = bins->correlator->width, height = bins->correlator->height,
           side = 1 / pose.scale;
    cht_turn turn = cht_turn_of(pose.angle, pose.scale), back = cht_turn_of(-pose.angle, side);
    double x = pose.x - (double)pixels->left,
           half_width = cht_turned_width(turn, width, height) / 2;
    double y = pose.y - (double)pixels->top,
           half_height = cht_turned_width(turn, height, width) / 2;
    cht_rect box = cht_rect_between((cht_rect){0, 0, pixels->image.width, pixels->image.height},
                                    (int64_t)(x - half_width), (int64_t)(y - half_height),
                                    (int64_t)(x + half_width) + 1, (int64_t)(y + half_height) + 1);
    pair_sums sums = {0};
    for (uint32_t row = box.y; row < cht_rect_bottom(box); row++) {
        const float *samples = cht_image_row(&pixels->image, band, row);
        for (uint32_t column = box.x; column < cht_rect_right(box); column++) {
            double right = column + 0.5 - x, down = row + 0.5 - y;
            double u = right * back.along + down * back.across,
                   v = down * back.along - right * back.across;
            if (2 * fabs(u) < width && 2 * fabs(v) < height && cht_bin_is_full(bins, u, v, side))
                add_pair(&sums, cht_bin_mean(bins, band, u, v, side), samples[column]);
        }
    }
    return sums;
}

double cht_score_reduced(const cht_template_bins *bins, const cht_raster_bins *pixels,
                         cht_pose pose)
{
    double products = 0, raster_squares = 0, template_squares = 0;
    for (uint32_t band = 0; band < bins->correlator->band_count; band++) {
        pair_sums sums = sum_reduced(bins, pixels, pose, band);
        if (sums.count < FEWEST_PAIRS)
            return CHT_NO_SCORE;
        products += sums.ta - sums.t * sums.a / sums.count;
        raster_squares += sums.aa - sums.a * sums.a / sums.count;
        template_squares += sums.tt - sums.t * sums.t / sums.count;
    }
    return score_from(products, raster_squares * template_squares);
}
