/* The best few different places of each picture. */
#include <math.h>
#include <stdlib.h>

#include "driver/base/error.h"
#include "matcher/locate/ladder.h"

/* Two rasters may disagree about the ground by this share of the picture's diagonal. */
#define MISREGISTRATION 0.1
/* How far a rough pose may be outside a hint: in degrees, and as a factor. */
#define ANGLE_SLACK 4
#define SCALE_SLACK 1.06

static const struct {
    uint8_t most_places;
    double same_share; /* centres nearer than this share of the diagonal, and overlapping, are one
                          place */
} RUNGS[] = {[CHT_RUNG_EXACT] = {2, 0},
             [CHT_RUNG_BRIEF_FEATURES] = {4, 0.04},
             [CHT_RUNG_FEATURES] = {4, 0.04},
             [CHT_RUNG_COARSE_STRUCTURE] = {10, 0.05},
             [CHT_RUNG_STRUCTURE] = {10, 0.05}};

cht_status cht_place_list_add(cht_place_list *list, uint32_t picture, double rank,
                              cht_homography map, cht_error *error)
{
    CHT_TRY(cht_array_reserve(&list->items, &list->capacity, list->count + 1, sizeof *list->items,
                              error));
    list->items[list->count++] =
        (cht_place){.picture = picture, .rank = rank, .alignment.map = map};
    return CHT_OK;
}

static double distance_on_ground(const double a[3], const double b[3])
{
    return sqrt((a[0] - b[0]) * (a[0] - b[0]) + (a[1] - b[1]) * (a[1] - b[1]) +
                (a[2] - b[2]) * (a[2] - b[2]));
}

bool cht_is_same_place(const cht_ladder *ladder, cht_rung rung, const cht_place *a,
                       const cht_place *b)
{
    if (a->raster != b->raster)
        return distance_on_ground(a->ground, b->ground) <
               2 * MISREGISTRATION * fmin(a->ground_radius, b->ground_radius);
    double width = ladder->locations[a->picture].width,
           height = ladder->locations[a->picture].height;
    const cht_homography *first = &a->alignment.map, *second = &b->alignment.map;
    cht_xy centre = {width / 2, height / 2};
    double near = fmin(RUNGS[rung].same_share * hypot(width, height), fmin(width, height) / 2) *
                  cht_shape_at(first, centre).scale;
    return cht_squared_distance(cht_map_point(first, centre), cht_map_point(second, centre)) <=
               near * near &&
           cht_corner_distance(first, second, width, height) <= 5 * near;
}

static bool suits_hints(const cht_search_options *hints, cht_local_shape shape)
{
    if (hints->has_scale && (shape.scale * SCALE_SLACK < cht_fraction_value(hints->min_scale) ||
                             shape.scale > SCALE_SLACK * cht_fraction_value(hints->max_scale)))
        return false;
    if (!hints->has_rotation)
        return true;
    double from_middle = remainder(shape.degrees - (hints->min_angle + hints->max_angle) / 2,
                                   hints->orientations ? 90 : 360);
    return fabs(from_middle) <= (hints->max_angle - hints->min_angle) / 2 + ANGLE_SLACK &&
           (hints->orientations || !shape.is_mirrored);
}

static void find_ground(const cht_locate_job *job, cht_xy centre, cht_place *place)
{
    const cht_homography *map = &place->alignment.map;
    double corner[3];
    if (job->to_ground && job->to_ground(job->context, cht_map_point(map, centre), place->ground) &&
        job->to_ground(job->context, cht_map_point(map, (cht_xy){0, 0}), corner))
        place->ground_radius = distance_on_ground(place->ground, corner);
}

/* Takes out the worse places that are the same as this one. False if a better one is. */
static bool displaces(const cht_ladder *ladder, cht_rung rung, cht_picture_state *state,
                      const cht_place *place)
{
    uint8_t kept = 0;
    for (uint8_t i = 0; i < state->place_count; i++) {
        if (!cht_is_same_place(ladder, rung, &state->places[i], place))
            state->places[kept++] = state->places[i];
        else if (state->places[i].rank >= place->rank)
            return false;
    }
    state->place_count = kept;
    return true;
}

cht_status cht_ladder_propose(cht_ladder *ladder, cht_rung rung, cht_place place, cht_error *error)
{
    cht_picture_state *state = &ladder->pictures[place.picture];
    cht_xy centre = cht_location_centre(&ladder->locations[place.picture]);
    uint8_t most = RUNGS[rung].most_places;
    if ((state->place_count == most && place.rank <= state->places[most - 1].rank) ||
        (!cht_rung_has_peaks(rung) &&
         !suits_hints(ladder->job->options, cht_shape_at(&place.alignment.map, centre))))
        return CHT_OK;
    place.raster = ladder->raster_index;
    find_ground(ladder->job, centre, &place);
    if (!displaces(ladder, rung, state, &place))
        return CHT_OK;
    uint8_t count = (uint8_t)CHT_MIN(state->place_count + 1, most), at = count - 1;
    cht_place *places = realloc(state->places, count * sizeof place);
    if (!places)
        return CHT_FAIL_MEMORY(error);
    for (; at > 0 && places[at - 1].rank < place.rank; at--)
        places[at] = places[at - 1];
    places[at] = place;
    state->places = places;
    state->place_count = count;
    return CHT_OK;
}
