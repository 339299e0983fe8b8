#include "matcher/correlate/score.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "driver/base/error.h"

/* Scores this close to 1 or -1 differ from it by rounding alone, as a stretched copy's does. */
#define ROUNDING (16 * DBL_EPSILON)
/* Up to this many squares of 16-bit differences add up exactly in a double, as in an integer. */
#define MAX_WHOLE_COUNT (1 << 21)

double cht_sample_difference(cht_type type, uint64_t a, uint64_t b)
{
    if (type != CHT_INT64 && type != CHT_UINT64)
        return cht_sample_value(type, a) - cht_sample_value(type, b);
    bool is_negative = type == CHT_INT64 ? (int64_t)a < (int64_t)b : a < b;
    return is_negative ? -(double)(b - a) : (double)(a - b);
}

static double unsigned_difference(cht_type type, uint64_t a, uint64_t b)
{
    (void)type;
    return (double)((int64_t)a - (int64_t)b);
}

static double half_difference(cht_type type, uint64_t a, uint64_t b)
{
    if (type == CHT_FLOAT64)
        return cht_sample_value(type, a) / 2 - cht_sample_value(type, b) / 2;
    return cht_sample_difference(type, a, b) / 2;
}

typedef double difference_function(cht_type type, uint64_t a, uint64_t b);

/* Returns the largest magnitude, which is infinite if any is not finite. */
CHT_INLINE double gather_with(difference_function *difference, const cht_correlator *correlator,
                              const cht_window *window, const uint8_t *corner, double *planes)
{
    size_t size = cht_type_size(window->sample_type);
    const cht_span *spans = correlator->spans;
    double largest = 0;
    for (uint32_t band = 0; band < correlator->band_count; band++) {
        const uint8_t *plane = corner + band * window->plane_stride;
        uint64_t pivot = cht_load_sample(plane + spans->y * window->row_stride, spans->x, size);
        for (const cht_span *span = spans; span < spans + correlator->span_count; span++) {
            const uint8_t *row = plane + span->y * window->row_stride;
            double *out =
                planes + ((size_t)band * correlator->height + span->y) * correlator->width;
            for (size_t x = span->x; x < span->x + span->length; x++) {
                out[x] = difference(window->sample_type, cht_load_sample(row, x, size), pivot);
                largest = isnan(out[x]) ? INFINITY : CHT_MAX(largest, fabs(out[x]));
            }
        }
    }
    return largest;
}

/*
 * Fills planes with the differences from the pivot, scaled by a power of two so that no square
 * overflows or vanishes. Returns 0 if all are 0, and infinity if a sample is not finite.
 */
static double gather(const cht_correlator *correlator, const cht_window *window,
                     const uint8_t *corner, double *planes)
{
    size_t count = cht_correlator_size(correlator);
    memset(planes, 0, count * sizeof *planes);
    cht_type type = window->sample_type;
    double largest = type == CHT_UINT8 || type == CHT_UINT16
                         ? gather_with(unsigned_difference, correlator, window, corner, planes)
                         : gather_with(cht_sample_difference, correlator, window, corner, planes);
    if (isinf(largest))
        largest = gather_with(half_difference, correlator, window, corner, planes);
    if (largest == 0 || isinf(largest))
        return largest;
    /* In two steps, because the whole factor may be too large for a double. */
    int exponent = -ilogb(largest);
    double first = ldexp(1, exponent / 2), second = ldexp(1, exponent - exponent / 2);
    for (size_t i = 0; i < count; i++)
        planes[i] = planes[i] * first * second;
    return largest;
}

static cht_window window_of_planes(const cht_correlator *correlator, const double *planes)
{
    return (cht_window){.sample_type = CHT_FLOAT64,
                        .samples = (const uint8_t *)planes,
                        .row_stride = correlator->width * sizeof *planes,
                        .plane_stride = cht_correlator_area(correlator) * sizeof *planes};
}

/* How far a sample of 8 or 16 bits is above the least of its type. */
static int64_t height_of(cht_type type, const void *samples, size_t index)
{
    size_t size = type <= CHT_INT8 ? 1 : 2;
    uint64_t sign_bit = (uint64_t)(type == CHT_INT8 || type == CHT_INT16) << (8 * size - 1);
    return (int64_t)(cht_load_sample(samples, index, size) ^ sign_bit);
}

/* Moves integer sums to the two pivots, which makes them just what the sums of floats would be. */
static cht_moments whole_moments(const cht_correlator *correlator, cht_moments_request request,
                                 uint32_t band)
{
    const int16_t *weights = correlator->integers + band * cht_correlator_area(correlator);
    request.weights = weights;
    cht_whole_moments raw = CHT_PICK_TIER(cht_moments)->of_integers(&request);
    cht_span first = correlator->spans[0];
    int64_t pivot =
        height_of(request.type, request.samples + first.y * request.row_stride, first.x);
    int64_t weight_pivot = weights[(size_t)first.y * correlator->width + first.x];
    int64_t weight_sum = (int64_t)(correlator->sums[band] / correlator->unit);
    int64_t sum = raw.sum - (int64_t)correlator->valid_count * pivot;
    return (cht_moments){(double)sum, (double)(raw.squares - pivot * (raw.sum + sum)),
                         (double)(raw.products - weight_pivot * raw.sum - pivot * weight_sum) *
                             correlator->unit};
}

/* Sums over the differences of the raster and of the template from their first valid pixels. */
static cht_moments band_moments(const cht_correlator *correlator, const cht_window *window,
                                const uint8_t *corner, uint32_t band)
{
    cht_moments_request request = {.spans = correlator->spans,
                                   .span_count = correlator->span_count,
                                   .weights =
                                       correlator->values + band * cht_correlator_area(correlator),
                                   .weight_stride = correlator->width,
                                   .type = window->sample_type,
                                   .samples = corner + band * window->plane_stride,
                                   .row_stride = window->row_stride};
    return cht_is_short_integer(request.type) ? whole_moments(correlator, request, band)
                                              : CHT_PICK_TIER(cht_moments)->of_floats(&request);
}

/* The squares and products about the bands' means. For a copy both are the template's energy. */
static cht_moments centred_moments(const cht_correlator *correlator, const cht_window *window,
                                   const uint8_t *corner)
{
    cht_moments total = {0};
    for (uint32_t band = 0; band < correlator->band_count; band++) {
        cht_moments moments = band_moments(correlator, window, corner, band);
        double mean = moments.sum / (double)correlator->valid_count;
        total.squares += moments.squares - mean * moments.sum;
        total.products += moments.products - mean * correlator->sums[band];
    }
    return total;
}

bool cht_correlator_covers_invalid(const cht_correlator *correlator, const cht_window *window,
                                   size_t x, size_t y)
{
    for (size_t i = 0; window->valid && i < correlator->span_count; i++) {
        cht_span span = correlator->spans[i];
        if (memchr(window->valid + (y + span.y) * window->valid_stride + x + span.x, 0,
                   span.length))
            return true;
    }
    return false;
}

double cht_correlator_score(const cht_correlator *correlator, const cht_window *window, size_t x,
                            size_t y, double *spare)
{
    if (cht_correlator_covers_invalid(correlator, window, x, y))
        return NAN;
    const uint8_t *corner =
        window->samples + y * window->row_stride + x * cht_type_size(window->sample_type);
    cht_moments moments = {0};
    bool is_in_place = cht_scores_in_place(correlator, window->sample_type);
    if (is_in_place)
        moments = centred_moments(correlator, window, corner);
    if (!(moments.squares > 0x1p-600 && moments.squares < 0x1p600)) {
        /* The squares of narrower types always fit, so this is flat or not finite. */
        if (is_in_place && window->sample_type != CHT_FLOAT64)
            return NAN;
        double largest = gather(correlator, window, corner, spare);
        if (largest == 0 || isinf(largest))
            return NAN;
        cht_window gathered = window_of_planes(correlator, spare);
        moments = centred_moments(correlator, &gathered, gathered.samples);
    }
    double score = moments.products / sqrt(moments.squares * correlator->energy);
    return fabs(score) > 1 - ROUNDING ? copysign(1, score) : score;
}

static cht_status list_spans(cht_correlator *correlator, const uint8_t *valid, cht_error *error)
{
    size_t capacity = 0;
    for (uint32_t y = 0; y < correlator->height; y++) {
        const uint8_t *row = valid ? valid + (size_t)y * correlator->width : NULL;
        for (uint32_t x = 0; x < correlator->width; x++) {
            if (row && !row[x])
                continue;
            if (x == 0 || (row && !row[x - 1])) {
                CHT_TRY(cht_array_reserve(&correlator->spans, &capacity, correlator->span_count + 1,
                                          sizeof *correlator->spans, error));
                correlator->spans[correlator->span_count++] = (cht_span){x, y, 0};
            }
            correlator->spans[correlator->span_count - 1].length++;
            correlator->valid_count++;
        }
    }
    if (correlator->span_count == 0)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "the template has no valid pixel");
    return CHT_OK;
}

static cht_status read_values(cht_correlator *correlator, const cht_template *source,
                              cht_error *error)
{
    size_t size = cht_type_size(source->type);
    cht_window pixels = {.sample_type = source->type,
                         .row_stride = source->width * size,
                         .plane_stride = cht_correlator_area(correlator) * size};
    double largest = gather(correlator, &pixels, source->pixels, correlator->values);
    if (isinf(largest))
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT,
                        "-ncc cannot use a template with NaN or infinite pixels; mark them as "
                        "nodata");
    if (largest == 0)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT,
                        "the template is flat, so -ncc has nothing to correlate");
    if (!cht_is_short_integer(source->type) || correlator->valid_count > MAX_WHOLE_COUNT)
        return CHT_OK;

    correlator->unit = ldexp(1, -ilogb(largest));
    correlator->integers = calloc(cht_correlator_size(correlator), sizeof *correlator->integers);
    if (!correlator->integers)
        return CHT_FAIL_MEMORY(error);
    for (size_t i = 0; i < cht_correlator_area(correlator) * correlator->band_count; i++)
        correlator->integers[i] = (int16_t)(height_of(source->type, source->pixels, i) - 32768);
    return CHT_OK;
}

cht_status cht_correlator_init(cht_correlator *correlator, const cht_template *source,
                               uint32_t band_count, cht_error *error)
{
    *correlator = (cht_correlator){
        .width = source->width, .height = source->height, .band_count = band_count};
    CHT_TRY(list_spans(correlator, source->valid, error));
    correlator->values = malloc((cht_correlator_size(correlator) + band_count) * sizeof(double));
    if (!correlator->values)
        return CHT_FAIL_MEMORY(error);
    CHT_TRY(read_values(correlator, source, error));

    correlator->sums = correlator->values + cht_correlator_size(correlator);
    cht_window own = window_of_planes(correlator, correlator->values);
    for (uint32_t band = 0; band < band_count; band++)
        correlator->sums[band] = band_moments(correlator, &own, own.samples, band).sum;
    correlator->energy = centred_moments(correlator, &own, own.samples).squares;
    return CHT_OK;
}

void cht_correlator_free(cht_correlator *correlator)
{
    free(correlator->spans);
    free(correlator->values);
    free(correlator->integers);
}
