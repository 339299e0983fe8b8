#include "matcher/correlate/area_sums.h"

#include <math.h>
#include <stdlib.h>

#include "driver/base/error.h"

#define GLANCES 512
#define GLANCE_STEPS 8

static int is_valid(const cht_template *source, uint32_t x, uint32_t y)
{
    return x < source->width && y < source->height &&
           (!source->valid || source->valid[(size_t)y * source->width + x]);
}

cht_status cht_outline_trace(cht_outline *outline, const cht_template *source, cht_error *error)
{
    size_t capacity = 0;
    for (uint32_t y = 0; y <= source->height; y++) {
        for (uint32_t x = 0; x <= source->width; x++) {
            int weight = is_valid(source, x, y) - is_valid(source, x - 1, y) -
                         is_valid(source, x, y - 1) + is_valid(source, x - 1, y - 1);
            if (weight == 0)
                continue;
            CHT_TRY(cht_array_reserve(&outline->corners, &capacity, outline->count + 1,
                                      sizeof *outline->corners, error));
            outline->corners[outline->count++] =
                (cht_tap){(int32_t)x, (int32_t)y, 0, (float)weight};
        }
    }
    return CHT_OK;
}

cht_status cht_area_sums_init(cht_area_sums *sums, const cht_chunk *chunk, cht_error *error)
{
    size_t stride = (size_t)chunk->image.width + 1, size = stride * (chunk->image.height + 1);
    *sums = (cht_area_sums){.chunk = chunk, .table = malloc((size + stride) * sizeof(double))};
    if (!sums->table)
        return CHT_FAIL_MEMORY(error);
    memset(sums->table, 0, stride * sizeof(double));
    sums->row = sums->table + size;
    return CHT_OK;
}

double cht_area_sums_fill(cht_area_sums *sums, cht_row_source *source, uint32_t plane)
{
    size_t stride = (size_t)sums->chunk->image.width + 1;
    double *row = sums->table;
    for (uint32_t y = 0; y < sums->chunk->image.height; y++) {
        const double *above = row;
        row += stride;
        source(sums->chunk, plane, y, row + 1);
        double left = row[0] = 0;
        for (size_t x = 1; x < stride; x++) {
            left += row[x];
            row[x] = above[x] + left;
        }
    }
    return row[stride - 1];
}

void cht_area_sums_row(cht_area_sums *sums, const cht_outline *outline, uint32_t y)
{
    const cht_chunk *chunk = sums->chunk;
    size_t stride = (size_t)chunk->image.width + 1;
    memset(sums->row, 0, chunk->columns * sizeof *sums->row);
    for (const cht_tap *at = outline->corners; at < outline->corners + outline->count; at++)
        chunk->kernels->add_multiple(sums->table + ((size_t)y + (size_t)at->y) * stride + at->x,
                                     chunk->columns, at->weight, sums->row);
}

CHT_INLINE void mark_changes_of_size(const uint8_t *samples, const uint8_t *above, size_t count,
                                     size_t size, double *row)
{
    uint64_t left = cht_load_sample(samples, 0, size);
    for (size_t x = 0; x < count; x++) {
        uint64_t sample = cht_load_sample(samples, x, size);
        row[x] += ((sample ^ left) | (sample ^ cht_load_sample(above, x, size))) != 0;
        left = sample;
    }
}

/* Not 0 where a pixel differs from the one on its left or above it. */
static void mark_changes(const cht_chunk *chunk, uint32_t plane, uint32_t y, double *row)
{
    const cht_window *window = &chunk->window;
    size_t size = cht_type_size(window->sample_type);
    memset(row, 0, chunk->image.width * sizeof *row);
    for (plane = 0; plane < window->plane_count; plane++) {
        const uint8_t *samples =
            window->samples + plane * window->plane_stride + y * window->row_stride;
        mark_changes_of_size(samples, y ? samples - window->row_stride : samples,
                             chunk->image.width, size, row);
    }
}

static void mark_unusable(const cht_chunk *chunk, uint32_t plane, uint32_t y, double *row)
{
    memset(row, 0, chunk->image.width * sizeof *row);
    for (plane = 0; plane < chunk->image.plane_count; plane++) {
        const float *values = cht_image_row(&chunk->image, plane, y);
        for (size_t x = 0; x < chunk->image.width; x++)
            row[x] += isnan(values[x]) != 0;
    }
}

typedef struct mark_test {
    cht_area_sums sums;
    const cht_outline *outline;
    uint32_t summed_row;
    bool wants_marks;
} mark_test;

static bool has_marks_as_wanted(void *context, uint32_t x, uint32_t y)
{
    mark_test *test = context;
    if (test->summed_row != y)
        cht_area_sums_row(&test->sums, test->outline, y);
    test->summed_row = y;
    return (test->sums.row[x] != 0) == test->wants_marks;
}

/* Whether a placement's diagonal is flat or has an unusable pixel, in the first band. */
static bool looks_blank(const cht_chunk *chunk, size_t x, size_t y)
{
    float first = cht_image_row(&chunk->image, 0, y)[x];
    bool is_flat = true, has_hole = isnan(first);
    for (size_t step = 1; step <= GLANCE_STEPS; step++) {
        size_t row = y + (chunk->correlator->height - 1) * step / GLANCE_STEPS;
        float value = cht_image_row(&chunk->image, 0,
                                    row)[x + (chunk->correlator->width - 1) * step / GLANCE_STEPS];
        is_flat &= value == first;
        has_hole |= isnan(value) != 0;
    }
    return is_flat || has_hole;
}

bool cht_blank_may_help(const cht_chunk *chunk)
{
    for (size_t i = 0; i < chunk->group_count; i += (chunk->group_count / GLANCES) | 1) {
        cht_lane_group group = chunk->groups[i];
        if (looks_blank(chunk, group.x + (uint32_t)__builtin_ctz(group.alive), group.y))
            return true;
    }
    return false;
}

static bool has_unusable(const cht_chunk *chunk)
{
    if (!chunk->window.valid && !cht_type_is_float(chunk->window.sample_type))
        return false;
    int found = 0;
    for (uint32_t plane = 0; plane < chunk->image.plane_count; plane++) {
        for (size_t y = 0; y < chunk->image.height && !found; y++) {
            const float *values = cht_image_row(&chunk->image, plane, y);
            for (size_t x = 0; x < chunk->image.width; x++)
                found |= isnan(values[x]) != 0;
        }
    }
    return found;
}

cht_status cht_unusable_filter(const cht_outline *outline, cht_chunk *chunk, cht_error *error)
{
    if (!chunk->covers_only_usable && chunk->group_count > 0 && has_unusable(chunk)) {
        cht_area_sums sums;
        CHT_TRY(cht_area_sums_init(&sums, chunk, error));
        cht_area_sums_fill(&sums, mark_unusable, 0);
        cht_chunk_keep(chunk, has_marks_as_wanted, &(mark_test){sums, outline, UINT32_MAX, false});
        free(sums.table);
    }
    chunk->covers_only_usable = true;
    return CHT_OK;
}

cht_status cht_blank_filter(const cht_outline *outline, cht_chunk *chunk, cht_error *error)
{
    /* A masked template's parts may each lie on a flat area of their own, so take its whole box. */
    int32_t width = (int32_t)chunk->correlator->width, height = (int32_t)chunk->correlator->height;
    cht_tap corners[] = {
        {0, 0, 0, 1}, {width, 0, 0, -1}, {0, height, 0, -1}, {width, height, 0, 1}};
    cht_outline box = {corners, CHT_COUNT_OF(corners)};

    cht_area_sums sums;
    CHT_TRY(cht_area_sums_init(&sums, chunk, error));
    cht_area_sums_fill(&sums, mark_changes, 0);
    cht_chunk_keep(chunk, has_marks_as_wanted, &(mark_test){sums, &box, UINT32_MAX, true});
    free(sums.table);
    return cht_unusable_filter(outline, chunk, error);
}
