/*
 * The largest enlargement that matches at one placement, under the rules that put edge k at
 * floor(k r + f): f is 1/2, or under `nearest` anything in [0, 1) on each axis.
 *
 * A region is the set of enlargements that obey some limits on the positions of edges. Its largest
 * member is compared with the raster's runs. A run that ends too early, or has the wrong value,
 * gives a pixel that cannot lie in a certain rectangle; that splits the region by the side on which
 * the pixel leaves the rectangle. So the raster's runs drive the search, and no scale is tried in
 * turn.
 *
 * For example, the row "a b" with -scale 1 4 under `round`, where the raster has "a a b b c c c c":
 *
 *     region           largest member       conflict                     what is left
 *     1 <= r <= 4      edges at 4 and 8     pixel 2 is no a              edge 1 <= 2, so r < 2.5
 *     1 <= r < 2.5     edges at 2 and 5     pixel 4 is no b              edge 2 <= 4, so r < 2.25
 *     1 <= r < 2.25    edges at 2 and 4     none: the hit is 4 wide
 *
 * Regions wait on a stack. Their limits are chains in one array, so a split copies no list.
 */
#include "driver/base/error.h"
#include "matcher/scale/scale.h"

enum {
    AT_LEAST,
    AT_MOST
};

/* A conflict has two pixels, each can leave by four sides, and each side takes two limits. */
enum {
    MAX_SPLITS = 8,
    MAX_NEW_LIMITS = 2 * MAX_SPLITS
};

/* Once this many rectangles have matched, a few distant ones are tried before the rest. */
#define NEAR_RECTS 16

/* Limits form chains that regions share. Every chain ends with limit 0: edge 0 is at 0. */
typedef struct cht_edge_limit {
    uint32_t edge, position;
    uint32_t previous;
} edge_limit;

typedef struct cht_scale_region {
    cht_interval scales;
    uint32_t chains[2][2]; /* by axis, and by AT_LEAST or AT_MOST */
    uint32_t limit_count;  /* no chain of this region goes past that many limits */
} scale_region;

/* The member of a region with the greatest r, and then the greatest f. */
typedef struct enlargement {
    cht_fraction scale;
    bool is_just_below, has_phase;
    edge_limit tightest[2]; /* the limits that stop f from growing */
    uint32_t size[2];
} enlargement;

/* Some f suits both limits if (most.edge - least.edge) r < most.position + 1 - least.position. */
static void reconcile(cht_interval *scales, edge_limit least, edge_limit most)
{
    int64_t edges = (int64_t)most.edge - least.edge;
    int64_t pixels = (int64_t)most.position + 1 - least.position;
    if (edges > 0)
        cht_interval_cap(scales, (cht_fraction){pixels, edges});
    else if (edges < 0)
        cht_interval_raise(scales, (cht_fraction){-pixels, -edges}, true);
    else if (pixels <= 0)
        cht_interval_cap(scales, scales->low);
}

static void limit_with_phase(edge_limit *limits, scale_region *region, unsigned axis, unsigned side,
                             edge_limit limit)
{
    for (uint32_t i = region->chains[axis][!side];; i = limits[i].previous) {
        if (side == AT_LEAST)
            reconcile(&region->scales, limit, limits[i]);
        else
            reconcile(&region->scales, limits[i], limit);
        if (i == 0)
            break;
    }
    limit.previous = region->chains[axis][side];
    region->chains[axis][side] = region->limit_count;
    limits[region->limit_count++] = limit;
}

/* Returns whether anything is left of the region. */
static bool add_limit(cht_scale_scan *scan, scale_region *region, unsigned axis, unsigned side,
                      uint32_t edge, uint32_t position)
{
    cht_scale_rule rule = scan->shape->options->scale_rule;
    int64_t halves = 2 * (int64_t)position, edge_halves = 2 * (int64_t)edge;
    if (edge == 0)
        return side == AT_MOST || position == 0;
    if (rule == CHT_SCALE_NEAREST)
        limit_with_phase(scan->limits, region, axis, side, (edge_limit){edge, position, 0});
    else if (side == AT_LEAST)
        cht_interval_raise(&region->scales, (cht_fraction){halves - 1, edge_halves}, false);
    else
        cht_interval_cap(&region->scales, (cht_fraction){halves + 1, edge_halves});
    if (rule == CHT_SCALE_INTEGER)
        cht_interval_keep_whole(&region->scales);
    return !cht_interval_is_empty(&region->scales);
}

static enlargement largest_of(const cht_scale_scan *scan, const scale_region *region)
{
    enlargement largest = {.scale = region->scales.high,
                           .is_just_below = region->scales.excludes_high,
                           .has_phase = scan->shape->options->scale_rule == CHT_SCALE_NEAREST};
    for (unsigned axis = 0; axis < 2; axis++) {
        int64_t least_slack = 0;
        for (uint32_t i = region->chains[axis][AT_MOST]; i != 0; i = scan->limits[i].previous) {
            edge_limit limit = scan->limits[i];
            int64_t slack =
                limit.position * largest.scale.denominator - limit.edge * largest.scale.numerator;
            if (slack < least_slack ||
                (slack == least_slack && limit.edge < largest.tightest[axis].edge)) {
                least_slack = slack;
                largest.tightest[axis] = limit;
            }
        }
    }
    return largest;
}

static uint32_t position_of(const enlargement *chosen, unsigned axis, int64_t edge)
{
    int64_t numerator = chosen->scale.numerator, denominator = chosen->scale.denominator;
    if (!chosen->has_phase)
        return (uint32_t)((2 * edge * numerator + denominator - chosen->is_just_below) /
                          (2 * denominator));
    /* The tightest edge is about to move on, so the distance from it is rounded up. */
    edge_limit from = chosen->tightest[axis];
    int64_t distance = (edge - from.edge) * numerator;
    return (uint32_t)(from.position + (distance >= 0
                                           ? (distance + denominator - 1) / denominator
                                           : -((-distance - chosen->is_just_below) / denominator)));
}

/* Finds the first pixel, row by row, that differs from the one at the corner. */
static bool is_uniform(cht_scale_scan *scan, const uint32_t corner[2], uint32_t width,
                       uint32_t height, uint32_t odd[2])
{
    for (uint32_t at[2] = {corner[0], corner[1]};; at[1]++) {
        uint32_t run = cht_scale_run(scan, at, 0, width);
        odd[0] = at[0] + (run < width ? run : 0);
        odd[1] = at[1] + (run == width);
        if (run < width)
            return false;
        if (odd[1] == corner[1] + height)
            return true;
        if (cht_scale_run(scan, at, 1, 2) < 2)
            return false;
    }
}

static cht_observation corner_of(const cht_scale_scan *scan, const enlargement *chosen, size_t rect)
{
    const uint32_t *begin = scan->shape->rects[rect].begin;
    return (cht_observation){(uint32_t)rect,
                             {position_of(chosen, 0, begin[0]), position_of(chosen, 1, begin[1])}};
}

/* Near a match, the first conflict moves on by a pixel with each split. Later ones say far more. */
static bool distant_rects_fit(cht_scale_scan *scan, const enlargement *chosen,
                              cht_conflict *conflict)
{
    const cht_scale_shape *shape = scan->shape;
    for (size_t i = NEAR_RECTS, last = shape->rect_count - 1; i < last;) {
        i = CHT_MIN(i + i / 2, last);
        bool is_known = !shape->options->relabel || shape->rects[i].first_alike < NEAR_RECTS;
        if (is_known && !cht_scale_accepts(scan, corner_of(scan, chosen, i), conflict))
            return false;
    }
    return true;
}

static bool matches(cht_scale_scan *scan, const enlargement *chosen, cht_conflict *conflict)
{
    for (uint32_t i = 0; i < scan->shape->rect_count; i++) {
        const cht_scale_rect *rect = &scan->shape->rects[i];
        if (i == NEAR_RECTS && !distant_rects_fit(scan, chosen, conflict))
            return false;
        cht_observation corner = corner_of(scan, chosen, i);
        if (!cht_scale_accepts(scan, corner, conflict))
            return false;
        cht_observation odd = {.rect = i};
        if (!is_uniform(scan, corner.at, position_of(chosen, 0, rect->end[0]) - corner.at[0],
                        position_of(chosen, 1, rect->end[1]) - corner.at[1], odd.at)) {
            /* Where the rectangle's value is not fixed, the odd pixel might be the right one. */
            *conflict = (cht_conflict){scan->observations ? 2 : 1, {odd, corner}};
            return false;
        }
    }
    return true;
}

/* Stacks the disjoint parts of a region in which a pixel of the conflict leaves its rectangle. */
static size_t split(cht_scale_scan *scan, scale_region rest, const cht_conflict *conflict,
                    size_t depth)
{
    for (unsigned way = 0; way < 4 * conflict->count; way++) {
        const cht_observation *seen = &conflict->observations[way / 4];
        const cht_scale_rect *rect = &scan->shape->rects[seen->rect];
        unsigned axis = way & 1, side = way & 2 ? AT_LEAST : AT_MOST;
        uint32_t edge = side == AT_MOST ? rect->end[axis] : rect->begin[axis];
        uint32_t pixel = seen->at[axis];
        scale_region part = rest;
        if (!add_limit(scan, &part, axis, side, edge, pixel + (side == AT_LEAST)))
            continue;
        scan->regions[depth++] = part;
        rest.limit_count = part.limit_count;
        if (!add_limit(scan, &rest, axis, !side, edge, pixel + (side == AT_MOST)))
            break;
    }
    CHT_ASSERT(depth <= scan->region_capacity && rest.limit_count <= scan->limit_capacity);
    return depth;
}

static cht_status reserve(cht_scale_scan *scan, size_t limits, size_t regions, cht_error *error)
{
    if (limits <= scan->limit_capacity && regions <= scan->region_capacity)
        return CHT_OK;
    CHT_TRY(cht_array_reserve(&scan->limits, &scan->limit_capacity, limits, sizeof *scan->limits,
                              error));
    scan->limits[0] = (edge_limit){0};
    return cht_array_reserve(&scan->regions, &scan->region_capacity, regions, sizeof *scan->regions,
                             error);
}

/*
 * Limits are linear in their edge and position, so only those on the convex hull count, and they
 * are few. Drops those that a limit on a later edge would put inside it.
 */
static void drop_implied(const edge_limit *limits, uint32_t *chain, unsigned side, int64_t edge,
                         int64_t position)
{
    while (*chain != 0) {
        edge_limit last = limits[*chain], before = limits[last.previous];
        int64_t bulge = ((int64_t)last.position - before.position) * (edge - before.edge) -
                        (position - before.position) * ((int64_t)last.edge - before.edge);
        if (side == AT_LEAST ? bulge > 0 : bulge < 0)
            return;
        *chain = last.previous;
    }
}

/* Picks among all the scales that put the edges where the match has them. */
static cht_status name_scale(cht_scale_scan *scan, const enlargement *match, double *scale,
                             cht_error *error)
{
    const cht_scale_shape *shape = scan->shape;
    CHT_TRY(reserve(scan, 1 + 2 * (shape->edge_count[0] + shape->edge_count[1]), 0, error));
    scale_region same = {.scales = shape->scales, .limit_count = 1};
    for (unsigned axis = 0; axis < 2; axis++) {
        for (size_t i = 0; i < shape->edge_count[axis]; i++) {
            uint32_t edge = shape->edges[axis][i], position = position_of(match, axis, edge);
            for (unsigned side = AT_LEAST; side <= AT_MOST; side++) {
                drop_implied(scan->limits, &same.chains[axis][side], side, edge, position);
                add_limit(scan, &same, axis, side, edge, position);
            }
        }
    }
    *scale = cht_interval_representative(&same.scales);
    return CHT_OK;
}

static bool is_larger(const enlargement *a, const enlargement *b)
{
    uint64_t a_area = (uint64_t)a->size[0] * a->size[1], b_area = (uint64_t)b->size[0] * b->size[1];
    return a_area > b_area || (a_area == b_area && a->size[0] > b->size[0]);
}

/* Searches the first region on the stack. The size of *best stays 0 if nothing there matches. */
static cht_status find_largest(cht_scale_scan *scan, enlargement *best, cht_error *error)
{
    *best = (enlargement){0};
    for (size_t depth = 1; depth > 0;) {
        scale_region region = scan->regions[--depth];
        enlargement largest = largest_of(scan, &region);
        for (unsigned axis = 0; axis < 2; axis++)
            largest.size[axis] = position_of(&largest, axis, scan->shape->size[axis]);
        cht_conflict conflict;
        if (!is_larger(&largest, best))
            continue;
        if (matches(scan, &largest, &conflict)) {
            *best = largest;
            continue;
        }
        CHT_TRY(
            reserve(scan, (size_t)region.limit_count + MAX_NEW_LIMITS, depth + MAX_SPLITS, error));
        depth = split(scan, region, &conflict, depth);
    }
    return CHT_OK;
}

/* Stacks the enlargements within these sizes, and returns whether there are any. */
static bool start(cht_scale_scan *scan, cht_interval scales, const uint32_t least[2],
                  const uint32_t most[2])
{
    const cht_scale_shape *shape = scan->shape;
    scale_region *region = scan->regions;
    *region = (scale_region){.scales = scales, .limit_count = 1};
    for (unsigned axis = 0; axis < 2; axis++) {
        if (least && !add_limit(scan, region, axis, AT_LEAST, shape->size[axis], least[axis]))
            return false;
        if (most[axis] < shape->max_size[axis] &&
            !add_limit(scan, region, axis, AT_MOST, shape->size[axis], most[axis]))
            return false;
    }
    return !cht_interval_is_empty(&scales);
}

cht_status cht_scale_fit(cht_scale_scan *scan, unsigned scale_bound, cht_hit *hit, cht_error *error)
{
    const cht_scale_shape *shape = scan->shape;
    cht_interval scales = shape->scales;
    cht_interval_cap(&scales, (cht_fraction){scale_bound, 1});
    if (shape->options->scale_rule == CHT_SCALE_INTEGER)
        cht_interval_keep_whole(&scales);
    CHT_TRY(reserve(scan, MAX_NEW_LIMITS, 1, error));
    enlargement best = {0};
    if (start(scan, scales, NULL, scan->room))
        CHT_TRY(find_largest(scan, &best, error));
    if (best.size[0] == 0)
        return CHT_OK;
    hit->width = best.size[0];
    hit->height = best.size[1];
    /*
     * Several matches may have this size, and the bound varies with the window. Searching again
     * without it gives the same scale under every plan.
     */
    if (start(scan, shape->scales, best.size, best.size))
        CHT_TRY(find_largest(scan, &best, error));
    return name_scale(scan, &best, &hit->scale, error);
}
