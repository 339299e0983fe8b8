#include "matcher/features/describe.h"

#include <math.h>
#include <pthread.h>
#include <stdlib.h>

/* Of the functions' Gaussian, in pixels. */
#define WIDTH 2.1
/* The gradient must hold this share of the descriptor's length, or noise would turn it. */
#define LEAST_GRADIENT 0.08
#define BYTES_PER_UNIT 220

/* The functions, by their angular order m and their number of rings. */
static const struct {
    unsigned order, rings;
    float weight; /* makes the coefficients of imagery about equally large */
} FUNCTIONS[] = {{0, 1, 0.45f}, {1, 0, 0.5f},  {2, 0, 0.8f}, {1, 1, 0.9f},
                 {3, 0, 1},     {0, 2, 1},     {2, 1, 1.1f}, {4, 0, 1.15f},
                 {1, 2, 1.3f},  {3, 1, 1.3f},  {5, 0, 1.3f}, {0, 3, 1.3f},
                 {2, 2, 1.45f}, {4, 1, 1.45f}, {1, 3, 1.5f}, {3, 2, 1.5f}};
enum {
    GRADIENT = 1,
    HIGHEST_ORDER = 5
};

static cht_filter_bank bank;
/* Where each function's real part is among the responses. The imaginary part follows. */
static unsigned places[CHT_DESCRIPTOR_HALF];

static double laguerre(unsigned rings, unsigned order, double t)
{
    double before = 0, value = 1;
    for (unsigned n = 0; n < rings; n++) {
        double next = ((2 * n + 1 + order - t) * value - (n + order) * before) / (n + 1);
        before = value;
        value = next;
    }
    return value;
}

/* `phase` is 0 for the real part. Even filters lose what would answer to plain brightness. */
static void make_filter(unsigned function, double phase, unsigned place)
{
    enum {
        COUNT = CHT_PATCH_SIDE * CHT_PATCH_SIDE / 2
    };
    unsigned order = FUNCTIONS[function].order;
    double values[COUNT], window[COUNT], sum = 0, window_sum = 0, energy = 0;
    for (int i = 0; i < COUNT; i++) {
        int row = i / CHT_PATCH_SIDE;
        double x = i % CHT_PATCH_SIDE - 7.5, y = row - 7.5, t = (x * x + y * y) / (WIDTH * WIDTH);
        window_sum += window[i] = x * x + y * y < 68 ? exp(-t / 2) : 0;
        sum += values[i] = window[i] * pow(t, order / 2.0) *
                           laguerre(FUNCTIONS[function].rings, order, t) *
                           cos(order * atan2(y, x) - phase);
    }
    for (int i = 0; i < COUNT; i++) {
        values[i] -= order % 2 ? 0 : window[i] * sum / window_sum;
        energy += values[i] * values[i];
    }
    for (int i = 0; i < COUNT; i++)
        (order % 2 ? bank.odd : bank.even)[i][place % CHT_FILTER_LANES] =
            (float)(values[i] * FUNCTIONS[function].weight / sqrt(energy));
}

static void make_bank(void)
{
    unsigned next[2] = {0, CHT_FILTER_LANES};
    for (unsigned function = 0; function < CHT_DESCRIPTOR_HALF; function++) {
        unsigned order = FUNCTIONS[function].order;
        make_filter(function, 0, places[function] = next[order % 2]++);
        if (order > 0)
            make_filter(function, CHT_PI / 2, next[order % 2]++);
    }
    CHT_ASSERT(next[0] <= CHT_FILTER_LANES && next[1] <= 2 * CHT_FILTER_LANES);
}

/* Near an edge, its pixels repeat. */
static void apply_filters(const cht_image *plane, float x, float y, float *responses)
{
    enum {
        SIDE = CHT_PATCH_SIDE + 1,
        HALF = CHT_PATCH_SIDE / 2
    };
    int32_t left = (int32_t)x - HALF, top = (int32_t)y - HALF, width = (int32_t)plane->width,
            height = (int32_t)plane->height;
    bool is_inside = left >= 0 && top >= 0 && left + SIDE <= width && top + SIDE <= height;
    float copy[SIDE][SIDE];
    for (int32_t row = 0; !is_inside && row < SIDE; row++) {
        const float *values =
            cht_image_row(plane, 0, (size_t)CHT_MIN(CHT_MAX(top + row, 0), height - 1));
        for (int32_t column = 0; column < SIDE; column++)
            copy[row][column] = values[CHT_MIN(CHT_MAX(left + column, 0), width - 1)];
    }
    CHT_PICK_TIER(cht_features)
        ->apply_filters(&bank,
                        is_inside ? cht_image_row(plane, 0, (size_t)top) + left : &copy[0][0],
                        is_inside ? plane->row_stride : SIDE, x - (float)(left + HALF),
                        y - (float)(top + HALF), responses);
}

static uint8_t as_byte(float value)
{
    return (uint8_t)(CHT_MIN(CHT_MAX(value, -127), 127) + 128.5f);
}

bool cht_describe_feature(const cht_image *plane, float x, float y, cht_feature *feature)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, make_bank);
    float responses[2 * CHT_FILTER_LANES], energy = 0;
    apply_filters(plane, x, y, responses);
    for (size_t i = 0; i < CHT_COUNT_OF(responses); i++)
        energy += responses[i] * responses[i];
    float across = responses[places[GRADIENT]], down = responses[places[GRADIENT] + 1];
    float gradient = sqrtf(across * across + down * down), length = sqrtf(energy);
    if (!(gradient > LEAST_GRADIENT * length))
        return false;
    feature->radians = atan2f(down, across);

    /* The gradient's direction, conjugated, to the power of each order. */
    float cosines[HIGHEST_ORDER + 1] = {BYTES_PER_UNIT / length}, sines[HIGHEST_ORDER + 1] = {0};
    across /= gradient;
    down /= gradient;
    for (size_t order = 1; order <= HIGHEST_ORDER; order++) {
        cosines[order] = cosines[order - 1] * across + sines[order - 1] * down;
        sines[order] = sines[order - 1] * across - cosines[order - 1] * down;
    }
    for (size_t i = 0; i < CHT_DESCRIPTOR_HALF; i++) {
        unsigned order = FUNCTIONS[i].order;
        float real = responses[places[i]], imaginary = order ? responses[places[i] + 1] : 0;
        feature->descriptor.real[i] = as_byte(real * cosines[order] - imaginary * sines[order]);
        feature->descriptor.imaginary[i] =
            as_byte(real * sines[order] + imaginary * cosines[order]);
    }
    return true;
}
