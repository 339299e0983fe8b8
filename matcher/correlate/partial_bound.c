#include "matcher/correlate/partial_bound.h"

#include <math.h>
#include <stdlib.h>

#include "driver/base/error.h"

#define MAX_LEVEL 8
/* Among more blocks than this, no probe holds a useful share of the energy. */
#define MAX_BLOCKS 65536
/* A probe must let at most about e to the minus this of random placements through. */
#define LEAST_POWER 4

static const size_t probe_sizes[CHT_MAX_PROBES] = {16, 64, 256, 1024, 4096};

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

/* Lists the blocks without a wildcard, strongest first, and returns their number. */
static size_t list_blocks(const cht_reference *reference, unsigned level, template_block *blocks)
{
    size_t columns = reference->width >> level, rows = reference->height >> level;
    size_t total = columns * rows * reference->band_count, count = 0;
    memset(blocks, 0, total * sizeof *blocks);
    for (uint32_t band = 0; band < reference->band_count; band++) {
        for (size_t i = 0; i < reference->span_count; i++) {
            cht_span span = reference->spans[i];
            size_t row = span.y >> level, end = CHT_MIN(span.x + span.length, columns << level);
            for (size_t x = span.x; x < end && row < rows; x++) {
                template_block *block = &blocks[(band * rows + row) * columns + (x >> level)];
                block->value +=
                    cht_reference_centred(reference, band, (size_t)span.y * reference->width + x);
                block->tap.weight++; /* counts pixels for now */
            }
        }
    }
    int32_t side = 1 << level;
    for (size_t i = 0; i < total; i++)
        if (blocks[i].tap.weight == (float)(side * side))
            blocks[count++] = (template_block){{(int32_t)(i % columns) * side,
                                                (int32_t)(i / columns % rows) * side,
                                                (uint32_t)(i / columns / rows), 0},
                                               blocks[i].value / side};
    qsort(blocks, count, sizeof *blocks, compare_energies);
    return count;
}

/* Makes the first blocks into the probe, if they bound the score better than those that it has. */
static cht_status propose(cht_probe *probe, unsigned level, template_block *blocks, size_t count,
                          double unexplained, cht_error *error)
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
        double energy = cht_stencil_normalise(&stencil, values);
        if (energy > unexplained && 1 - unexplained / energy > probe->least_square) {
            cht_stencil beaten = probe->stencil;
            *probe = (cht_probe){stencil, level, 1 - unexplained / energy};
            stencil = beaten;
        }
    }
    free(stencil.taps);
    free(values);
    return has_memory ? CHT_OK : CHT_FAIL_MEMORY(error);
}

static cht_status try_level(cht_probe_set *set, const cht_reference *reference, unsigned level,
                            double unexplained, cht_error *error)
{
    size_t total =
        (size_t)(reference->width >> level) * (reference->height >> level) * reference->band_count;
    if (total < 2 || total > MAX_BLOCKS)
        return CHT_OK;
    template_block *blocks = malloc(total * sizeof *blocks);
    if (!blocks)
        return CHT_FAIL_MEMORY(error);
    size_t count = list_blocks(reference, level, blocks), used = 0;
    cht_status status = CHT_OK;
    for (unsigned i = 0; i < CHT_MAX_PROBES && used < count && status == CHT_OK; i++) {
        used = CHT_MIN(count, probe_sizes[i]);
        status = propose(&set->probes[i], level, blocks, used, unexplained, error);
    }
    free(blocks);
    return status;
}

cht_status cht_probes_choose(cht_probe_set *set, const cht_reference *reference, double threshold,
                             cht_error *error)
{
    double least = threshold - CHT_SCORE_SLACK;
    if (least <= 0)
        return CHT_OK;
    for (unsigned level = 0; level <= MAX_LEVEL; level++)
        CHT_TRY(try_level(set, reference, level, (1 - least * least) * reference->energy, error));
    for (unsigned i = 0; i < CHT_MAX_PROBES; i++) {
        cht_probe probe = set->probes[i];
        set->probes[i] = (cht_probe){0};
        double power = -log1p(-probe.least_square) * (double)probe.stencil.count / 2;
        bool is_whole = probe.stencil.count == reference->valid_count * reference->band_count;
        if (power >= LEAST_POWER || is_whole)
            set->probes[set->count++] = probe;
        else
            free(probe.stencil.taps);
    }
    return CHT_OK;
}

void cht_probes_free(cht_probe_set *set)
{
    for (unsigned i = 0; i < CHT_MAX_PROBES; i++)
        free(set->probes[i].stencil.taps);
}

/* Gives each pixel the sum of the block that starts there. */
static cht_image sum_blocks(const cht_score_tile *tile, unsigned level)
{
    cht_image sums = tile->image;
    for (size_t side = 1; side < (size_t)1 << level; side *= 2) {
        cht_image parts = sums;
        sums.values = tile->spare_image;
        size_t count = (sums.height - 2 * side) * sums.row_stride + sums.width - 2 * side + 1;
        for (uint32_t plane = 0; plane < sums.plane_count; plane++)
            tile->kernels->double_blocks(cht_image_row(&parts, plane, 0), count, side,
                                         side * sums.row_stride, cht_image_row(&sums, plane, 0));
    }
    return sums;
}

void cht_probe_filter(const cht_probe *probe, cht_score_tile *tile)
{
    double count = (double)probe->stencil.count;
    double sum_error = ldexp(tile->range.largest, 2 * (int)probe->level) * CHT_FLOAT_ROUNDING;
    sum_error = sum_error <= tile->range.unit ? 0 : sum_error * (2 * probe->level + 2);
    cht_stencil_test test = {
        .slack = (float)(2 * sum_error * sqrt(count)),
        .rounding = (float)(8 * (count + 8) * CHT_FLOAT_ROUNDING),
        .least_square = (float)(probe->least_square * (1 - 2 * (count + 8) * CHT_FLOAT_ROUNDING))};
    cht_image sums = sum_blocks(tile, probe->level);
    tile->group_count =
        tile->kernels->sieve(&sums, &probe->stencil, test, tile->groups, tile->group_count);
}
