/* The truncate rule, for a line of pixels: each run of p pixels becomes floor(p r) long. */
#include "matcher/scale/scale.h"

typedef struct line_walk {
    unsigned axis;
    uint32_t at[2];
    cht_interval scales; /* those that give the run lengths so far */
    cht_fraction retry;  /* the scales below this one would have led to another choice */
} line_walk;

static bool take_length(line_walk *walk, uint32_t template_length, int64_t length)
{
    cht_interval_raise(&walk->scales, (cht_fraction){length, template_length}, false);
    cht_interval_cap(&walk->scales, (cht_fraction){length + 1, template_length});
    walk->at[walk->axis] += (uint32_t)length;
    return !cht_interval_is_empty(&walk->scales);
}

/* Where the raster does not show a run's end, the longest is tried first. */
static bool choose_length(line_walk *walk, uint32_t template_length, uint32_t most)
{
    int64_t length = CHT_MIN(most, cht_interval_longest(&walk->scales, template_length));
    cht_fraction lowest = {length, template_length};
    if (cht_fraction_compare(lowest, walk->scales.low) > 0)
        walk->retry = lowest;
    return take_length(walk, template_length, length);
}

static bool walk_line(cht_scale_scan *scan, line_walk *walk)
{
    const cht_scale_shape *shape = scan->shape;
    unsigned axis = walk->axis;
    uint32_t edge = 0, room = scan->room[axis];
    for (uint32_t i = 0; i < shape->rect_count; i++) {
        const cht_scale_rect *rect = &shape->rects[i];
        uint32_t wildcards = rect->begin[axis] - edge;
        if (wildcards && !choose_length(walk, wildcards, room - walk->at[axis]))
            return false;
        cht_conflict conflict;
        cht_observation seen = {i, {walk->at[0], walk->at[1]}};
        if (walk->at[axis] == room || !cht_scale_accepts(scan, seen, &conflict))
            return false;
        edge = rect->end[axis];
        uint32_t length = edge - rect->begin[axis];
        int64_t longest = cht_interval_longest(&walk->scales, length);
        uint32_t run = cht_scale_run(scan, walk->at, axis,
                                     (uint32_t)CHT_MIN(room - walk->at[axis], longest + 1));
        bool shows_end = i + 1 < shape->rect_count && rect[1].begin[axis] == edge;
        if (!(shows_end ? take_length(walk, length, run) : choose_length(walk, length, run)))
            return false;
    }
    return edge == shape->size[axis] ||
           choose_length(walk, shape->size[axis] - edge, room - walk->at[axis]);
}

void cht_scale_fit_truncated(cht_scale_scan *scan, cht_hit *hit)
{
    cht_interval untried = scan->shape->scales;
    while (!cht_interval_is_empty(&untried)) {
        /* A quarter turn makes the row a column. */
        line_walk walk = {.axis = scan->shape->size[1] > 1, .scales = untried, .retry = {0, 1}};
        if (walk_line(scan, &walk)) {
            hit->width = CHT_MAX(walk.at[0], 1);
            hit->height = CHT_MAX(walk.at[1], 1);
            hit->scale = cht_interval_representative(&walk.scales);
            return;
        }
        cht_interval_cap(&untried, walk.retry);
    }
}
