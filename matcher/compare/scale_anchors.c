/*
 * The first rejection. Wherever a raster shows an anchor's pixels, the hit's corner can only lie on
 * a thin ray up and to the left, one point for each scale.
 */
#include "matcher/compare/scale.h"

typedef uint8_t byte_vector __attribute__((vector_size(16)));
typedef uint64_t word_vector __attribute__((vector_size(16)));

/* The labels around a crossing; bit 0 of the index is "left of it", bit 1 "above it". */
typedef struct crossing {
    uint32_t edge[2];
    uint32_t labels[4];
} crossing;

static crossing crossing_at(const cht_scale_shape *shape, const uint32_t *labels, uint32_t x,
                            uint32_t y)
{
    crossing point = {{x, y}, {0}};
    for (unsigned i = 0; i < 4; i++) {
        uint32_t column = x - (i & 1), row = y - (i >> 1);
        if (column < shape->size[0] && row < shape->size[1])
            point.labels[i] = labels[(size_t)row * shape->size[0] + column];
    }
    return point;
}

static bool contrast(uint32_t a, uint32_t b)
{
    return a && b && a != b;
}

/* Corners are rarer in rasters than straight borders, and those than plain pixels. */
static double merit_of(const crossing *point, const uint32_t *areas)
{
    const uint32_t *label = point->labels;
    uint32_t least_area = UINT32_MAX;
    for (unsigned i = 0; i < 4; i++)
        if (label[i])
            least_area = CHT_MIN(least_area, areas[label[i]]);
    if (least_area == UINT32_MAX)
        return 0;
    int borders = (contrast(label[0], label[1]) || contrast(label[2], label[3])) +
                  (contrast(label[0], label[2]) || contrast(label[1], label[3]));
    double ray_length = 1.0 + point->edge[0] + point->edge[1];
    return borders + 1 / (ray_length * ray_length * least_area + 1);
}

/* Whether `point` shows only what `chosen` shows too. */
static bool adds_nothing(const crossing *point, const crossing *chosen)
{
    for (unsigned i = 0; i < 4; i++)
        if (point->labels[i] && point->labels[i] != chosen->labels[i])
            return false;
    return true;
}

static cht_anchor anchor_of(const cht_scale_shape *shape, const crossing *point)
{
    cht_anchor anchor = {.edge = {point->edge[0], point->edge[1]}};
    for (unsigned i = 0; i < 4; i++) {
        if (!point->labels[i])
            continue;
        anchor.pixels[anchor.count].before[0] = i & 1;
        anchor.pixels[anchor.count].before[1] = (uint8_t)(i >> 1);
        anchor.pixels[anchor.count++].value = cht_pixel_at(
            &shape->pixels, &shape->format, point->edge[0] - (i & 1), point->edge[1] - (i >> 1));
    }
    return anchor;
}

void cht_scale_choose_anchors(cht_scale_shape *shape, const uint32_t *labels, const uint32_t *areas)
{
    crossing chosen[CHT_MAX_ANCHORS];
    for (unsigned count = 0; count < CHT_MAX_ANCHORS; count++) {
        double best = 0;
        for (uint32_t y = 0; y < shape->size[1]; y++) {
            for (uint32_t x = 0; x < shape->size[0]; x++) {
                crossing point = crossing_at(shape, labels, x, y);
                double merit = merit_of(&point, areas);
                for (unsigned i = 0; i < count && merit > best; i++)
                    merit = adds_nothing(&point, &chosen[i]) ? 0 : merit;
                if (merit > best) {
                    best = merit;
                    chosen[count] = point;
                }
            }
        }
        if (best == 0)
            return;
        shape->anchors[shape->anchor_count++] = anchor_of(shape, &chosen[count]);
    }
}

typedef struct screening {
    const cht_scale_shape *shape;
    const cht_window *view;
    const cht_anchor *anchor;
    int64_t placements[2];
    int64_t nearest[2], farthest[2]; /* positions of the anchor's edges */
    uint8_t *votes;
    uint8_t round; /* the votes of a placement that all earlier anchors allow */
    bool has_survivor;
} screening;

static cht_pixel pixel_around(const screening *screen, unsigned index, int64_t x, int64_t y)
{
    const uint8_t *before = screen->anchor->pixels[index].before;
    return cht_pixel_at(screen->view, &screen->shape->format, (size_t)(x - before[0]),
                        (size_t)(y - before[1]));
}

static bool shows_anchor(const screening *screen, int64_t x, int64_t y)
{
    const cht_pixel_format *format = &screen->shape->format;
    const cht_search_options *options = screen->shape->options;
    cht_pixel first = pixel_around(screen, 0, x, y), first_wanted = screen->anchor->pixels[0].value;
    for (unsigned i = options->offset || options->relabel; i < screen->anchor->count; i++) {
        cht_pixel seen = pixel_around(screen, i, x, y), wanted = screen->anchor->pixels[i].value;
        bool fits = options->relabel ? cht_pixels_equal(format, seen, first) ==
                                           cht_pixels_equal(format, wanted, first_wanted)
                    : options->offset
                        ? cht_pixels_differ_alike(format, seen, first, wanted, first_wanted)
                        : cht_pixels_equal(format, seen, wanted);
        if (!fits)
            return false;
    }
    return true;
}

static void vote_along_ray(screening *screen, int64_t x, int64_t y)
{
    int64_t column = screen->anchor->edge[0], row = screen->anchor->edge[1];
    int64_t last_up = CHT_MIN(screen->farthest[1], y);
    for (int64_t up = CHT_MAX(screen->nearest[1], y - screen->placements[1] + 1); up <= last_up;
         up++) {
        int64_t least = CHT_MAX(screen->nearest[0], x - screen->placements[0] + 1);
        int64_t most = CHT_MIN(screen->farthest[0], x);
        if (row > 0) {
            /* Edge k lies less than one pixel from k times the scale. */
            least = CHT_MAX(least, column * (up - 1) / row);
            most = CHT_MIN(most, (column * (up + 1) + row - 1) / row);
        }
        uint8_t *votes = screen->votes + (y - up) * screen->placements[0];
        for (int64_t left = least; left <= most; left++) {
            bool is_alive = votes[x - left] == screen->round;
            votes[x - left] += is_alive;
            screen->has_survivor |= is_alive;
        }
    }
}

/* The first point from x on, or one at or past `end`, where the first plane may show the anchor. */
static int64_t skip_unlike(const screening *screen, const byte_vector *wanted, int64_t x, int64_t y,
                           int64_t end)
{
    size_t size = screen->shape->format.sample_size;
    uint64_t sample_starts = size == 1   ? 0x0101010101010101u
                             : size == 2 ? 0x0001000100010001u
                             : size == 4 ? 0x0000000100000001u
                                         : 1;
    const uint8_t *rows[4];
    for (unsigned i = 0; i < 4; i++)
        rows[i] = pixel_around(screen, i % screen->anchor->count, x, y).first_sample;
    for (size_t at = 0; at < (size_t)(end - x) * size; at += sizeof(byte_vector)) {
        word_vector equal = {UINT64_MAX, UINT64_MAX};
#pragma GCC unroll 4
        for (unsigned i = 0; i < 4; i++) {
            byte_vector seen;
            memcpy(&seen, rows[i] + at, sizeof seen);
            equal &= (word_vector)(seen == wanted[i]);
        }
        if (!(equal[0] | equal[1]))
            continue;
        for (size_t bytes = 1; bytes < size; bytes *= 2)
            equal &= equal >> 8 * bytes;
        for (size_t half = 0; half < 2; half++) {
            uint64_t found = equal[half] & sample_starts;
            if (found)
                return x + (int64_t)((at + 8 * half + (size_t)__builtin_ctzll(found) / 8) / size);
        }
    }
    return end;
}

static void screen_with_anchor(screening *screen)
{
    const cht_scale_shape *shape = screen->shape;
    const cht_anchor *anchor = screen->anchor;
    bool has_fixed_values = !shape->options->offset && !shape->options->relabel;
    byte_vector wanted[4];
    for (unsigned i = 0; i < 4; i++) {
        const uint8_t *sample = anchor->pixels[i % anchor->count].value.first_sample;
        for (size_t byte = 0; byte < sizeof *wanted; byte++)
            wanted[i][byte] = sample[byte & (shape->format.sample_size - 1)];
    }
    int64_t right = CHT_MIN(screen->placements[0] + screen->farthest[0], screen->view->area.width);
    int64_t bottom =
        CHT_MIN(screen->placements[1] + screen->farthest[1], screen->view->area.height);
    for (int64_t y = screen->nearest[1]; y < bottom; y++) {
        for (int64_t x = screen->nearest[0]; x < right; x++) {
            if (has_fixed_values)
                x = skip_unlike(screen, wanted, x, y, right);
            if (x < right && shows_anchor(screen, x, y))
                vote_along_ray(screen, x, y);
        }
    }
}

bool cht_scale_screen(const cht_scale_shape *shape, const cht_window *view, uint32_t columns,
                      uint32_t rows, uint8_t *votes)
{
    memset(votes, 0, (size_t)columns * rows);
    for (uint8_t round = 0; round < shape->anchor_count; round++) {
        screening screen = {.shape = shape,
                            .view = view,
                            .anchor = &shape->anchors[round],
                            .placements = {columns, rows},
                            .votes = votes,
                            .round = round};
        for (unsigned axis = 0; axis < 2; axis++) {
            int64_t edge = screen.anchor->edge[axis];
            bool is_truncated = shape->options->scale_rule == CHT_SCALE_TRUNCATE;
            screen.nearest[axis] =
                is_truncated ? edge : cht_interval_shortest(&shape->scales, edge);
            screen.farthest[axis] = cht_interval_longest(&shape->scales, edge) + (edge > 0);
        }
        screen_with_anchor(&screen);
        if (!screen.has_survivor)
            return false;
    }
    return true;
}
