/*
 * Least squares, reweighted to approach the least sum of relative errors: that is what a code whose
 * lengths follow the local contrast pays for, and it keeps clouds and nodata from steering the fit.
 */
#include <math.h>

#include "driver/base/error.h"
#include "driver/training/fit.h"

/* Each takes time. With 1 the benchmark's 18 rasters are 0.7% larger, and with 6, 0.2% smaller. */
#define ROUNDS 3
#define SPREAD 5 /* every so many columns are sampled, from more rows */

static float difference(const void *row, size_t x, uint64_t corner, size_t word_size)
{
    unsigned spare_bits = 64 - 8 * (unsigned)word_size;
    return (float)((int64_t)((cht_load_sample(row, x, word_size) - corner) << spare_bits) >>
                   spare_bits);
}

/* False where the predictor copies a neighbour, whatever its weights. */
static bool take_sample(const cht_row_cursor *cursor, size_t x, cht_linear_sample *sample)
{
    size_t size = cursor->recipe->word_size;
    uint64_t corner = cht_load_sample(cursor->words.above, x - 1, size);
    uint64_t side = cursor->side ? cht_load_sample(cursor->side, x, size) : CHT_SIDE_FLAGS;
    float *input = sample->inputs;
    *sample = (cht_linear_sample){.target = difference(cursor->words.row, x, corner, size)};
    *input++ = difference(cursor->words.row, x - 1, corner, size);
    *input++ = difference(cursor->words.above, x, corner, size);
    for (unsigned i = 0; i < cursor->recipe->reference_count; i++) {
        cht_row_pair reference = cursor->references[i];
        corner = cht_load_sample(reference.above, x - 1, size);
        *input++ = difference(reference.row, x, corner, size);
        *input++ = difference(reference.row, x - 1, corner, size);
        *input++ = difference(reference.above, x, corner, size);
    }
    for (const float *each = sample->inputs; each < input; each++)
        sample->size += fabsf(*each) / (float)(input - sample->inputs);
    sample->size += fabsf(sample->target);
    return !(sample->inputs[1] == 0 && side & CHT_SAME_AS_WEST) &&
           !(sample->inputs[0] == 0 && side & CHT_SAME_AS_NORTH);
}

static size_t gather(cht_row_cursor *cursor, cht_linear_sample *samples)
{
    cht_row_sample rows = cht_sample_rows(&cursor->block, SPREAD * CHT_LINEAR_SAMPLES);
    size_t count = 0;
    for (uint32_t i = 0; i < rows.count; i++) {
        uint32_t y = cht_sampled_row(rows, i);
        cht_cursor_load(cursor, y);
        for (size_t x = 1 + i % SPREAD; y > 0 && x < cursor->block.width; x += SPREAD) {
            if (count < CHT_LINEAR_SAMPLES && take_sample(cursor, x, &samples[count]))
                count++;
        }
    }
    return count;
}

/* A power of two near the samples' geometric mean size. */
static double typical_size(const cht_linear_sample *samples, size_t count)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += cht_log2(samples[i].size + 1);
    return ldexp(1, (int)(sum / (double)(count + 1)));
}

/* The last column is the right-hand side. */
typedef double equations[CHT_MAX_WEIGHTS][CHT_MAX_WEIGHTS + 1];

static void add_sample(equations system, unsigned order, const cht_linear_sample *sample,
                       double importance)
{
    for (unsigned i = 0; i < order; i++) {
        double scaled = sample->inputs[i] * importance;
        for (unsigned j = 0; j < CHT_MAX_WEIGHTS; j++)
            system[i][j] += scaled * sample->inputs[j];
        system[i][CHT_MAX_WEIGHTS] += scaled * sample->target;
    }
}

/* A slightly heavier diagonal keeps the system positive definite, so it needs no pivoting. */
static void solve(equations system, unsigned order, double *weights)
{
    for (unsigned i = 0; i < order; i++)
        system[i][i] = system[i][i] * (1 + 1e-6) + 1e-3;
    for (unsigned pivot = 0; pivot < order; pivot++) {
        for (unsigned i = 0; i < order; i++) {
            double factor = system[i][pivot] / system[pivot][pivot];
            for (unsigned j = 0; i != pivot && j <= CHT_MAX_WEIGHTS; j++)
                system[i][j] -= factor * system[pivot][j];
        }
    }
    for (unsigned i = 0; i < order; i++)
        weights[i] = system[i][CHT_MAX_WEIGHTS] / system[i][i];
}

cht_status cht_fit_linear(cht_tile_encoder *tile_encoder, const cht_block *block,
                          cht_linear_memory *memory, cht_recipe *recipe, cht_error *error)
{
    CHT_TRY(cht_tile_encoder_start(tile_encoder, recipe, block, error));
    size_t count = gather(&tile_encoder->cursor, memory->samples);
    unsigned order = 2 + 3 * recipe->reference_count;
    double typical = typical_size(memory->samples, count), weights[CHT_MAX_WEIGHTS] = {0};
    for (unsigned round = 0; round < ROUNDS; round++) {
        equations system = {{0}};
        for (const cht_linear_sample *each = memory->samples; each < memory->samples + count;
             each++) {
            double miss = each->target, contrast = each->size + typical / 4;
            for (unsigned i = 0; i < order; i++)
                miss -= weights[i] * each->inputs[i];
            add_sample(system, order, each,
                       1 / (contrast * (round == 0 ? contrast : fabs(miss) + typical / 8)));
        }
        solve(system, order, weights);
    }
    for (unsigned i = 0; i < order; i++) {
        double scaled = floor(weights[i] * (1 << CHT_WEIGHT_BITS) + 0.5);
        recipe->weights[i] = (int16_t)(fabs(scaled) <= INT16_MAX ? scaled : 0);
    }
    return CHT_OK;
}
