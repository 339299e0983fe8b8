#include "matcher/align/align.h"

#include <math.h>

#include "driver/base/error.h"

/* The footprint's longer side in the finest grid and in the coarsest, at most. */
#define MAX_FINE_SIDE 800
#define MAX_COARSE_SIDE 220
/* How far the footprint may move, as a share of its side. */
#define MARGIN_SHARE 0.08
/* In pixels of the grid at hand. */
#define TIE_TOLERANCE 1.25
#define ROUGHLY_SETTLED 0.8
#define SETTLED 0.03
#define MAX_WIDE_ROUNDS 5
#define MAX_NARROW_ROUNDS 3
#define NARROW_REACH 2
/* Fewer agreeing ties than this may be chance, and do not move the map. */
#define FEWEST_TIES 4

typedef struct alignment {
    cht_aligner *memory;
    cht_picture *picture;
    cht_frame frame;
    unsigned octave;
    cht_homography to_grid; /* from the raster to the octave's pixels */
    cht_homography base;    /* the map that the simplest fit only shifts */
    cht_homography map;
    cht_overlay overlay;
    cht_rect area;    /* of the drawn picture */
    bool is_overlaid; /* in this octave, and by this very map */
    uint32_t tried, agreeing;
} alignment;

void cht_aligner_release(cht_aligner *aligner)
{
    for (unsigned i = 0; i < CHT_ALIGN_OCTAVES; i++)
        cht_image_free(&aligner->octaves[i]);
    cht_image_free(&aligner->raster_structure);
    cht_image_free(&aligner->drawn);
    cht_image_free(&aligner->picture_structure);
    cht_image_free(&aligner->blurred);
}

/* Sets the frame and its coarsest octave. False if the picture misses the window. */
static bool choose_frame(alignment *work, cht_rect window)
{
    const cht_picture *picture = work->picture;
    cht_rect area =
        cht_rect_under_box(window, cht_footprint_box(&work->map, picture->width, picture->height));
    double side = CHT_MAX(area.width, area.height),
           scale = cht_shape_at(&work->map, cht_picture_centre(picture)).scale * picture->reduction;
    if (side == 0)
        return false;
    uint32_t reduction = (uint32_t)fmax(fmin(scale + 0.3, side), ceil(side / MAX_FINE_SIDE));
    while (work->octave + 1 < CHT_ALIGN_OCTAVES &&
           side > MAX_COARSE_SIDE * (double)(reduction << work->octave))
        work->octave++;
    int64_t octave_side = (int64_t)1 << work->octave, coarse = reduction * octave_side;
    int64_t margin = CHT_TIE_REACH + 1 + (int64_t)(MARGIN_SHARE * side) / coarse;
    int64_t left = area.x / coarse - margin, top = area.y / coarse - margin;
    work->frame = (cht_frame){
        left * octave_side, top * octave_side,
        (uint32_t)((cht_rect_right(area) / coarse + margin - left) * octave_side),
        (uint32_t)((cht_rect_bottom(area) / coarse + margin - top) * octave_side), reduction};
    return true;
}

static cht_status enter_octave(alignment *work, cht_error *error)
{
    cht_aligner *memory = work->memory;
    double side = 1 << work->octave;
    work->to_grid = cht_zoom(1 / (work->frame.reduction * side), -(double)work->frame.left / side,
                             -(double)work->frame.top / side);
    work->is_overlaid = false;
    work->overlay = (cht_overlay){&memory->drawn, &memory->picture_structure,
                                  &memory->octaves[work->octave], &memory->raster_structure};
    return cht_structure_of(work->overlay.raster, &memory->blurred, &memory->raster_structure,
                            error);
}

static cht_status draw(alignment *work, cht_homography map, cht_error *error)
{
    const cht_image *raster = work->overlay.raster;
    map = cht_compose(map, work->to_grid);
    work->area =
        cht_rect_under_box((cht_rect){0, 0, raster->width, raster->height},
                           cht_footprint_box(&map, work->picture->width, work->picture->height));
    return cht_picture_draw(work->picture, &map, raster->width, raster->height,
                            &work->memory->drawn, error);
}

static cht_status overlay(alignment *work, cht_error *error)
{
    if (work->is_overlaid)
        return CHT_OK;
    work->is_overlaid = true;
    CHT_TRY(draw(work, work->map, error));
    return cht_structure_of(&work->memory->drawn, &work->memory->blurred,
                            &work->memory->picture_structure, error);
}

static void move_to(alignment *work, cht_homography map)
{
    for (unsigned i = 0; i < 9; i++)
        work->is_overlaid &= map.rows[i / 3][i % 3] == work->map.rows[i / 3][i % 3];
    work->map = map;
}

/* Fits the map to tie points from the overlay, and gives how far that moved it. */
static double correct(alignment *work, int reach)
{
    cht_tie_points points;
    cht_find_tie_points(&work->overlay, work->area, reach, &points);
    cht_homography before = cht_compose(work->map, work->to_grid), back = cht_invert(before);
    for (size_t i = 0; i < points.count; i++)
        points.ties[i].from = cht_map_point(&back, points.ties[i].from);
    cht_tie_fit fit = {before, 0};
    if (points.count > 0)
        fit =
            cht_fit_ties_robustly(points.ties, points.count, cht_compose(work->base, work->to_grid),
                                  CHT_MOTION_SHIFT, TIE_TOLERANCE);
    bool is_sound = fit.agreeing >= CHT_MIN(FEWEST_TIES, CHT_MAX(points.tried, 1)) &&
                    cht_is_plausible(&fit.map, work->picture->width, work->picture->height);
    /* Within a narrow reach, ties agree by chance. */
    if (reach == CHT_TIE_REACH) {
        work->tried = (uint32_t)points.tried;
        work->agreeing = is_sound ? (uint32_t)fit.agreeing : 0;
    }
    if (!is_sound)
        return 0;
    move_to(work, cht_compose(fit.map, cht_invert(work->to_grid)));
    return cht_corner_distance(&before, &fit.map, work->picture->width, work->picture->height);
}

/* Leaves the overlay within `settled` of the map. */
static cht_status converge(alignment *work, int reach, unsigned rounds, double settled,
                           cht_error *error)
{
    double moved = INFINITY;
    for (; rounds > 0 && moved >= settled; rounds--) {
        CHT_TRY(overlay(work, error));
        moved = correct(work, reach);
    }
    return moved < settled ? CHT_OK : overlay(work, error);
}

/* A flip or quarter turn at the raster's own scale, if the map is near one; else the map. */
static cht_homography base_for(const cht_picture *picture, cht_homography map, bool *is_orientation)
{
    cht_xy centre = cht_picture_centre(picture);
    cht_local_shape shape = cht_shape_at(&map, centre);
    *is_orientation = fabs(shape.scale - 1) < 0.1 && fabs(remainder(shape.degrees, 90)) < 6;
    if (*is_orientation)
        return cht_orientation_map(cht_nearest_orientation(shape), picture->width, picture->height);
    return map.rows[2][0] == 0 && map.rows[2][1] == 0
               ? map
               : cht_similarity(shape.is_mirrored, shape.degrees, shape.scale);
}

static bool has_equal_pixels(const cht_overlay *both, cht_rect area)
{
    for (uint32_t plane = 0; plane < CHT_MIN(both->picture->plane_count, both->raster->plane_count);
         plane++)
        for (uint32_t y = area.y; y < cht_rect_bottom(area); y++) {
            const float *own = cht_image_row(both->picture, plane, y),
                        *other = cht_image_row(both->raster, plane, y);
            for (uint32_t x = area.x; x < cht_rect_right(area); x++)
                if (islessgreater(own[x], other[x]))
                    return false;
        }
    return true;
}

static cht_status try_whole_pixels(alignment *work, cht_alignment_result *result, cht_error *error)
{
    cht_xy centre = cht_picture_centre(work->picture), from = cht_map_point(&work->base, centre),
           to = cht_map_point(&work->map, centre);
    cht_homography whole =
        cht_compose(work->base, cht_zoom(1, round(to.x - from.x), round(to.y - from.y)));
    if (work->frame.reduction > 1 || work->picture->reduction > 1 ||
        cht_corner_distance(&whole, &work->map, work->picture->width, work->picture->height) > 0.1)
        return CHT_OK;
    CHT_TRY(draw(work, whole, error));
    if (has_equal_pixels(&work->overlay, work->area)) {
        result->map = whole;
        result->is_exact = true;
    }
    return CHT_OK;
}

static void note_result(const alignment *work, cht_alignment_result *result)
{
    cht_agreement agreement = cht_measure_agreement(&work->overlay, work->area);
    *result = (cht_alignment_result){
        work->map,   agreement.score, agreement.score * sqrt((double)agreement.pixel_count),
        work->tried, work->agreeing,  false};
}

static cht_status finish(alignment *work, cht_homography rough, cht_alignment_result *result,
                         cht_error *error)
{
    if (work->agreeing > 0)
        CHT_TRY(converge(work, NARROW_REACH, MAX_NARROW_ROUNDS, SETTLED, error));
    note_result(work, result);
    if (2 * work->agreeing > work->tried)
        return CHT_OK;
    /* So few ties may have led away from a map that was right. */
    cht_alignment_result other;
    move_to(work, rough);
    if (work->is_overlaid)
        return CHT_OK;
    CHT_TRY(overlay(work, error));
    note_result(work, &other);
    *result = other.significance > result->significance ? other : *result;
    move_to(work, result->map);
    return CHT_OK;
}

cht_status cht_align(cht_aligner *aligner, cht_fetcher *fetcher, cht_picture *picture,
                     cht_homography map, cht_alignment_result *result, cht_error *error)
{
    bool is_orientation;
    alignment work = {.memory = aligner,
                      .picture = picture,
                      .map = map,
                      .base = base_for(picture, map, &is_orientation)};
    *result = (cht_alignment_result){.map = map};
    if (!choose_frame(&work, fetcher->source->searched))
        return CHT_OK;
    CHT_TRY(cht_read_frame(fetcher, work.frame, CHT_PICTURE_PLANES, aligner->octaves, error));
    for (unsigned i = 0; i < work.octave; i++)
        CHT_TRY(cht_image_halve(&aligner->octaves[i], &aligner->octaves[i + 1], error));
    for (;; work.octave--) {
        CHT_TRY(enter_octave(&work, error));
        CHT_TRY(converge(&work, CHT_TIE_REACH, MAX_WIDE_ROUNDS, ROUGHLY_SETTLED, error));
        if (work.octave == 0)
            break;
    }
    CHT_TRY(finish(&work, map, result, error));
    return is_orientation ? try_whole_pixels(&work, result, error) : CHT_OK;
}
