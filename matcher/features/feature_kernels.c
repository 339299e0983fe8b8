/*
 * In apply_filters() a lane is a filter: each pair of opposite pixels adds its sum to 16 filters,
 * and its difference to 16 more. Sums never run across lanes, so all tiers round alike. The other
 * loops are plain C over pixels or bytes, which the compiler vectorises.
 */
#include <stdlib.h>
#include <string.h>

#include "matcher/features/kernels.h"
#include "matcher/imaging/lanes.h"

#ifdef __SSE2__
#include <emmintrin.h>
#endif

enum {
    PIXELS = CHT_PATCH_SIDE * CHT_PATCH_SIDE,
    CHAINS = 2
};

CHT_INLINE float larger(float a, float b)
{
    return a > b ? a : b;
}

CHT_INLINE float smaller(float a, float b)
{
    return a < b ? a : b;
}

static void mark_extrema(const float *restrict row, size_t stride, size_t count,
                         uint8_t *restrict marks)
{
    const float *above = row - stride, *below = row + stride;
    for (size_t x = 1; x + 1 < count; x++) {
        float high =
            larger(larger(larger(above[x - 1], above[x]), larger(above[x + 1], row[x - 1])),
                   larger(larger(row[x + 1], below[x - 1]), larger(below[x], below[x + 1])));
        float low =
            smaller(smaller(smaller(above[x - 1], above[x]), smaller(above[x + 1], row[x - 1])),
                    smaller(smaller(row[x + 1], below[x - 1]), smaller(below[x], below[x + 1])));
        marks[x] = (uint8_t)(((row[x] > high) & (row[x] > 0)) | ((row[x] < low) & (row[x] < 0)));
    }
}

/* Less a pixel of its middle, so that a large offset costs no precision. */
CHT_INLINE void interpolate_patch(const float *corner, size_t stride, float right, float down,
                                  float *patch)
{
    float middle = corner[CHT_PATCH_SIDE / 2 * (stride + 1)];
    for (size_t x = 0; x < CHT_PATCH_SIDE; x += CHT_FLOAT_LANES) {
        cht_floats upper = {0};
        for (size_t y = 0; y <= CHT_PATCH_SIDE; y++) {
            cht_floats left = cht_load_floats(corner + y * stride + x) - middle;
            cht_floats lower =
                left + (cht_load_floats(corner + y * stride + x + 1) - middle - left) * right;
            upper += (lower - upper) * down;
            if (y > 0)
                memcpy(patch + (y - 1) * CHT_PATCH_SIDE + x, &upper, sizeof upper);
            upper = lower;
        }
    }
}

static void apply_filters(const cht_filter_bank *bank, const float *corner, size_t stride,
                          float right, float down, float *responses)
{
    float patch[PIXELS], sums[PIXELS / 2], differences[PIXELS / 2];
    interpolate_patch(corner, stride, right, down, patch);
    for (size_t i = 0; i < PIXELS / 2; i++) {
        sums[i] = patch[i] + patch[PIXELS - 1 - i];
        differences[i] = patch[i] - patch[PIXELS - 1 - i];
    }
    for (size_t lane = 0; lane < CHT_FILTER_LANES; lane += CHT_FLOAT_LANES) {
        cht_floats even[CHAINS] = {0}, odd[CHAINS] = {0};
        for (size_t first = 0; first < PIXELS / 2; first += CHAINS)
            for (size_t i = 0; i < CHAINS; i++) {
                even[i] += cht_load_floats(bank->even[first + i] + lane) * sums[first + i];
                odd[i] += cht_load_floats(bank->odd[first + i] + lane) * differences[first + i];
            }
        even[0] += even[1];
        odd[0] += odd[1];
        memcpy(responses + lane, even, sizeof *even);
        memcpy(responses + CHT_FILTER_LANES + lane, odd, sizeof *odd);
    }
}

CHT_INLINE unsigned distance_of(const uint8_t *a, const uint8_t *b)
{
#ifdef __SSE2__
    __m128i halves =
        _mm_sad_epu8(_mm_loadu_si128((const void *)a), _mm_loadu_si128((const void *)b));
    return (unsigned)_mm_cvtsi128_si32(_mm_add_epi32(halves, _mm_srli_si128(halves, 8)));
#else
    unsigned sum = 0;
    for (size_t i = 0; i < CHT_DESCRIPTOR_HALF; i++)
        sum += (unsigned)abs(a[i] - b[i]);
    return sum;
#endif
}

static size_t find_near(const cht_descriptor *wanted, const cht_descriptor *entries, uint32_t first,
                        uint32_t end, unsigned limit, cht_neighbour *found)
{
    uint8_t mirrored[CHT_DESCRIPTOR_HALF];
    for (size_t i = 0; i < CHT_DESCRIPTOR_HALF; i++)
        mirrored[i] = (uint8_t)-wanted->imaginary[i];
    size_t count = 0;
    for (uint32_t entry = first; entry < end; entry++) {
        unsigned plain = distance_of(wanted->imaginary, entries[entry].imaginary),
                 flipped = distance_of(mirrored, entries[entry].imaginary);
        unsigned distance =
            distance_of(wanted->real, entries[entry].real) + CHT_MIN(plain, flipped);
        if (CHT_UNLIKELY(distance <= limit))
            found[count++] = (cht_neighbour){entry, (uint16_t)distance, flipped < plain};
    }
    return count;
}

const cht_feature_kernels CHT_TIERED(cht_features) = {mark_extrema, apply_filters, find_near};
