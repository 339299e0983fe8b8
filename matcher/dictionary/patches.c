#include "matcher/dictionary/patches.h"

#include <limits.h>

#define WORD_BYTES 8
#define MAX_STACK_ROWS 11
/* Stacks multiply the patches, and so do mismatches; both at once would outgrow the caches. */
#define MAX_STACKED_PATCHES 32
/* Stacks are looked for on a grid, and only if that gives too few on grids shifted against it. */
#define MAX_GRID_SHIFTS 8

typedef struct stack {
    uint32_t x, y;
    unsigned variety;
} stack;

/* A word whose first `width` samples are `value`. */
static uint64_t repeated(uint64_t value, const cht_patch_shape *shape)
{
    uint64_t word = 0;
    for (size_t i = 0; i < shape->width; i++)
        cht_store_sample(&word, i, shape->sample_size, value);
    return word;
}

cht_patch_shape cht_patch_shape_of(unsigned number, cht_type raster_type, cht_invariant invariant)
{
    static const struct {
        uint8_t width, height, step;
    } shapes[CHT_PATCH_SHAPE_COUNT] = {{8, 4, 8}, {8, 4, 3}, {8, 4, 1}, {4, 3, 1}, {8, 1, 1},
                                       {2, 2, 1}, {1, 4, 1}, {2, 1, 1}, {1, 1, 1}};
    size_t size = cht_type_size(cht_sample_type(raster_type));
    cht_patch_shape shape = {.invariant = invariant,
                             .width = (uint32_t)CHT_MIN(shapes[number].width, WORD_BYTES / size),
                             .height = shapes[number].height,
                             .step = shapes[number].step,
                             .sample_size = size};
    shape.mask = repeated(UINT64_MAX, &shape);
    shape.ones = repeated(1, &shape);
    shape.tops = repeated(cht_sign_bit(size), &shape);
    shape.signs = cht_type_is_signed_integer(raster_type) ? shape.tops : 0;
    return shape;
}

static uint32_t stack_height(const cht_patch_shape *shape)
{
    return shape->height + shape->step - 1;
}

/* False unless each of its pixels has a value. */
static bool copy_stack(const cht_pattern *pattern, const cht_patch_shape *shape, stack at,
                       uint64_t *rows)
{
    for (size_t row = 0; row < stack_height(shape); row++) {
        size_t first = (at.y + row) * pattern->width + at.x;
        for (size_t column = 0; column < shape->width; column++)
            if (pattern->roles[first + column] != CHT_ROLE_VALUE)
                return false;
        rows[row] = 0;
        memcpy(&rows[row], pattern->samples + first * shape->sample_size,
               shape->width * shape->sample_size);
    }
    return true;
}

static unsigned neighbour_pairs(const cht_patch_shape *shape)
{
    return 2 * shape->width * shape->height - shape->width - shape->height;
}

/* Neighbours that differ make a patch rare; under -relabel, only beside some that do not. */
static unsigned variety_of(const uint64_t *rows, const cht_patch_shape *shape)
{
    unsigned changes = 0;
    for (size_t row = 0; row < shape->height; row++) {
        uint64_t down = row > 0 ? cht_patch_nonzero(shape, rows[row] ^ rows[row - 1]) : 0;
        changes += (unsigned)__builtin_popcountll(cht_patch_changes(shape, rows[row]) | down >> 1);
    }
    return shape->invariant == CHT_KEEPS_EQUALITIES
               ? CHT_MIN(changes, neighbour_pairs(shape) - changes)
               : changes;
}

/* Sets the variety to that of the dullest patch. A dull stack is no use: a single patch may be. */
static bool rate_stack(const cht_pattern *pattern, const cht_patch_shape *shape, stack *at)
{
    uint64_t rows[MAX_STACK_ROWS];
    if (!copy_stack(pattern, shape, *at, rows))
        return false;
    at->variety = UINT_MAX;
    for (size_t row = 0; row < shape->step; row++) {
        unsigned variety = variety_of(rows + row, shape);
        at->variety = CHT_MIN(at->variety, variety);
    }
    return shape->step == 1 || 4 * at->variety > neighbour_pairs(shape);
}

/* Finds the most varied stacks of the grid that starts at (left, top), the best first. */
static bool choose_stacks(const cht_pattern *pattern, const cht_patch_shape *shape, uint32_t left,
                          uint32_t top, stack *best)
{
    size_t count = 0, spare = pattern->max_mismatches;
    uint32_t height = stack_height(shape);
    for (uint32_t y = top; y + height <= pattern->height; y += height)
        for (uint32_t x = left; x + shape->width <= pattern->width; x += shape->width) {
            stack next = {x, y, 0};
            if (!rate_stack(pattern, shape, &next) ||
                (count > spare && next.variety <= best[count - 1].variety))
                continue;
            count += count <= spare;
            size_t at = count - 1;
            for (; at > 0 && best[at - 1].variety < next.variety; at--)
                best[at] = best[at - 1];
            best[at] = next;
            if (count > spare && 4 * best[count - 1].variety >= 3 * neighbour_pairs(shape))
                return true;
        }
    return count > spare;
}

static bool may_suit(const cht_pattern *pattern, const cht_patch_shape *shape)
{
    uint64_t stacks = pattern->max_mismatches + 1;
    return stacks * shape->step <= (shape->step > 1 ? MAX_STACKED_PATCHES : CHT_MAX_PATCHES) &&
           stacks * shape->width * stack_height(shape) <= pattern->valid_count &&
           (shape->invariant == CHT_KEEPS_VALUES || neighbour_pairs(shape) > 0);
}

static bool choose_on_any_grid(const cht_pattern *pattern, const cht_patch_shape *shape,
                               stack *best)
{
    unsigned tries = shape->step > 1 ? 1 : MAX_GRID_SHIFTS;
    for (uint32_t left = 0; left < shape->width; left++)
        for (uint32_t top = 0; top < shape->height && tries > 0; top++, tries--)
            if (choose_stacks(pattern, shape, left, top, best))
                return true;
    return false;
}

size_t cht_cut_patches(const cht_pattern *pattern, const cht_patch_shape *shape, cht_patch *patches)
{
    stack stacks[CHT_MAX_PATCHES];
    if (!may_suit(pattern, shape) || !choose_on_any_grid(pattern, shape, stacks))
        return 0;

    size_t count = 0;
    for (const stack *at = stacks; at <= stacks + pattern->max_mismatches; at++) {
        uint64_t rows[MAX_STACK_ROWS] = {0};
        copy_stack(pattern, shape, *at, rows);
        for (uint32_t row = 0; row < shape->step; row++) {
            uint64_t hash = cht_patch_hash(shape, (const uint8_t *)&rows[row], sizeof *rows,
                                           shape->height, shape->invariant);
            patches[count++] = (cht_patch){.hash = hash, .x = at->x, .y = at->y + row};
        }
    }
    return count;
}
