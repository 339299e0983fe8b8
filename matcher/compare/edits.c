/*
 * -edits: each row of the pattern is aligned with the raster's row from the same left edge on, and
 * may end anywhere. The rows' edit distances add up.
 *
 * A row's distance comes from Ukkonen's diagonal method. Diagonal d pairs pattern pixel i with
 * raster pixel i + d. For 0, 1, 2... edits, each diagonal holds how much of the pattern can be used
 * up on it: one edit gets there from it or a neighbour, and equal pixels then follow for free.
 *
 *     pattern  a b d e      0 edits: diagonal 0 gets through "ab"
 *     raster   a b c d e    1 edit:  skipping c leads to diagonal 1, where "de" ends the pattern
 */
#include "driver/base/error.h"
#include "matcher/compare/comparers.h"
#include "matcher/compare/pixel_comparer.h"
#include "matcher/compare/pixels.h"

#define UNREACHED INT32_MIN

/* A row of the pattern, laid on a window. */
typedef struct row_pair {
    cht_pixel_format format;
    cht_pixel wanted;
    const uint8_t *roles;
    const cht_window *window;
    size_t x, y;
    int32_t width, room; /* the pixels of the pattern's row, and those left in the window's */
} row_pair;

static bool pixels_match(const row_pair *row, int32_t column, int32_t diagonal)
{
    if (row->roles[column] != CHT_ROLE_VALUE)
        return row->roles[column] == CHT_ROLE_WILDCARD;
    size_t x = row->x + (size_t)(column + diagonal);
    cht_pixel wanted = row->wanted;
    wanted.first_sample += (size_t)column * row->format.sample_size;
    return cht_pixel_is_valid(row->window, x, row->y) &&
           cht_pixels_equal(&row->format, wanted,
                            cht_pixel_at(row->window, &row->format, x, row->y));
}

/* Follows a diagonal from `column` for as long as the pixels match. */
static int32_t slide(const row_pair *row, int32_t diagonal, int32_t column)
{
    int32_t end = CHT_MIN(row->width, row->room - diagonal);
    if (column < 0)
        return UNREACHED;
    while (column < end && pixels_match(row, column, diagonal))
        column++;
    return CHT_MIN(column, end);
}

/* Gives limit + 1 for any greater distance. `used` has room from -limit - 1 to limit + 1. */
static int32_t row_distance(const row_pair *row, int32_t limit, int32_t *used)
{
    CHT_ASSERT(limit <= row->width && row->width <= row->room);
    if ((used[0] = slide(row, 0, 0)) == row->width)
        return 0;
    for (int32_t edits = 1; edits <= limit; edits++) {
        int32_t below = used[-edits] = used[edits] = used[edits + 1] = UNREACHED;
        for (int32_t diagonal = -edits; diagonal <= edits; diagonal++) {
            /* Skipping a pixel of the raster, of the pattern, or of both. */
            int32_t start = CHT_MAX(below, CHT_MAX(used[diagonal + 1], used[diagonal]) + 1);
            below = used[diagonal];
            if ((used[diagonal] = slide(row, diagonal, start)) == row->width)
                return edits;
        }
    }
    return limit + 1;
}

/* No row needs more edits than it has pixels. */
static int32_t most_row_edits(uint64_t allowed, uint32_t width)
{
    return (int32_t)CHT_MIN(allowed, width);
}

static uint64_t count_edits(const cht_pixel_comparer *base, const cht_window *window, uint32_t x,
                            uint32_t y, void *scratch)
{
    const cht_pattern *pattern = base->pattern;
    size_t size = cht_pattern_sample_size(pattern);
    row_pair row = {.format = cht_pixel_format_of(pattern),
                    .wanted = {pattern->samples, cht_pattern_pixel_count(pattern) * size},
                    .roles = pattern->roles,
                    .window = window,
                    .x = x,
                    .y = y,
                    .width = (int32_t)pattern->width,
                    .room = (int32_t)CHT_MIN(window->area.width - x, 2 * pattern->width)};
    uint64_t total = 0;
    for (; row.y < (size_t)y + pattern->height && total <= pattern->max_mismatches; row.y++) {
        int32_t limit = most_row_edits(pattern->max_mismatches - total, pattern->width);
        total += (uint64_t)row_distance(&row, limit, (int32_t *)scratch + limit + 1);
        row.wanted.first_sample += pattern->width * size;
        row.roles += pattern->width;
    }
    return total;
}

/* An edit may move all of its row, so each row gets one test: at a change of value if it has one.
 */
static void list_tests(const void *context, cht_prefilter_builder *builder)
{
    const cht_pattern *pattern = ((const cht_pixel_comparer *)context)->pattern;
    size_t size = cht_pattern_sample_size(pattern), width = pattern->width;
    for (size_t y = 0; y < pattern->height; y++) {
        size_t chosen = SIZE_MAX;
        cht_key_range wanted = {0, 0};
        for (size_t step = 0; step < width; step++) {
            size_t pixel = y * width + (y + step) % width;
            if (pattern->roles[pixel] != CHT_ROLE_VALUE)
                continue;
            bool changes =
                chosen != SIZE_MAX && cht_load_sample(pattern->samples, pixel, size) != wanted.low;
            wanted.low = cht_load_sample(pattern->samples, chosen = pixel, size);
            if (changes)
                break;
        }
        if (chosen != SIZE_MAX)
            cht_prefilter_offer(builder, 0, chosen, 0, wanted);
    }
}

static cht_reach any_reach(const cht_search_options *options, uint32_t width, uint32_t height)
{
    return (cht_reach){width, height, width + (uint32_t)most_row_edits(options->edits, width),
                       height, 0};
}

static cht_status prepare(const cht_pattern *pattern, const cht_search_options *options,
                          void **prepared, cht_reach *reach, cht_error *error)
{
    cht_pixel_comparer *state = *prepared =
        cht_pixel_comparer_create(sizeof *state, pattern, reach);
    if (!state)
        return CHT_FAIL_MEMORY(error);
    *reach = any_reach(options, pattern->width, pattern->height);
    state->count_mismatches = count_edits;
    state->scratch_size =
        (2 * (size_t)most_row_edits(options->edits, pattern->width) + 3) * sizeof(int32_t);
    state->test_kind = CHT_SAMPLE_TEST_BITS;
    state->list_tests = list_tests;
    return CHT_OK;
}

const cht_comparer cht_edit_comparer = {.prepare = prepare,
                                        .scan = cht_pixel_comparer_scan,
                                        .release = cht_pixel_comparer_free,
                                        .reach = any_reach};
