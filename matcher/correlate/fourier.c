#include "matcher/correlate/fourier.h"

#include <kissfft/kiss_fftr.h>
#include <math.h>
#include <stdlib.h>

#include "driver/base/error.h"

/* Columns are copied out a cache line at a time. */
#define COLUMN_BATCH (CHT_CACHE_LINE / sizeof(kiss_fft_cpx))

/*
 * Transforms of a chunk, padded to a size with small factors. The library's own 2-D transform is
 * not used, since rows of zeros can be skipped here and the spectra need no transposing back.
 */
typedef struct transforms {
    size_t width, height, frequencies; /* `frequencies` frequencies come of a row */
    kiss_fftr_cfg rows_forward, rows_back;
    kiss_fft_cfg columns_forward, columns_back;
    kiss_fft_cpx *raster_rows, *template_rows; /* spectra of rows, row after row */
    kiss_fft_cpx *product;                     /* the 2-D spectrum, column after column */
    kiss_fft_cpx *lines;                       /* room for two batches of columns, and two more */
    float *row;
    void *memory;
} transforms;

static void *carve(uint8_t **memory, size_t size)
{
    void *part = *memory;
    *memory += size;
    return part;
}

static cht_status transforms_init(transforms *fft, const cht_chunk *chunk, cht_error *error)
{
    int width = kiss_fftr_next_fast_size_real(CHT_MAX((int)chunk->image.width, 4));
    int height = kiss_fft_next_fast_size(CHT_MAX((int)chunk->image.height, 2));
    *fft = (transforms){
        .width = (size_t)width, .height = (size_t)height, .frequencies = width / 2 + 1u};
    size_t row_plan = 0, column_plan = 0;
    kiss_fftr_alloc(width, 0, NULL, &row_plan);
    kiss_fft_alloc(height, 0, NULL, &column_plan);
    size_t spectrum = fft->frequencies * fft->height * sizeof(kiss_fft_cpx);
    size_t template_rows = fft->frequencies * chunk->correlator->height * sizeof(kiss_fft_cpx);
    size_t lines = 2 * (COLUMN_BATCH + 1) * fft->height * sizeof(kiss_fft_cpx);
    uint8_t *memory = fft->memory = calloc(2 * (row_plan + column_plan + spectrum) + template_rows +
                                               lines + fft->width * sizeof(float),
                                           1);
    if (!memory)
        return CHT_FAIL_MEMORY(error);
    fft->rows_forward = kiss_fftr_alloc(width, 0, carve(&memory, row_plan), &row_plan);
    fft->rows_back = kiss_fftr_alloc(width, 1, carve(&memory, row_plan), &row_plan);
    fft->columns_forward = kiss_fft_alloc(height, 0, carve(&memory, column_plan), &column_plan);
    fft->columns_back = kiss_fft_alloc(height, 1, carve(&memory, column_plan), &column_plan);
    fft->raster_rows = carve(&memory, spectrum);
    fft->product = carve(&memory, spectrum);
    fft->template_rows = carve(&memory, template_rows);
    fft->lines = carve(&memory, lines);
    fft->row = carve(&memory, fft->width * sizeof(float));
    return CHT_OK;
}

static float usable(float value)
{
    return isnan(value) ? 0 : value;
}

static void transform_rows(const transforms *fft, const cht_chunk *chunk, uint32_t band)
{
    const cht_correlator *correlator = chunk->correlator;
    double scale = 1 / sqrt(correlator->energy);
    const cht_span *span = correlator->spans, *end = span + correlator->span_count;
    for (size_t y = 0; y < correlator->height; y++) {
        memset(fft->row, 0, fft->width * sizeof *fft->row);
        for (; span < end && span->y == y; span++)
            for (size_t x = span->x; x < span->x + span->length; x++)
                fft->row[x] =
                    (float)(cht_correlator_centred(correlator, band, y * correlator->width + x) *
                            scale);
        kiss_fftr(fft->rows_forward, fft->row, fft->template_rows + y * fft->frequencies);
    }
    for (size_t y = 0; y < chunk->image.height; y++) {
        const float *values = cht_image_row(&chunk->image, band, y);
        for (size_t x = 0; x < chunk->image.width; x++)
            fft->row[x] = usable(values[x]);
        kiss_fftr(fft->rows_forward, fft->row, fft->raster_rows + y * fft->frequencies);
    }
}

/* Lays `width` columns of `count` entries one after another, and pads each with zeros. */
static void copy_columns(const transforms *fft, const kiss_fft_cpx *top, size_t width, size_t count,
                         kiss_fft_cpx *columns)
{
    for (size_t y = 0; y < count; y++)
        for (size_t x = 0; x < width; x++)
            columns[x * fft->height + y] = top[y * fft->frequencies + x];
    for (size_t x = 0; x < width; x++)
        memset(columns + x * fft->height + count, 0, (fft->height - count) * sizeof *columns);
}

static void add_product(const kiss_fft_cpx *restrict a, const kiss_fft_cpx *restrict t,
                        size_t count, kiss_fft_cpx *restrict sum)
{
    for (size_t i = 0; i < count; i++) {
        sum[i].r += a[i].r * t[i].r + a[i].i * t[i].i;
        sum[i].i += a[i].i * t[i].r - a[i].r * t[i].i;
    }
}

static void add_band_product(const transforms *fft, const cht_chunk *chunk)
{
    size_t height = fft->height;
    kiss_fft_cpx *a = fft->lines, *t = a + height, *raster_columns = t + height;
    kiss_fft_cpx *template_columns = raster_columns + COLUMN_BATCH * height;
    for (size_t first = 0; first < fft->frequencies; first += COLUMN_BATCH) {
        size_t width = CHT_MIN(COLUMN_BATCH, fft->frequencies - first);
        copy_columns(fft, fft->raster_rows + first, width, chunk->image.height, raster_columns);
        copy_columns(fft, fft->template_rows + first, width, chunk->correlator->height,
                     template_columns);
        for (size_t x = 0; x < width; x++) {
            kiss_fft(fft->columns_forward, raster_columns + x * height, a);
            kiss_fft(fft->columns_forward, template_columns + x * height, t);
            add_product(a, t, height, fft->product + (first + x) * height);
        }
    }
}

/* Each placement's sum of products with the template, which is scaled to norm 1. */
static void correlate(const transforms *fft, const cht_chunk *chunk, float *products)
{
    for (uint32_t band = 0; band < chunk->image.plane_count; band++) {
        transform_rows(fft, chunk, band);
        add_band_product(fft, chunk);
    }
    for (size_t frequency = 0; frequency < fft->frequencies; frequency++) {
        kiss_fft(fft->columns_back, fft->product + frequency * fft->height, fft->lines);
        for (size_t y = 0; y < chunk->rows; y++)
            fft->raster_rows[y * fft->frequencies + frequency] = fft->lines[y];
    }
    float scale = 1 / ((float)fft->width * (float)fft->height);
    for (size_t y = 0; y < chunk->rows; y++) {
        kiss_fftri(fft->rows_back, fft->raster_rows + y * fft->frequencies, fft->row);
        for (size_t x = 0; x < chunk->columns; x++)
            products[y * chunk->columns + x] = fft->row[x] * scale;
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
    free(fft.memory);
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
