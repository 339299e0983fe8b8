/* Aligning the places that a rung proposed, and deciding what they show. */
#include <math.h>
#include <stdlib.h>

#include "driver/base/error.h"
#include "matcher/locate/ladder.h"
#include "matcher/locate/poses.h"

/* A place with less than this share of the best one's votes, or of its peak, is not looked at. */
#define LEAST_VOTE_SHARE 0.3
#define LEAST_PEAK_SHARE 0.6
/* A second place with this share of the best one's significance fits equally well. */
#define EQUAL_SHARE 0.9
#define ALIGNMENTS_PER_REPORT 256

/* Features: so many ties agree, and the structure correlates so well. The ruled fields of a crop
 * map reached half of the ties by chance, but only a score of 0.22. */
#define LEAST_TIES 7
#define LEAST_TIE_SHARE 0.4
#define LEAST_SCORE 0.3
#define LEAST_SIGNIFICANCE 20
/* A picture with room for few ties needs all of them, and this score. */
#define SMALL_PICTURE_SCORE 0.8

/*
 * Structure: the best place is so many times as significant as the next, or less if some ties
 * agree. Of 660 absent pictures in 11 landscapes and maps, 12 led by over 1.23 and none by 1.4; the
 * share falls tenfold for each further 0.13. None of those 12 had agreeing ties.
 */
#define LEAST_LEAD 1.45
#define LEAST_LEAD_WITH_TIES 1.3
#define LEAST_PEAK_SIGNIFICANCE 9

static const char *const METHODS[] = {[CHT_RUNG_EXACT] = "exact",
                                      [CHT_RUNG_BRIEF_FEATURES] = "features",
                                      [CHT_RUNG_FEATURES] = "features",
                                      [CHT_RUNG_COARSE_STRUCTURE] = "structure",
                                      [CHT_RUNG_STRUCTURE] = "structure"};

typedef struct alignments {
    cht_ladder *ladder;
    cht_place *
        *places; /* the first that each picture has in one raster, by raster and from the top */
    size_t count, next;
} alignments;

static cht_status align_task(void *context, size_t index, unsigned worker, cht_error *error)
{
    const alignments *work = context;
    cht_ladder *ladder = work->ladder;
    cht_ladder_worker *own = &ladder->workers[worker];
    cht_place *place = work->places[work->next + index];
    const cht_picture_state *state = &ladder->pictures[place->picture];
    if (!cht_ladder_load_picture(ladder, place->picture, &own->picture))
        return CHT_OK;
    for (; place < state->places + state->place_count; place++)
        if (place->raster == ladder->raster_index)
            CHT_TRY(cht_align(&own->aligner, &ladder->reader.fetchers[worker], &own->picture,
                              place->alignment.map, &place->alignment, error));
    return CHT_OK;
}

static cht_status align_in_raster(cht_ladder *ladder, void *context, cht_error *error)
{
    alignments *work = context;
    while (work->next < work->count && work->places[work->next]->raster < ladder->raster_index)
        work->next++;
    size_t first = work->next, end = first;
    while (end < work->count && work->places[end]->raster == ladder->raster_index)
        end++;
    for (size_t step; work->next < end; work->next += step) {
        step = CHT_MIN(end - work->next, ALIGNMENTS_PER_REPORT);
        CHT_TRY(cht_ladder_progress(ladder, (double)(work->next - first) / (double)(end - first),
                                    error));
        CHT_TRY(cht_pool_run(ladder->job->pool, step, align_task, work, error));
    }
    return CHT_OK;
}

/* So that neighbours find each other's tiles in the cache. */
static int compare_places(const void *left, const void *right)
{
    const cht_place *a = *(cht_place *const *)left, *b = *(cht_place *const *)right;
    double a_top = a->alignment.map.rows[1][2] / a->alignment.map.rows[2][2],
           b_top = b->alignment.map.rows[1][2] / b->alignment.map.rows[2][2];
    return a->raster != b->raster ? (a->raster < b->raster ? -1 : 1)
                                  : (a_top > b_top) - (a_top < b_top);
}

/* Of structure peaks, three stay in any case, and so does a weak one, as the measure of chance. */
static void drop_weak_places(cht_picture_state *state, cht_rung rung)
{
    bool is_peak = cht_rung_has_peaks(rung);
    while (state->place_count > (is_peak ? 3 : 1) &&
           state->places[state->place_count - (is_peak ? 2 : 1)].rank <
               (is_peak ? LEAST_PEAK_SHARE : LEAST_VOTE_SHARE) * state->places[0].rank)
        state->place_count--;
}

static cht_status list_alignments(alignments *work, cht_rung rung, cht_error *error)
{
    cht_ladder *ladder = work->ladder;
    size_t capacity = 0;
    for (size_t i = 0; i < ladder->job->raster_count; i++)
        ladder->rasters[i].has_places = false;
    for (cht_picture_state *state = ladder->pictures;
         state < ladder->pictures + ladder->job->picture_count; state++) {
        drop_weak_places(state, rung);
        for (uint8_t i = 0, first; i < state->place_count; i++) {
            for (first = 0; state->places[first].raster != state->places[i].raster;)
                first++;
            if (first < i)
                continue;
            CHT_TRY(cht_array_reserve(&work->places, &capacity, work->count + 1,
                                      sizeof(cht_place *), error));
            work->places[work->count++] = &state->places[i];
            ladder->rasters[state->places[i].raster].has_places = true;
        }
    }
    if (work->count > 1)
        qsort((void *)work->places, work->count, sizeof(cht_place *), compare_places);
    return CHT_OK;
}

/* The most significant place below a limit, and elsewhere than `other`, which may be NULL. */
static const cht_place *best_besides(const cht_ladder *ladder, cht_rung rung,
                                     const cht_picture_state *state, const cht_place *other,
                                     double limit)
{
    const cht_place *best = NULL;
    for (const cht_place *place = state->places; place < state->places + state->place_count;
         place++) {
        bool is_out = place == other || place->alignment.significance >= limit ||
                      (other && cht_is_same_place(ladder, rung, other, place));
        if (!is_out && (!best || place->alignment.significance > best->alignment.significance))
            best = place;
    }
    return best;
}

static bool ties_confirm(const cht_alignment_result *found)
{
    if (found->ties_tried < LEAST_TIES)
        return found->ties_agreeing >= CHT_MAX(found->ties_tried, 2) &&
               found->score >= SMALL_PICTURE_SCORE;
    return found->ties_agreeing >= LEAST_TIES &&
           found->ties_agreeing >= LEAST_TIE_SHARE * found->ties_tried &&
           found->score >= LEAST_SCORE && found->significance >= LEAST_SIGNIFICANCE;
}

/* One of many poses can be several pixels off, unless ties have corrected it. */
static bool is_pose_sure(const cht_search_options *hints, cht_rung rung,
                         const cht_alignment_result *found)
{
    if (rung == CHT_RUNG_COARSE_STRUCTURE)
        return 3 * found->ties_agreeing > found->ties_tried;
    return found->ties_agreeing > 0 || !cht_hints_span_poses(hints);
}

/* The highest peak elsewhere, of the places that are no more significant than a limit. */
static double rival_peak(const cht_ladder *ladder, cht_rung rung, const cht_place *place,
                         double limit)
{
    const cht_picture_state *state = &ladder->pictures[place->picture];
    for (const cht_place *other = state->places; other < state->places + state->place_count;
         other++)
        if (other != place && other->alignment.significance <= limit &&
            !cht_is_same_place(ladder, rung, place, other))
            return other->rank;
    return 0;
}

/* `next` is the best place elsewhere, or NULL. */
static bool is_confirmed(const cht_ladder *ladder, cht_rung rung, const cht_place *place,
                         const cht_place *next)
{
    if (!cht_rung_has_peaks(rung))
        return rung == CHT_RUNG_EXACT || ties_confirm(&place->alignment);
    if (!next || !is_pose_sure(ladder->job->options, rung, &place->alignment))
        return false;
    const cht_alignment_result *found = &place->alignment;
    double lead = found->ties_agreeing > 0 ? LEAST_LEAD_WITH_TIES : LEAST_LEAD;
    double rival = rival_peak(ladder, rung, place, next->alignment.significance);
    /* Only the peaks were compared over the whole search; few places are aligned at full detail. */
    bool is_well_tied =
        found->ties_agreeing >= LEAST_TIES && 4 * found->ties_agreeing >= found->ties_tried;
    return (is_well_tied || place->rank >= lead * rival) &&
           found->significance >=
               fmax(lead * fmax(next->alignment.significance, rival), LEAST_PEAK_SIGNIFICANCE);
}

static void decide(cht_ladder *ladder, cht_rung rung, uint32_t picture)
{
    cht_picture_state *state = &ladder->pictures[picture];
    cht_location *location = &ladder->locations[picture];
    const cht_place *best = best_besides(ladder, rung, state, NULL, INFINITY);
    const cht_place *second = best_besides(ladder, rung, state, best, INFINITY);
    double equal = EQUAL_SHARE * best->alignment.significance;
    if (second && second->alignment.significance >= equal &&
        is_confirmed(ladder, rung, second, best_besides(ladder, rung, state, best, equal))) {
        /* The exact search is yet to come, and can tell an original from its lossy copy. */
        if (rung == CHT_RUNG_BRIEF_FEATURES && !state->is_lossy)
            return;
        location->outcome = CHT_AMBIGUOUS;
        location->other_raster = second->raster;
        location->other_centre =
            cht_map_point(&second->alignment.map, cht_location_centre(location));
    } else if (is_confirmed(ladder, rung, best, second)) {
        location->outcome = CHT_FOUND;
    } else {
        return;
    }
    state->is_closed = true;
    location->raster = best->raster;
    location->map = best->alignment.map;
    location->method = METHODS[best->alignment.is_exact ? CHT_RUNG_EXACT : rung];
    location->score = best->alignment.is_exact ? 1 : best->alignment.score;
}

cht_status cht_ladder_settle(cht_ladder *ladder, cht_rung rung, cht_error *error)
{
    alignments work = {.ladder = ladder};
    cht_status status = rung == CHT_RUNG_EXACT || ladder->has_lost_raster
                            ? CHT_OK
                            : list_alignments(&work, rung, error);
    if (status == CHT_OK && work.count > 0)
        status = cht_ladder_visit(ladder, CHT_READS_AT_PLACES, align_in_raster, &work, error);
    free((void *)work.places);
    for (uint32_t i = 0; status == CHT_OK && i < ladder->job->picture_count; i++) {
        cht_picture_state *state = &ladder->pictures[i];
        if (state->place_count > 0 && !state->is_closed && !ladder->has_lost_raster)
            decide(ladder, rung, i);
        free(state->places);
        state->places = NULL;
        state->place_count = 0;
    }
    return status;
}
