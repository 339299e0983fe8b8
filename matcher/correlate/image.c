#include "matcher/correlate/image.h"

#include <math.h>

#include "matcher/correlate/score.h"

#define SURVEY_SIZE 15
/* Times the typical spread. Sums of squares of such values still fit a float. */
#define CLIP_LIMIT 0x1p24f

cht_image cht_image_layout(uint32_t width, uint32_t height, uint32_t plane_count)
{
    /* An odd number of cache lines in a row spreads a column over the cache's sets. */
    size_t line = CHT_CACHE_LINE / sizeof(float), stride = (cht_divide_up(width, line) | 1) * line;
    return (cht_image){NULL, width, height, plane_count, stride, stride * height, 0};
}

cht_status cht_scratch_take(cht_buffer *scratch, size_t size, void **memory, cht_error *error)
{
    if (scratch->capacity < size + CHT_CACHE_LINE)
        cht_buffer_free(scratch);
    cht_status status = cht_buffer_reserve(scratch, size + CHT_CACHE_LINE, error);
    if (status == CHT_OK)
        *memory = scratch->data + (-(uintptr_t)scratch->data & (CHT_CACHE_LINE - 1));
    return status;
}

typedef struct plane_survey {
    uint64_t centre; /* a sample's bits */
    double spread;
} plane_survey;

/* Sorts a few usable samples from all over the plane, and returns their number. */
static size_t pick_samples(const cht_window *window, uint32_t plane, uint64_t picked[SURVEY_SIZE])
{
    cht_type type = window->sample_type;
    size_t count = 0;
    for (uint32_t tries = 1; tries <= 16 * SURVEY_SIZE && count < SURVEY_SIZE; tries++) {
        size_t x, y;
        cht_spread_pixel(tries, window->area.width, window->area.height, &x, &y);
        uint64_t bits =
            cht_load_sample(window->samples + plane * window->plane_stride + y * window->row_stride,
                            x, cht_type_size(type));
        if ((window->valid && !window->valid[y * window->valid_stride + x]) ||
            !isfinite(cht_sample_value(type, bits)))
            continue;
        size_t at = count++;
        for (; at > 0 && cht_sample_difference(type, picked[at - 1], bits) > 0; at--)
            picked[at] = picked[at - 1];
        picked[at] = bits;
    }
    return count;
}

/* The median, and the least distance from it that takes in a quarter of the samples or more. */
static plane_survey survey_plane(const cht_window *window, uint32_t plane)
{
    uint64_t picked[SURVEY_SIZE] = {0};
    size_t count = pick_samples(window, plane, picked), middle = count / 2;
    plane_survey survey = {picked[middle], 0};
    for (size_t step = (middle + 1) / 2; step <= middle && count > 0 && survey.spread == 0;
         step++) {
        double below =
            cht_sample_difference(window->sample_type, survey.centre, picked[middle - step]);
        double above = cht_sample_difference(
            window->sample_type, picked[CHT_MIN(middle + step, count - 1)], survey.centre);
        survey.spread = below > 0 && above > 0 ? fmin(below, above) : fmax(below, above);
    }
    return survey;
}

static double choose_scale(const cht_window *window)
{
    double spread = 0;
    for (uint32_t plane = 0; plane < window->plane_count; plane++)
        spread = fmax(spread, survey_plane(window, plane).spread);
    return spread > 0 ? ldexp(1, -ilogb(fmin(fmax(spread, 0x1p-1000), 0x1p1000))) : 1;
}

void cht_convert_row(const cht_correlate_kernels *kernels, cht_type type, const uint8_t *samples,
                     size_t count, uint64_t centre, double scale, float *values)
{
    if (type != CHT_INT64 && type != CHT_UINT64 && type != CHT_FLOAT16) {
        kernels->convert(type, samples, count, cht_sample_value(type, centre), scale, values);
        return;
    }
    size_t size = cht_type_size(type);
    for (size_t x = 0; x < count; x++) {
        double difference = cht_sample_difference(type, cht_load_sample(samples, x, size), centre);
        values[x] = isfinite(difference) ? (float)(difference * scale) : NAN;
    }
}

cht_image_range cht_image_load(const cht_image *image, const cht_window *window)
{
    const cht_correlate_kernels *kernels = CHT_PICK_TIER(cht_correlate);
    cht_type type = window->sample_type;
    bool is_integer = !cht_type_is_float(type), is_small = cht_is_short_integer(type);
    double scale = is_small ? 1 : choose_scale(window);
    double largest = is_small ? ldexp(1, 8 * (int)cht_type_size(type)) : 1;
    for (uint32_t plane = 0; plane < image->plane_count; plane++) {
        uint64_t centre = survey_plane(window, plane).centre;
        for (size_t y = 0; y < image->height; y++) {
            float *row = cht_image_row(image, plane, y);
            cht_convert_row(kernels, type,
                            window->samples + plane * window->plane_stride + y * window->row_stride,
                            image->width, centre, scale, row);
            if (window->valid)
                kernels->hide_invalid(window->valid + y * window->valid_stride, image->width, row);
            if (!is_small)
                largest = fmax(largest, kernels->clip(row, image->width, CLIP_LIMIT));
            /* Stale bytes could be subnormal floats, which some processors take long over. */
            memset(row + image->width, 0, (image->row_stride - image->width) * sizeof *row);
        }
    }
    if (largest > CLIP_LIMIT)
        return (cht_image_range){INFINITY, 0};
    return (cht_image_range){largest,
                             is_integer && largest * CHT_FLOAT_ROUNDING < scale ? scale : 0};
}
