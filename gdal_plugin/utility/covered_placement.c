/*
 * Only placements whose box holds an invalid pixel are tried, since the search has seen the others.
 * Each is correlated at a few taps, leaving out those on invalid pixels. The likeliest are then
 * correlated at many.
 */
#include "gdal_plugin/utility/covered_placement.h"

#include <math.h>

#include "driver/base/rect.h"

#define FEW_TAPS 24
#define MANY_TAPS 4096
#define MIN_TAPS 6
#define CANDIDATES 64
/* A step of this share of the template spreads any number of taps evenly. */
#define GOLDEN_SECTION 0.6180339887498949

typedef struct tap {
    size_t offset; /* in the raster, from the placement */
    double value;
} tap;

typedef struct candidate {
    size_t offset;
    double correlation, evidence;
} candidate;

typedef struct trial {
    const cht_template *source;
    bool is_exact;
    uint32_t width, height;
    float *values; /* NaN where invalid */
    uint8_t *valid;
    uint32_t *clear_rows; /* for each column, the rows since a box that starts there was covered */
    tap taps[MANY_TAPS];
    size_t tap_count;
    candidate best[CANDIDATES]; /* the strongest first */
} trial;

static bool read_scene(trial *state, const cht_scene *scene)
{
    cht_rect window = scene->window;
    size_t count = cht_rect_area(window);
    cht_error ignored;
    if (cht_bands_read_valid(&scene->bands, scene->dataset, window, state->valid, &ignored) !=
            CHT_OK ||
        !memchr(state->valid, 0, count))
        return false;
    int width = (int)window.width, height = (int)window.height;
    if (GDALRasterIO(GDALGetRasterBand(scene->dataset, scene->bands.numbers[0]), GF_Read,
                     (int)window.x, (int)window.y, width, height, state->values, width, height,
                     GDT_Float32, 0, 0) != CE_None)
        return false;
    for (size_t i = 0; i < count; i++)
        state->values[i] = state->valid[i] ? state->values[i] : NAN;
    return true;
}

static void choose_taps(trial *state)
{
    const cht_template *source = state->source;
    size_t area = cht_template_area(source);
    for (size_t i = 0; i < CHT_MIN(area, MANY_TAPS); i++) {
        size_t pixel = (size_t)(fmod((double)i * GOLDEN_SECTION, 1) * (double)area);
        uint64_t bits = cht_load_sample(source->pixels, pixel, cht_type_size(source->type));
        double value = cht_sample_value(source->type, bits);
        if ((!source->valid || source->valid[pixel]) && isfinite(value))
            state->taps[state->tap_count++] =
                (tap){pixel / source->width * state->width + pixel % source->width, value};
    }
}

static candidate correlate(const trial *state, size_t offset, size_t tap_count)
{
    double count = 0, sum_a = 0, sum_b = 0, sum_aa = 0, sum_bb = 0, sum_ab = 0;
    for (const tap *next = state->taps; next < state->taps + tap_count; next++) {
        /* Near 0 the sums of squares keep their precision. */
        double a = next->value - state->taps[0].value;
        double b = state->values[offset + next->offset] - state->taps[0].value;
        if (isnan(b))
            continue;
        count++;
        sum_a += a;
        sum_b += b;
        sum_aa += a * a;
        sum_bb += b * b;
        sum_ab += a * b;
    }
    double spread = (count * sum_aa - sum_a * sum_a) * (count * sum_bb - sum_b * sum_b);
    if (count < MIN_TAPS || 4 * count < (double)tap_count || !(spread > 0))
        return (candidate){offset, 0, 0};
    double r = (count * sum_ab - sum_a * sum_b) / sqrt(spread);
    /* Student's t, squared: a few taps agree by chance more easily than many. */
    return (candidate){offset, r, r > 0 ? (count - 2) * r * r / fmax(1 - r * r, 1e-12) : 0};
}

/* Rules out nearly every placement of an exact search at its first tap. */
static bool could_be_equal(const trial *state, size_t offset)
{
    bool has_equal = false;
    for (size_t i = 0; i < CHT_MIN(state->tap_count, FEW_TAPS); i++) {
        float value = state->values[offset + state->taps[i].offset];
        if (!isnan(value) && value != (float)state->taps[i].value)
            return false;
        has_equal |= !isnan(value);
    }
    return has_equal;
}

static void try_placement(trial *state, size_t offset)
{
    if (state->is_exact && !could_be_equal(state, offset))
        return;
    candidate tried = correlate(state, offset, CHT_MIN(state->tap_count, FEW_TAPS));
    size_t place = CANDIDATES - 1;
    if (!(tried.evidence > state->best[place].evidence))
        return;
    for (; place > 0 && tried.evidence > state->best[place - 1].evidence; place--)
        state->best[place] = state->best[place - 1];
    state->best[place] = tried;
}

/* Tries the covered placements whose last row this is. */
static void try_row(trial *state, uint32_t y)
{
    uint32_t width = state->source->width, height = state->source->height;
    const uint8_t *valid = state->valid + (size_t)y * state->width;
    for (uint32_t x = 0, clear = 0; x < state->width; x++) {
        clear = valid[x] ? clear + 1 : 0;
        if (x + 1 < width)
            continue;
        uint32_t left = x + 1 - width;
        state->clear_rows[left] = clear >= width ? state->clear_rows[left] + 1 : 0;
        if (y + 1 >= height && state->clear_rows[left] < height)
            try_placement(state, (size_t)(y + 1 - height) * state->width + left);
    }
}

static size_t count_covered(const trial *state, size_t offset)
{
    const cht_template *source = state->source;
    size_t count = 0;
    for (size_t y = 0; y < source->height; y++)
        for (size_t x = 0; x < source->width; x++)
            count += (!source->valid || source->valid[y * source->width + x]) &&
                     !state->valid[offset + y * state->width + x];
    return count;
}

static cht_covered_placement search(trial *state, cht_rect window)
{
    choose_taps(state);
    for (uint32_t y = 0; y < state->height; y++)
        try_row(state, y);
    candidate best = {0};
    for (size_t i = 0; i < CANDIDATES && state->best[i].evidence > 0; i++) {
        candidate tried = correlate(state, state->best[i].offset, state->tap_count);
        best = tried.evidence > best.evidence ? tried : best;
    }
    return (cht_covered_placement){.x = window.x + (uint32_t)(best.offset % state->width),
                                   .y = window.y + (uint32_t)(best.offset / state->width),
                                   .correlation = best.correlation,
                                   .covered_count =
                                       best.evidence > 0 ? count_covered(state, best.offset) : 0};
}

cht_covered_placement cht_find_covered_placement(const cht_template *source, const cht_scene *scene,
                                                 bool is_exact)
{
    cht_rect window = scene->window;
    cht_covered_placement found = {0};
    if (window.width == 0 || source->width > window.width || source->height > window.height)
        return found;
    trial state = {.source = source,
                   .is_exact = is_exact,
                   .width = window.width,
                   .height = window.height,
                   .values = malloc(cht_rect_area(window) * sizeof(float)),
                   .valid = malloc(cht_rect_area(window)),
                   .clear_rows = calloc(window.width, sizeof(uint32_t))};
    if (state.values && state.valid && state.clear_rows && read_scene(&state, scene))
        found = search(&state, window);
    free(state.values);
    free(state.valid);
    free(state.clear_rows);
    return found;
}
