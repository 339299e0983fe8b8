/*
 * The first rejection. Wherever a raster shows a junction's pixels, the hit's corner can only lie
 * on a thin ray up and to the left, one point for each scale.
 */
#include "matcher/scale/scale.h"

_Static_assert(CHT_MAX_SCALE < UINT8_MAX, "a bound on the scale fits in a byte");

typedef uint8_t byte_vector __attribute__((vector_size(16)));
typedef uint64_t word_vector __attribute__((vector_size(16)));

typedef struct ballot {
    const cht_scale_shape *shape;
    const cht_window *window;
    const cht_junction *junction;
    int64_t placements[2];
    int64_t nearest[2], farthest[2]; /* positions of the junction's edges */
    int64_t whole_scale;             /* the greatest scale, rounded down */
    uint8_t *votes; /* for each placement, the greatest bound that a ray through it had */
    bool has_voted;
} ballot;

static cht_pixel pixel_around(const ballot *voting, unsigned index, int64_t x, int64_t y)
{
    const uint8_t *before = voting->junction->pixels[index].before;
    return cht_pixel_at(voting->window, &voting->shape->format, (size_t)(x - before[0]),
                        (size_t)(y - before[1]));
}

static bool shows_junction(const ballot *voting, int64_t x, int64_t y)
{
    const cht_pixel_format *format = &voting->shape->format;
    const cht_search_options *options = voting->shape->options;
    cht_pixel first = pixel_around(voting, 0, x, y),
              first_wanted = voting->junction->pixels[0].value;
    for (unsigned i = options->offset || options->relabel; i < voting->junction->count; i++) {
        cht_pixel seen = pixel_around(voting, i, x, y), wanted = voting->junction->pixels[i].value;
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

/*
 * A scale of s or more makes each of the junction's pixels a square of s pixels at least. Returns a
 * whole number that the scale must be below. It keeps rays short however wide the range is.
 */
static int64_t scale_bound(const ballot *voting, int64_t x, int64_t y)
{
    const cht_pixel_format *format = &voting->shape->format;
    int64_t side = 1, most = voting->whole_scale;
    for (; side < most; side++) {
        for (unsigned i = 0; i < voting->junction->count; i++) {
            const uint8_t *before = voting->junction->pixels[i].before;
            size_t far_x = (size_t)(before[0] ? x - 1 - side : x + side);
            size_t far_y = (size_t)(before[1] ? y - 1 - side : y + side);
            if (far_x >= voting->window->area.width || far_y >= voting->window->area.height ||
                !cht_pixels_equal(format, pixel_around(voting, i, x, y),
                                  cht_pixel_at(voting->window, format, far_x, far_y)))
                return side + 1;
        }
    }
    return most + 1;
}

static void vote_along_ray(ballot *voting, int64_t x, int64_t y)
{
    int64_t column = voting->junction->edge[0], row = voting->junction->edge[1];
    bool is_bounded = column + row > 0 && voting->shape->options->scale_rule != CHT_SCALE_TRUNCATE;
    int64_t bound = is_bounded ? scale_bound(voting, x, y) : voting->whole_scale + 1;
    int64_t last_left = CHT_MIN(CHT_MIN(voting->farthest[0], column * bound), x);
    int64_t last_up = CHT_MIN(CHT_MIN(voting->farthest[1], row * bound), y);
    for (int64_t up = CHT_MAX(voting->nearest[1], y - voting->placements[1] + 1); up <= last_up;
         up++) {
        int64_t least = CHT_MAX(voting->nearest[0], x - voting->placements[0] + 1);
        int64_t most = last_left;
        if (row > 0) {
            /* Edge k lies less than one pixel from k times the scale. */
            least = CHT_MAX(least, column * (up - 1) / row);
            most = CHT_MIN(most, (column * (up + 1) + row - 1) / row);
        }
        uint8_t *votes = voting->votes + (y - up) * voting->placements[0];
        for (int64_t left = least; left <= most; left++)
            votes[x - left] = CHT_MAX(votes[x - left], (uint8_t)bound);
        voting->has_voted = true;
    }
}

static void try_point(ballot *voting, int64_t x, int64_t y)
{
    if (shows_junction(voting, x, y))
        vote_along_ray(voting, x, y);
}

/* Tries the points of a row, up to `end`, where the first plane has the junction's samples. */
static void try_row(ballot *voting, const byte_vector *wanted, int64_t y, int64_t end)
{
    size_t size = voting->shape->format.sample_size;
    int size_bits = __builtin_ctzll(size);
    uint64_t sample_starts = size == 8 ? 1 : UINT64_MAX / ((UINT64_C(1) << 8 * size) - 1);
    int64_t begin = voting->nearest[0];
    const uint8_t *rows[4];
    for (unsigned i = 0; i < 4; i++)
        rows[i] = pixel_around(voting, i % voting->junction->count, begin, y).first_sample;
    for (size_t at = 0; at < (size_t)(end - begin) * size; at += sizeof(byte_vector)) {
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
            for (uint64_t found = equal[half] & sample_starts; found; found &= found - 1) {
                size_t byte = at + 8 * half + (size_t)__builtin_ctzll(found) / 8;
                if (begin + (int64_t)(byte >> size_bits) < end)
                    try_point(voting, begin + (int64_t)(byte >> size_bits), y);
            }
        }
    }
}

static void vote_with_junction(ballot *voting)
{
    const cht_scale_shape *shape = voting->shape;
    const cht_junction *junction = voting->junction;
    bool has_fixed_values = !shape->options->offset && !shape->options->relabel;
    byte_vector wanted[4];
    for (unsigned i = 0; i < 4; i++) {
        const uint8_t *sample = junction->pixels[i % junction->count].value.first_sample;
        for (size_t byte = 0; byte < sizeof *wanted; byte++)
            wanted[i][byte] = sample[byte & (shape->format.sample_size - 1)];
    }
    int64_t right =
        CHT_MIN(voting->placements[0] + voting->farthest[0], voting->window->area.width);
    int64_t bottom =
        CHT_MIN(voting->placements[1] + voting->farthest[1], voting->window->area.height);
    for (int64_t y = voting->nearest[1]; y < bottom && voting->nearest[0] < right; y++) {
        if (has_fixed_values)
            try_row(voting, wanted, y, right);
        else
            for (int64_t x = voting->nearest[0]; x < right; x++)
                try_point(voting, x, y);
    }
}

/* Returns whether any bound is left above 0. */
static bool lower_bounds(uint8_t *bounds, const uint8_t *votes, size_t count)
{
    word_vector left = {0};
    for (size_t at = 0; at < count; at += sizeof(byte_vector)) {
        byte_vector bound, vote;
        memcpy(&bound, bounds + at, sizeof bound);
        memcpy(&vote, votes + at, sizeof vote);
        bound ^= (bound ^ vote) & (byte_vector)(vote < bound);
        memcpy(bounds + at, &bound, sizeof bound);
        left |= (word_vector)bound;
    }
    return left[0] | left[1];
}

bool cht_scale_vote(const cht_scale_shape *shape, const cht_window *window, uint32_t columns,
                    uint32_t rows, uint8_t *bounds)
{
    size_t size = cht_scale_bounds_size(columns, rows);
    for (unsigned i = 0; i < shape->junction_count; i++) {
        ballot voting = {.shape = shape,
                         .window = window,
                         .junction = &shape->junctions[i],
                         .placements = {columns, rows},
                         .whole_scale = cht_interval_longest(&shape->scales, 1),
                         .votes = memset(i ? bounds + size : bounds, 0, size)};
        for (unsigned axis = 0; axis < 2; axis++) {
            int64_t edge = voting.junction->edge[axis];
            bool is_truncated = shape->options->scale_rule == CHT_SCALE_TRUNCATE;
            voting.nearest[axis] =
                is_truncated ? edge : cht_interval_shortest(&shape->scales, edge);
            voting.farthest[axis] = cht_interval_longest(&shape->scales, edge) + (edge > 0);
        }
        vote_with_junction(&voting);
        if (!voting.has_voted || (i > 0 && !lower_bounds(bounds, voting.votes, size)))
            return false;
    }
    return true;
}
