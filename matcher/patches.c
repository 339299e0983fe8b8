#include "matcher/patches.h"

#define WORD_BYTES 8
#define MAX_PATCH_ROWS 4
/* Patches are looked for on a grid, and only if that gives too few on grids shifted against it. */
#define MAX_GRID_SHIFTS 8

/* A word whose first `width` samples are `value`. */
static uint64_t repeated(uint64_t value, const cht_patch_shape *shape)
{
    uint64_t word = 0;
    for (size_t i = 0; i < shape->width; i++)
        cht_store_sample(&word, i, shape->sample_size, value);
    return word;
}

cht_patch_shape cht_patch_shape_of(unsigned number, cht_type raster_type, bool offset)
{
    static const uint8_t sides[CHT_PATCH_SHAPE_COUNT][2] = {{8, 4}, {4, 3}, {8, 1}, {2, 2},
                                                            {1, 4}, {2, 1}, {1, 1}};
    cht_patch_shape shape = {.height = sides[number][1],
                             .sample_size = cht_type_size(cht_sample_type(raster_type))};
    shape.width = (uint32_t)CHT_MIN(sides[number][0], WORD_BYTES / shape.sample_size);
    shape.mask = repeated(UINT64_MAX, &shape);
    if (offset) {
        shape.signs = repeated((uint64_t)cht_integer_min(raster_type), &shape);
        shape.ones = repeated(1, &shape);
    }
    return shape;
}

/* Copies a patch's rows. False unless each of its pixels has a value. */
static bool copy_patch(const cht_pattern *pattern, const cht_patch_shape *shape, size_t x, size_t y,
                       uint64_t *rows)
{
    size_t size = shape->sample_size;
    for (size_t row = 0; row < shape->height; row++) {
        rows[row] = 0;
        for (size_t column = 0; column < shape->width; column++) {
            size_t pixel = (y + row) * pattern->width + x + column;
            if (pattern->cells[pixel] != CHT_CELL_VALUE)
                return false;
            cht_store_sample(&rows[row], column, size,
                             cht_load_sample(pattern->samples, pixel, size));
        }
    }
    return true;
}

/* Pixels that differ from both the one before and the one above make a patch rare. */
static unsigned variety(const uint64_t *rows, const cht_patch_shape *shape)
{
    unsigned score = 0;
    size_t size = shape->sample_size;
    for (size_t row = 0; row < shape->height; row++)
        for (size_t column = 0; column < shape->width; column++) {
            uint64_t own = cht_load_sample(&rows[row], column, size);
            bool across = column > 0 && own != cht_load_sample(&rows[row], column - 1, size);
            bool down = row > 0 && own != cht_load_sample(&rows[row - 1], column, size);
            score += across + down + 2 * (across && down);
        }
    return score;
}

/* Keeps the most varied patches of the grid that starts at (left, top), the best first. */
static bool cut_on_grid(const cht_pattern *pattern, const cht_patch_shape *shape, uint32_t left,
                        uint32_t top, cht_patch *patches)
{
    unsigned scores[CHT_MAX_PATCHES];
    size_t count = 0, wanted = pattern->max_mismatches + 1;
    for (uint32_t y = top; y + shape->height <= pattern->height; y += shape->height)
        for (uint32_t x = left; x + shape->width <= pattern->width; x += shape->width) {
            uint64_t rows[MAX_PATCH_ROWS];
            if (!copy_patch(pattern, shape, x, y, rows))
                continue;
            unsigned score = variety(rows, shape);
            if (count == wanted && score <= scores[count - 1])
                continue;
            count += count < wanted;
            size_t at = count - 1;
            for (; at > 0 && scores[at - 1] < score; at--) {
                scores[at] = scores[at - 1];
                patches[at] = patches[at - 1];
            }
            scores[at] = score;
            uint64_t hash = cht_patch_hash(shape, (const uint8_t *)rows, sizeof *rows,
                                           shape->height, shape->ones != 0);
            patches[at] = (cht_patch){.hash = hash, .x = x, .y = y};
        }
    return count == wanted;
}

bool cht_cut_patches(const cht_pattern *pattern, const cht_patch_shape *shape, cht_patch *patches)
{
    uint32_t area = shape->width * shape->height;
    if (pattern->max_mismatches >= CHT_MAX_PATCHES || (shape->ones && area == 1) ||
        (pattern->max_mismatches + 1) * area > pattern->valid_count)
        return false;
    for (uint32_t shift = 0; shift < CHT_MIN(area, MAX_GRID_SHIFTS); shift++)
        if (cut_on_grid(pattern, shape, shift / shape->height, shift % shape->height, patches))
            return true;
    return false;
}
