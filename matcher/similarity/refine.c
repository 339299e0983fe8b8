#include "matcher/similarity/refine.h"

#include <stdlib.h>

#include "driver/base/error.h"
#include "matcher/similarity/resample.h"

#define MAX_FITS 10
#define MAX_POLISH_ROUNDS 8
/* A step that moves the template's corners by less than this share of a bin ends a grain. */
#define SETTLED 0.1
/* How far below the threshold a pose may score after a grain, and how much steps may yet gain. */
#define GATE_MARGIN 0.05
#define LIKELY_GAIN 0.15
/* A step of a hit's angle or scale moves its corners by at most this many pixels. */
#define STEP_LENGTH 0.3
#define STEPS_PER_PIXEL 8
/* In raster pixels. Grains halve, so one of 0.7 to 1.4 is the last. */
#define FINEST_GRAIN 0.7

static double radius_of(const cht_correlator *correlator)
{
    return hypot(correlator->width, correlator->height) / 2;
}

static void choose_steps(cht_refiner *refiner)
{
    double radius = radius_of(refiner->correlator);
    double degree_length = radius * refiner->range.max_scale * CHT_RADIANS_PER_DEGREE;
    refiner->steps_per_degree = 4;
    while (degree_length > STEP_LENGTH * refiner->steps_per_degree)
        refiner->steps_per_degree *= 2;
    refiner->steps_per_scale = 200;
    while (radius > STEP_LENGTH * refiner->steps_per_scale)
        refiner->steps_per_scale *= 2;
}

cht_status cht_refiner_init(cht_refiner *refiner, const cht_template_bins *bins,
                            double coarsest_side, const cht_pose_range *range,
                            const cht_search_options *options, cht_error *error)
{
    *refiner = (cht_refiner){.correlator = bins->correlator,
                             .bins = bins,
                             .range = *range,
                             .notes_unscored = options->notes_unscored};
    choose_steps(refiner);
    long halvings = CHT_MIN(lround(log2(coarsest_side)), CHT_MAX_GRAINS - 1);
    for (long left = halvings; left >= 0; left--) {
        double side = left ? pow(coarsest_side, (double)left / (double)halvings) : 1;
        cht_sample_set *grain = &refiner->grains[refiner->grain_count++];
        CHT_TRY(cht_sample_set_of_bins(grain, bins, side, range, error));
        grain->gate_share = sqrt(cht_template_bins_steadiness(bins, side));
    }
    return cht_sample_set_of_pixels(&refiner->pixels, bins->correlator, error);
}

void cht_refiner_free(cht_refiner *refiner)
{
    for (unsigned i = 0; i < refiner->grain_count; i++)
        cht_sample_set_free(&refiner->grains[i]);
    cht_sample_set_free(&refiner->pixels);
}

void cht_pyramid_free(cht_pyramid *pyramid)
{
    for (unsigned octave = 1; octave < CHT_MAX_PYRAMID; octave++)
        free(pyramid->octaves[octave].image.values);
}

/* The octave whose bins are nearest to this side, given that interpolation blurs a little. */
static cht_status grid_for(cht_pyramid *pyramid, double side, const cht_raster_bins **grid,
                           cht_error *error)
{
    int octave = CHT_MIN(CHT_MAX(ilogb(side * 1.25), 0), CHT_MAX_PYRAMID - 1);
    const cht_raster_bins *pixels = pyramid->octaves;
    *grid = &pyramid->octaves[octave];
    if ((*grid)->image.values)
        return CHT_OK;
    int64_t pitch = cht_raster_bin_pitch(1u << octave);
    int64_t first[2] = {pixels->left / pitch - 1, pixels->top / pitch - 1};
    int64_t last[2] = {(pixels->left + pixels->image.width) / pitch,
                       (pixels->top + pixels->image.height) / pitch};
    return cht_raster_bins_shrink(&pyramid->octaves[octave], pixels, 1u << octave, first, last,
                                  error);
}

static cht_pose corrected(const cht_refiner *refiner, cht_pose pose, const double *errors,
                          double share)
{
    cht_turn turn = cht_turn_of(pose.angle, pose.scale * share);
    pose.x -= errors[0] * turn.along + errors[1] * turn.across;
    pose.y -= errors[1] * turn.along - errors[0] * turn.across;
    pose.scale *= 1 - share * errors[2];
    pose.angle -= share * errors[3] / CHT_RADIANS_PER_DEGREE;
    return cht_pose_confine(pose, &refiner->range);
}

/* Takes Gauss-Newton steps while they raise the score, and returns it. */
static double climb(const cht_refiner *refiner, const cht_sample_set *grain,
                    const cht_raster_bins *grid, double gate, cht_pose *pose)
{
    cht_pose_fit fit = cht_fit_pose(grain, grid, *pose);
    double radius = radius_of(refiner->correlator), trust = 1;
    for (unsigned fits = 1; fits < MAX_FITS && fit.score > gate - LIKELY_GAIN * 2 / fits; fits++) {
        const double *errors = fit.errors;
        double length = sqrt(errors[0] * errors[0] + errors[1] * errors[1]) +
                        radius * sqrt(errors[2] * errors[2] + errors[3] * errors[3]);
        if (!(trust * length >= SETTLED * grain->side))
            break;
        cht_pose next =
            corrected(refiner, *pose, errors, trust * fmin(1, 2 * grain->side / length));
        cht_pose_fit next_fit = cht_fit_pose(grain, grid, next);
        if (next_fit.score > fit.score) {
            *pose = next;
            fit = next_fit;
        } else if ((trust /= 2) < 0.5) {
            break;
        }
    }
    return fit.score;
}

/* A box has whole sides, so its centre lies on half pixels. Returns whether it fits. */
static bool place_side(double centre, double extent, int64_t first, uint32_t room, int64_t *start,
                       uint32_t *length)
{
    centre = round(2 * centre) / 2;
    double begin = fmin(floor(centre - extent / 2 + 0.5), ceil(centre) - 1);
    double end = 2 * centre - begin;
    if (begin < (double)first || end > (double)first + room)
        return false;
    *start = (int64_t)begin;
    *length = (uint32_t)(end - begin);
    return true;
}

/* The finer of the two pictures is brought to the other's resolution. */
static double score_of(const cht_refiner *refiner, const cht_raster_bins *pixels, cht_pose pose)
{
    return pose.scale < 1 ? cht_score_reduced(refiner->bins, pixels, pose)
                          : cht_score_pose(&refiner->pixels, pixels, pose);
}

typedef struct polished {
    cht_pose pose;
    cht_hit hit;
} polished;

/* Rounds the pose to whole steps, and makes it the best if it scores better. */
static bool improves(const cht_refiner *refiner, const cht_raster_bins *pixels, cht_pose pose,
                     polished *best)
{
    pose.x = round(pose.x * STEPS_PER_PIXEL) / STEPS_PER_PIXEL;
    pose.y = round(pose.y * STEPS_PER_PIXEL) / STEPS_PER_PIXEL;
    pose.angle = round(pose.angle * refiner->steps_per_degree) / refiner->steps_per_degree + 0.0;
    pose.scale = round(pose.scale * refiner->steps_per_scale) / refiner->steps_per_scale;
    pose = cht_pose_confine(pose, &refiner->range);

    cht_hit other = best->hit;
    cht_turn turn = cht_turn_of(pose.angle, pose.scale);
    double width = refiner->correlator->width, height = refiner->correlator->height;
    if (!place_side(pose.x, cht_turned_width(turn, width, height), pixels->left,
                    pixels->image.width, &other.x, &other.width) ||
        !place_side(pose.y, cht_turned_width(turn, height, width), pixels->top,
                    pixels->image.height, &other.y, &other.height))
        return false;
    other.angle = pose.angle;
    other.scale = pose.scale;
    if (best->hit.width && memcmp(&pose, &best->pose, sizeof pose) == 0)
        return false;
    other.score = score_of(refiner, pixels, pose);
    if (other.score <= best->hit.score)
        return false;
    *best = (polished){pose, other};
    return true;
}

/* Interpolation blurs, so a copy that lies on whole pixels is a peak too narrow to walk to. */
static void try_whole_pixels(const cht_refiner *refiner, const cht_raster_bins *pixels,
                             cht_pose pose, polished *best)
{
    cht_pose whole = {round(2 * pose.x) / 2, round(2 * pose.y) / 2, 90 * round(pose.angle / 90),
                      pose.scale < 0.75 ? 1 / round(1 / pose.scale) : round(pose.scale)};
    double turn = fabs(whole.angle - pose.angle) * CHT_RADIANS_PER_DEGREE * fmin(pose.scale, 1);
    if (radius_of(refiner->correlator) * (turn + fabs(whole.scale - pose.scale)) < 1)
        improves(refiner, pixels, whole, best);
}

static bool is_beside_unscored(const cht_refiner *refiner, const cht_raster_bins *pixels,
                               polished best)
{
    for (unsigned side = 0; side < 4; side++) {
        polished near = {best.pose, {.score = CHT_NO_SCORE}};
        *(side < 2 ? &near.pose.x : &near.pose.y) += side % 2 ? 1 : -1;
        if (!improves(refiner, pixels, near.pose, &near))
            return true;
    }
    return false;
}

/* Walks in whole steps to a pose that no neighbour beats. */
static void polish(const cht_refiner *refiner, const cht_raster_bins *pixels, cht_pose pose,
                   double threshold, cht_hit *hit)
{
    polished best = {pose, *hit};
    best.hit.score = CHT_NO_SCORE;
    try_whole_pixels(refiner, pixels, pose, &best);
    improves(refiner, pixels, pose, &best);
    bool is_hopeless = best.hit.width && best.hit.score < threshold - GATE_MARGIN;
    for (unsigned tries = 0, failures = 0;
         !is_hopeless && best.hit.score < 1 && failures < 8 && tries < 8 * MAX_POLISH_ROUNDS;
         tries++) {
        /* A box that sticks out of the raster takes a longer step to come in. */
        double shift = best.hit.width ? 1.0 / STEPS_PER_PIXEL : 0.5, sign = tries % 2 ? -1 : 1;
        unsigned kind = tries % 8 / 2;
        cht_pose next = {best.pose.x + sign * (kind == 0) * shift,
                         best.pose.y + sign * (kind == 1) * shift,
                         best.pose.angle + sign * (kind == 2) / refiner->steps_per_degree,
                         best.pose.scale + sign * (kind == 3) / refiner->steps_per_scale};
        failures = improves(refiner, pixels, next, &best) ? 0 : failures + 1;
    }
    *hit = best.hit;
    if (refiner->notes_unscored && hit->score >= threshold)
        hit->is_beside_unscored = is_beside_unscored(refiner, pixels, best);
}

cht_status cht_refine(const cht_refiner *refiner, cht_pyramid *pyramid, cht_pose pose,
                      double threshold, cht_hit *hit, cht_error *error)
{
    for (unsigned i = 0; i < refiner->grain_count; i++) {
        const cht_sample_set *grain = &refiner->grains[i];
        const cht_raster_bins *grid;
        /* The raster has no detail finer than its pixels. */
        if (!grain->steering || grain->side * pose.scale < FINEST_GRAIN)
            continue;
        CHT_TRY(grid_for(pyramid, grain->side * pose.scale, &grid, error));
        double gate = threshold * grain->gate_share - GATE_MARGIN;
        if (climb(refiner, grain, grid, gate, &pose) < gate)
            return CHT_OK;
    }
    polish(refiner, pyramid->octaves, pose, threshold, hit);
    if (hit->score < threshold)
        hit->width = 0;
    return CHT_OK;
}
