#include "matcher/correlate/fourier.h"

#include <math.h>
#include <stdlib.h>

#include "driver/base/error.h"
#include "matcher/correlate/fft.h"

/*
 * Bands are correlated in pairs, as the two parts of a complex image: the real part of a product
 * with a conjugate is the sum of both bands' products. Columns are transformed first. Rows are then
 * taken a strip at a time, there and back, so that no whole spectrum is ever held.
 */
typedef struct transforms {
    const cht_fft_kernels *kernels;
    cht_image raster, weights;             /* the chunk and the template, padded with zeros */
    cht_image raster_strip, weights_strip; /* some of their rows, transposed */
    cht_fft_roots across, down;
    cht_buffer memory;
} transforms;

static uint32_t in_whole_strips(uint32_t side)
{
    return (uint32_t)cht_divide_up(side, CHT_MIN_FFT_SIDE) * CHT_MIN_FFT_SIDE;
}

static cht_status transforms_init(transforms *fft, const cht_chunk *chunk, cht_error *error)
{
    uint32_t width = cht_fft_side_for(chunk->image.width),
             height = cht_fft_side_for(chunk->image.height);
    *fft = (transforms){.kernels = CHT_PICK_TIER(cht_fft),
                        .raster = cht_image_layout(in_whole_strips(chunk->image.width), height, 2),
                        .weights =
                            cht_image_layout(in_whole_strips(chunk->correlator->width), height, 2),
                        .raster_strip = cht_image_layout(CHT_MIN_FFT_SIDE, width, 2),
                        .weights_strip = cht_image_layout(CHT_MIN_FFT_SIDE, width, 2),
                        .across.count = width,
                        .down.count = height};
    cht_image *images[] = {&fft->raster, &fft->weights, &fft->raster_strip, &fft->weights_strip};
    size_t floats = 2 * ((size_t)width + height);
    for (size_t i = 0; i < CHT_COUNT_OF(images); i++)
        floats += 2 * images[i]->plane_stride;
    void *memory;
    CHT_TRY(cht_scratch_take(&fft->memory, floats * sizeof(float), &memory, error));
    float *next = memory;
    for (size_t i = 0; i < CHT_COUNT_OF(images); next += 2 * images[i++]->plane_stride)
        images[i]->values = next;
    fft->across.pairs = next;
    fft->down.pairs = next + 2 * (size_t)width;
    cht_fft_roots_fill(fft->across);
    cht_fft_roots_fill(fft->down);
    return CHT_OK;
}

static float usable(float value)
{
    return isnan(value) ? 0 : value;
}

static void clear(const cht_image *image)
{
    memset(image->values, 0, 2 * image->plane_stride * sizeof(float));
}

static void load_band(const transforms *fft, const cht_chunk *chunk, uint32_t band)
{
    const cht_correlator *correlator = chunk->correlator;
    double scale = 1 / sqrt(correlator->energy);
    for (size_t i = 0; i < correlator->span_count; i++) {
        cht_span span = correlator->spans[i];
        float *row = cht_image_row(&fft->weights, band % 2, span.y);
        size_t first = (size_t)span.y * correlator->width;
        for (size_t x = span.x; x < span.x + span.length; x++)
            row[x] = (float)(cht_correlator_centred(correlator, band, first + x) * scale);
    }
    for (size_t y = 0; y < chunk->image.height; y++) {
        const float *values = cht_image_row(&chunk->image, band, y);
        float *row = cht_image_row(&fft->raster, band % 2, y);
        for (size_t x = 0; x < chunk->image.width; x++)
            row[x] = usable(values[x]);
    }
}

static cht_image strip_of(cht_image image, uint32_t top)
{
    image.values = cht_image_row(&image, 0, top);
    image.height = CHT_MIN_FFT_SIDE;
    return image;
}

static void transform_strip(const transforms *fft, cht_image rows, const cht_image *strip)
{
    for (uint32_t plane = 0; plane < 2; plane++)
        memset(cht_image_row(strip, plane, rows.width), 0,
               (strip->height - rows.width) * strip->row_stride * sizeof(float));
    fft->kernels->transpose(&rows, strip);
    fft->kernels->forward(strip, fft->across);
}

/* Leaves the sums for so many columns of placements in the raster's first plane. */
static void correlate_pair(const transforms *fft, uint32_t columns)
{
    const cht_fft_kernels *kernels = fft->kernels;
    cht_image sums = fft->raster, wanted = fft->raster_strip;
    sums.width = wanted.height = in_whole_strips(columns);
    float scale = (float)(1 / ((double)fft->across.count * (double)fft->down.count));
    kernels->forward(&fft->raster, fft->down);
    kernels->forward(&fft->weights, fft->down);
    for (uint32_t top = 0; top < fft->raster.height; top += CHT_MIN_FFT_SIDE) {
        cht_image rows = strip_of(fft->raster, top);
        transform_strip(fft, rows, &fft->raster_strip);
        transform_strip(fft, strip_of(fft->weights, top), &fft->weights_strip);
        kernels->multiply(&fft->raster_strip, &fft->weights_strip, scale, &fft->raster_strip);
        kernels->backward(&fft->raster_strip, fft->across);
        kernels->transpose(&wanted, &rows);
    }
    kernels->backward(&sums, fft->down);
}

/* Each placement's sum of products with the template, which is scaled to norm 1. */
static void correlate(const transforms *fft, const cht_chunk *chunk, float *products)
{
    memset(products, 0, (size_t)chunk->columns * chunk->rows * sizeof *products);
    for (uint32_t band = 0; band < chunk->image.plane_count; band += 2) {
        clear(&fft->raster);
        clear(&fft->weights);
        load_band(fft, chunk, band);
        if (band + 1 < chunk->image.plane_count)
            load_band(fft, chunk, band + 1);
        correlate_pair(fft, chunk->columns);
        for (size_t y = 0; y < chunk->rows; y++) {
            const float *sums = cht_image_row(&fft->raster, 0, y);
            for (size_t x = 0; x < chunk->columns; x++)
                products[y * chunk->columns + x] += sums[x];
        }
    }
}

static void copy_values(const cht_chunk *chunk, uint32_t plane, uint32_t y, double *row)
{
    const float *values = cht_image_row(&chunk->image, plane, y);
    for (size_t x = 0; x < chunk->image.width; x++)
        row[x] = usable(values[x]);
}

static void add_squares(const cht_chunk *chunk, uint32_t plane, uint32_t y, double *row)
{
    memset(row, 0, chunk->image.width * sizeof *row);
    for (plane = 0; plane < chunk->image.plane_count; plane++) {
        const float *values = cht_image_row(&chunk->image, plane, y);
        for (size_t x = 0; x < chunk->image.width; x++)
            row[x] += (double)usable(values[x]) * usable(values[x]);
    }
}

/* Each placement's sum of squares about the bands' means. Returns the chunk's sum of squares. */
static double measure_energies(cht_area_sums *sums, const cht_outline *outline, double *energies)
{
    const cht_chunk *chunk = sums->chunk;
    double total = cht_area_sums_fill(sums, add_squares, 0);
    for (uint32_t y = 0; y < chunk->rows; y++) {
        cht_area_sums_row(sums, outline, y);
        memcpy(energies + (size_t)y * chunk->columns, sums->row, chunk->columns * sizeof *energies);
    }
    double share = 1 / (double)chunk->correlator->valid_count;
    for (uint32_t band = 0; band < chunk->image.plane_count; band++) {
        cht_area_sums_fill(sums, copy_values, band);
        for (uint32_t y = 0; y < chunk->rows; y++) {
            cht_area_sums_row(sums, outline, y);
            for (size_t x = 0; x < chunk->columns; x++)
                energies[(size_t)y * chunk->columns + x] -= sums->row[x] * sums->row[x] * share;
        }
    }
    return total;
}

typedef struct score_bound {
    const float *products;
    double *energies;
    double product_error, energy_error, threshold;
    cht_score_ranges *ranges;
} score_bound;

/* A score falls with the energy where the product is positive, and rises where it is negative. */
static cht_score_range range_of(double product, double error, double least_energy,
                                double most_energy)
{
    if (least_energy <= 0)
        return (cht_score_range){-INFINITY, 2};
    double low = product - error, high = product + error;
    low /= sqrt(low < 0 ? least_energy : most_energy);
    high /= sqrt(high < 0 ? most_energy : least_energy);
    return (cht_score_range){(float)(CHT_MAX(low, -2) - CHT_SCORE_SLACK),
                             (float)(CHT_MIN(high, 2) + CHT_SCORE_SLACK)};
}

static bool may_reach_threshold(void *context, uint32_t x, uint32_t y)
{
    const score_bound *bound = context;
    cht_score_ranges *ranges = bound->ranges;
    size_t at = y * ranges->columns + x;
    double most = bound->products[at] + bound->product_error, least = bound->threshold;
    double least_energy = bound->energies[at] - bound->energy_error;
    if (least > 0 && !(most >= 0 && most * most >= least * least * least_energy))
        return false;
    cht_score_range range = range_of(bound->products[at], bound->product_error, least_energy,
                                     bound->energies[at] + bound->energy_error);
    ranges->ranges[at] = range;
    ranges->best_least = CHT_MAX(ranges->best_least, range.least);
    return range.most >= least;
}

static cht_status bound_errors(score_bound *bound, const cht_outline *outline,
                               const cht_chunk *chunk, cht_error *error)
{
    cht_area_sums sums;
    CHT_TRY(cht_area_sums_init(&sums, chunk, error));
    /* The added 1 stands for whatever was too small for a float. */
    double total = measure_energies(&sums, outline, bound->energies) + 1;
    free(sums.table);

    double width = chunk->image.width, height = chunk->image.height,
           bands = chunk->image.plane_count;
    double terms = 2 * (double)outline->count;
    bound->product_error =
        (32 * (log2(width * height) + 4) + 2 * bands) * CHT_FLOAT_ROUNDING * sqrt(total);
    bound->energy_error = terms * (width + height + terms + bands) * 0x1p-52 * total *
                          (1 + 2 * sqrt(width * height / (double)chunk->correlator->valid_count));
    return CHT_OK;
}

static cht_status estimate(const cht_outline *outline, cht_chunk *chunk, score_bound *bound,
                           cht_error *error)
{
    CHT_TRY(bound_errors(bound, outline, chunk, error));
    transforms fft;
    CHT_TRY(transforms_init(&fft, chunk, error));
    correlate(&fft, chunk, chunk->spare_image);
    cht_buffer_free(&fft.memory);
    cht_chunk_keep(chunk, may_reach_threshold, bound);
    return CHT_OK;
}

cht_status cht_fourier_filter(const cht_outline *outline, cht_chunk *chunk,
                              cht_score_ranges *ranges, cht_error *error)
{
    /* The transform takes such pixels for 0, and would give a range where there is no score. */
    CHT_TRY(cht_unusable_filter(outline, chunk, error));
    size_t count = (size_t)chunk->columns * chunk->rows;
    *ranges =
        (cht_score_ranges){malloc(count * sizeof(cht_score_range)), chunk->columns, -INFINITY};
    score_bound bound = {.products = chunk->spare_image,
                         .energies = malloc(count * sizeof(double)),
                         .threshold = chunk->threshold - CHT_SCORE_SLACK,
                         .ranges = ranges};
    cht_status status = ranges->ranges && bound.energies ? estimate(outline, chunk, &bound, error)
                                                         : CHT_FAIL_MEMORY(error);
    free(bound.energies);
    if (status != CHT_OK)
        free(ranges->ranges);
    return status;
}

typedef struct range_test {
    const cht_score_ranges *ranges;
    double threshold;
} range_test;

static bool has_room_above(void *context, uint32_t x, uint32_t y)
{
    const range_test *test = context;
    return cht_score_range_at(test->ranges, x, y).most >= test->threshold;
}

void cht_score_ranges_filter(const cht_score_ranges *ranges, cht_chunk *chunk)
{
    cht_chunk_keep(chunk, has_room_above, &(range_test){ranges, chunk->threshold});
}
