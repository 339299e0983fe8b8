#include "matcher/correlate/partial_bound.h"

#include <math.h>
#include <stdlib.h>

#include "driver/base/error.h"

#define MAX_SIDE_LOG2 8
/* Among more blocks than this, no bound holds a useful share of the energy. */
#define MAX_BLOCKS 65536
/* A bound must let at most about e to the minus this of random placements through. */
#define LEAST_POWER 4

static const size_t bound_sizes[CHT_MAX_PARTIAL_BOUNDS] = {16, 64, 256, 1024, 4096};

typedef struct template_block {
    cht_tap tap;
    double value; /* the sum over the block divided by its side, so that squares are energy */
} template_block;

double cht_stencil_normalise(cht_stencil *stencil, double *values)
{
    double energy = 0;
    for (size_t first = 0, end; first < stencil->count; first = end) {
        double sum = 0;
        for (end = first;
             end < stencil->count && stencil->taps[end].plane == stencil->taps[first].plane; end++)
            sum += values[end] - values[first];
        double pivot = values[first], mean = sum / (double)(end - first);
        for (size_t i = first; i < end; i++) {
            values[i] = values[i] - pivot - mean;
            energy += values[i] * values[i];
        }
    }
    for (size_t i = 0; i < stencil->count; i++)
        stencil->taps[i].weight = energy > 0 ? (float)(values[i] / sqrt(energy)) : 0;
    return energy;
}

static int compare_places(const void *left, const void *right)
{
    const cht_tap *a = left, *b = right;
    if (a->plane != b->plane)
        return a->plane < b->plane ? -1 : 1;
    return a->y != b->y ? (a->y > b->y) - (a->y < b->y) : (a->x > b->x) - (a->x < b->x);
}

static int compare_energies(const void *left, const void *right)
{
    double a = fabs(((const template_block *)left)->value);
    double b = fabs(((const template_block *)right)->value);
    return a != b ? (a > b ? -1 : 1) : compare_places(left, right);
}

static double sum_of(const cht_correlator *correlator, uint32_t band, size_t y, size_t x,
                     size_t end)
{
    double sum = 0;
    for (; x < end; x++)
        sum += cht_correlator_centred(correlator, band, y * correlator->width + x);
    return sum;
}

/* Lists the blocks without a wildcard, strongest first, and returns their number. */
static size_t list_blocks(const cht_correlator *correlator, unsigned side_log2,
                          template_block *blocks)
{
    size_t columns = correlator->width >> side_log2, rows = correlator->height >> side_log2;
    size_t total = columns * rows * correlator->band_count, count = 0;
    memset(blocks, 0, total * sizeof *blocks);
    for (uint32_t band = 0; band < correlator->band_count; band++) {
        for (size_t i = 0; i < correlator->span_count; i++) {
            cht_span span = correlator->spans[i];
            size_t row = span.y >> side_log2,
                   end = CHT_MIN(span.x + span.length, columns << side_log2);
            for (size_t x = span.x, stop; x < end && row < rows; x = stop) {
                template_block *block = &blocks[(band * rows + row) * columns + (x >> side_log2)];
                stop = CHT_MIN(end, ((x >> side_log2) + 1) << side_log2);
                block->value += sum_of(correlator, band, span.y, x, stop);
                block->tap.weight += (float)(stop - x); /* counts pixels for now */
            }
        }
    }
    int32_t side = 1 << side_log2;
    for (size_t i = 0; i < total; i++)
        if (blocks[i].tap.weight == (float)(side * side))
            blocks[count++] = (template_block){{(int32_t)(i % columns) * side,
                                                (int32_t)(i / columns % rows) * side,
                                                (uint32_t)(i / columns / rows), 0},
                                               blocks[i].value / side};
    qsort(blocks, count, sizeof *blocks, compare_energies);
    return count;
}

/* Makes the first blocks into the bound, if they bound the score better than those that it has. */
static cht_status propose(cht_partial_bound *bound, unsigned side_log2, template_block *blocks,
                          size_t count, double energy, cht_error *error)
{
    qsort(blocks, count, sizeof *blocks, compare_places);
    cht_stencil stencil = {malloc(count * sizeof *stencil.taps), count};
    double *values = malloc(count * sizeof *values);
    bool has_memory = stencil.taps && values;
    if (has_memory) {
        for (size_t i = 0; i < count; i++) {
            stencil.taps[i] = blocks[i].tap;
            values[i] = blocks[i].value;
        }
        double share = cht_stencil_normalise(&stencil, values) / energy;
        if (share > bound->share) {
            cht_stencil beaten = bound->stencil;
            *bound = (cht_partial_bound){stencil, side_log2, share};
            stencil = beaten;
        }
    }
    free(stencil.taps);
    free(values);
    return has_memory ? CHT_OK : CHT_FAIL_MEMORY(error);
}

static cht_status try_block_side(cht_partial_bound_set *set, const cht_correlator *correlator,
                                 unsigned side_log2, cht_error *error)
{
    size_t total = (size_t)(correlator->width >> side_log2) * (correlator->height >> side_log2) *
                   correlator->band_count;
    if (total < 2 || total > MAX_BLOCKS)
        return CHT_OK;
    template_block *blocks = malloc(total * sizeof *blocks);
    if (!blocks)
        return CHT_FAIL_MEMORY(error);
    size_t count = list_blocks(correlator, side_log2, blocks), used = 0;
    cht_status status = CHT_OK;
    for (unsigned i = 0; i < CHT_MAX_PARTIAL_BOUNDS && used < count && status == CHT_OK; i++) {
        used = CHT_MIN(count, bound_sizes[i]);
        status = propose(&set->bounds[i], side_log2, blocks, used, correlator->energy, error);
    }
    free(blocks);
    return status;
}

/* A hit's correlation on the bound is at least the root of this. */
static double least_square(const cht_partial_bound *bound, double threshold)
{
    double least = threshold - CHT_SCORE_SLACK, unexplained = 1 - least * least;
    return least > 0 && bound->share > unexplained ? 1 - unexplained / bound->share : 0;
}

bool cht_partial_bound_serves(const cht_partial_bound *bound, const cht_correlator *correlator,
                              double threshold)
{
    double square = least_square(bound, threshold);
    double power = -log1p(-square) * (double)bound->stencil.count / 2;
    bool is_whole = bound->stencil.count == correlator->valid_count * correlator->band_count;
    return square > 0 && (power >= LEAST_POWER || is_whole);
}

cht_status cht_partial_bounds_choose(cht_partial_bound_set *set, const cht_correlator *correlator,
                                     double threshold, cht_error *error)
{
    if (threshold <= CHT_SCORE_SLACK)
        return CHT_OK;
    for (unsigned side_log2 = 0; side_log2 <= MAX_SIDE_LOG2; side_log2++)
        CHT_TRY(try_block_side(set, correlator, side_log2, error));
    for (unsigned i = 0; i < CHT_MAX_PARTIAL_BOUNDS; i++) {
        cht_partial_bound bound = set->bounds[i];
        set->bounds[i] = (cht_partial_bound){0};
        if (cht_partial_bound_serves(&bound, correlator, threshold))
            set->bounds[set->count++] = bound;
        else
            free(bound.stencil.taps);
    }
    return CHT_OK;
}

void cht_partial_bounds_free(cht_partial_bound_set *set)
{
    for (unsigned i = 0; i < CHT_MAX_PARTIAL_BOUNDS; i++)
        free(set->bounds[i].stencil.taps);
}

/* Gives each pixel the sum of the block that starts there. */
static cht_image sum_blocks(const cht_chunk *chunk, unsigned side_log2)
{
    cht_image sums = chunk->image;
    for (size_t side = 1; side < (size_t)1 << side_log2; side *= 2) {
        cht_image parts = sums;
        sums.values = chunk->spare_image;
        size_t count = (sums.height - 2 * side) * sums.row_stride + sums.width - 2 * side + 1;
        for (uint32_t plane = 0; plane < sums.plane_count; plane++)
            chunk->kernels->double_blocks(cht_image_row(&parts, plane, 0), count, side,
                                          side * sums.row_stride, cht_image_row(&sums, plane, 0));
    }
    return sums;
}

void cht_partial_bound_filter(const cht_partial_bound *bound, cht_chunk *chunk)
{
    double count = (double)bound->stencil.count;
    double sum_error = ldexp(chunk->range.largest, 2 * (int)bound->side_log2) * CHT_FLOAT_ROUNDING;
    sum_error = sum_error <= chunk->range.unit ? 0 : sum_error * (2 * bound->side_log2 + 2);
    cht_stencil_test test = {.slack = (float)(2 * sum_error * sqrt(count)),
                             .rounding = (float)(8 * (count + 8) * CHT_FLOAT_ROUNDING),
                             .least_square = (float)(least_square(bound, chunk->threshold) *
                                                     (1 - 2 * (count + 8) * CHT_FLOAT_ROUNDING))};
    cht_image sums = sum_blocks(chunk, bound->side_log2);
    chunk->group_count = chunk->kernels->apply_bound(&sums, &bound->stencil, test, chunk->groups,
                                                     chunk->group_count);
}
