#include "matcher/locate/pose_votes.h"

#include <math.h>
#include <stdlib.h>

#include "driver/base/error.h"

#define LEAST_VOTES 3
#define MOST_PLACES 3
#define MOST_SEEDS 64
#define MOST_MATCHES 4096
/* One match gives the turn and the scale to about this share. */
#define POSE_ERROR 0.35f
/* A feature's position is good to so many of its own pixels. */
#define POSITION_ERROR 1.6f

cht_feature_match cht_match_features(uint32_t picture, const cht_feature *from,
                                     const cht_feature *to, cht_neighbour neighbour)
{
    float radians = to->radians + (neighbour.is_mirrored ? from->radians : -from->radians),
          scale = to->size / from->size;
    return (cht_feature_match){picture,
                               neighbour.distance,
                               neighbour.is_mirrored,
                               false,
                               from->x,
                               from->y,
                               to->x,
                               to->y,
                               to->size,
                               scale * cosf(radians),
                               scale * sinf(radians)};
}

static int compare_matches(const void *left, const void *right)
{
    const cht_feature_match *a = left, *b = right;
    if (a->picture != b->picture)
        return a->picture < b->picture ? -1 : 1;
    const float keys[][2] = {{a->distance, b->distance},
                             {a->to_y, b->to_y},
                             {a->to_x, b->to_x},
                             {a->to_size, b->to_size}};
    for (size_t i = 0; i < CHT_COUNT_OF(keys); i++)
        if (keys[i][0] != keys[i][1])
            return keys[i][0] < keys[i][1] ? -1 : 1;
    return 0;
}

static bool agrees(const cht_feature_match *seed, const cht_feature_match *other)
{
    float squared_scale = seed->along * seed->along + seed->across * seed->across,
          squared_error = POSE_ERROR * POSE_ERROR * squared_scale;
    float along = other->along - seed->along, across = other->across - seed->across;
    if (other->is_spent || other->is_mirrored != seed->is_mirrored ||
        along * along + across * across > 2 * squared_error)
        return false;
    float x = other->from_x - seed->from_x,
          y = seed->is_mirrored ? seed->from_y - other->from_y : other->from_y - seed->from_y;
    float right = seed->to_x + x * seed->along - y * seed->across - other->to_x,
          down = seed->to_y + x * seed->across + y * seed->along - other->to_y;
    float slack = 2 * POSITION_ERROR * CHT_MAX(seed->to_size, other->to_size);
    return right * right + down * down <= squared_error * (x * x + y * y) + slack * slack;
}

static const cht_feature_match *best_seed(const cht_feature_match *matches, size_t count)
{
    const cht_feature_match *best = NULL;
    size_t most = LEAST_VOTES - 1, tries = 0;
    for (const cht_feature_match *seed = matches;
         seed < matches + count && tries < MOST_SEEDS && !(best && 2 * most > count); seed++) {
        size_t votes = 0;
        for (size_t i = 0; !seed->is_spent && i < count; i++)
            votes += agrees(seed, &matches[i]);
        tries += !seed->is_spent;
        best = votes > most ? seed : best;
        most = CHT_MAX(votes, most);
    }
    return best;
}

static cht_tie_fit fit_around(cht_feature_match seed, const cht_feature_match *matches,
                              size_t count)
{
    cht_tie ties[CHT_MAX_TIES];
    size_t tie_count = 0;
    double sizes = 0;
    for (const cht_feature_match *match = matches;
         match < matches + count && tie_count < CHT_MAX_TIES; match++) {
        if (!agrees(&seed, match))
            continue;
        ties[tie_count++] = (cht_tie){{match->from_x, match->from_y}, {match->to_x, match->to_y}};
        sizes += match->to_size;
    }
    double sign = seed.is_mirrored ? -1 : 1;
    cht_homography base =
        cht_affine(seed.along, -sign * seed.across, 0, seed.across, sign * seed.along, 0);
    return cht_fit_ties_robustly(ties, tie_count, base, CHT_MOTION_SIMILARITY,
                                 POSITION_ERROR * sizes / (double)tie_count);
}

/* Takes those that agree with the seed, but for any that a sound map, or NULL, leaves to a twin. */
static void spend(cht_feature_match seed, const cht_homography *map, cht_feature_match *matches,
                  size_t count)
{
    for (cht_feature_match *match = matches; match < matches + count; match++) {
        double reach = CHT_FEATURE_REACH * (double)match->to_size;
        if (agrees(&seed, match))
            match->is_spent =
                !map ||
                cht_squared_distance(cht_map_point(map, (cht_xy){match->from_x, match->from_y}),
                                     (cht_xy){match->to_x, match->to_y}) < reach * reach;
    }
}

static cht_status vote_for_picture(cht_feature_match *matches, size_t count, cht_place_list *places,
                                   cht_error *error)
{
    const cht_feature_match *seed;
    for (unsigned i = 0; i < MOST_PLACES && (seed = best_seed(matches, count)); i++) {
        double scale = hypotf(seed->along, seed->across);
        cht_xy at = {seed->from_x, seed->from_y};
        cht_tie_fit fit = fit_around(*seed, matches, count);
        double change = cht_shape_at(&fit.map, at).scale / scale;
        bool is_sound =
            fit.agreeing >= LEAST_VOTES && change > 1 - POSE_ERROR && change < 1 / (1 - POSE_ERROR);
        spend(*seed, is_sound ? &fit.map : NULL, matches, count);
        if (is_sound)
            CHT_TRY(
                cht_place_list_add(places, matches->picture, (double)fit.agreeing, fit.map, error));
    }
    return CHT_OK;
}

cht_status cht_count_votes(cht_feature_match *matches, size_t count, cht_place_list *places,
                           cht_error *error)
{
    if (count > 1)
        qsort(matches, count, sizeof *matches, compare_matches);
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && matches[end].picture == matches[first].picture)
            end++;
        if (end - first >= LEAST_VOTES)
            CHT_TRY(vote_for_picture(matches + first, CHT_MIN(end - first, MOST_MATCHES), places,
                                     error));
    }
    return CHT_OK;
}
