/*
 * Correlating a stencil, a short list of weighted taps, with many placements at once. A lane is a
 * placement, so each tap is one unaligned load from a row of the image and three additions:
 *
 *     image row      2 5 9 4        taps (x = 0, weight -0.7) and (x = 1, weight 0.7)
 *     first tap      2 5 9          the pivot, which is taken from every later tap's value
 *     second tap     3 4 -5         sum += v, squares += v * v, products += 0.7 * v
 *
 * The weights sum to 0, so the pivot does not change the products. With n taps the squared
 * correlation is products^2 / (squares - sum^2 / n), and no lane needs a root.
 */
#include <math.h>

#include "matcher/correlate/kernels.h"

#ifdef __AVX2__
#include <immintrin.h>
#endif

typedef float floats __attribute__((vector_size(CHT_VECTOR_BYTES)));
typedef int32_t ints __attribute__((vector_size(CHT_VECTOR_BYTES)));

enum {
    LANES = sizeof(floats) / sizeof(float),
    /* Vectors of placements that are worked on together, to hide the latency of additions. */
    BATCH = CHT_VECTOR_BYTES == 64 ? 4 : 2
};

#define UNROLLED _Pragma("GCC unroll 4")

/* Subtracting a sample from itself turns an infinity into NaN, and changes nothing else. */
#define CONVERT(sample_type, number_type)                                                          \
    for (size_t i = 0; i < count; i++) {                                                           \
        sample_type sample;                                                                        \
        memcpy(&sample, samples + i * sizeof sample, sizeof sample);                               \
        sample_type same = sample;                                                                 \
        values[i] = (float)(((number_type)sample - (number_type)centre) * (number_type)scale) +    \
                    (float)(sample - same);                                                        \
    }

static void convert(cht_type type, const uint8_t *restrict samples, size_t count, double centre,
                    double scale, float *restrict values)
{
    if (type == CHT_UINT8) {
        CONVERT(uint8_t, float)
    } else if (type == CHT_INT8) {
        CONVERT(int8_t, float)
    } else if (type == CHT_UINT16) {
        CONVERT(uint16_t, float)
    } else if (type == CHT_INT16) {
        CONVERT(int16_t, float)
    } else if (type == CHT_UINT32) {
        CONVERT(uint32_t, double)
    } else if (type == CHT_INT32) {
        CONVERT(int32_t, double)
    } else if (type == CHT_FLOAT32) {
        CONVERT(float, double)
    } else {
        CONVERT(double, double)
    }
}

/* Works on the bits, which order as magnitudes do, because that vectorises. */
static float clip(float *values, size_t count, float limit)
{
    const int32_t infinity = 0x7f800000;
    int32_t limit_bits, largest = 0;
    memcpy(&limit_bits, &limit, sizeof limit);
    for (size_t i = 0; i < count; i++) {
        int32_t bits;
        memcpy(&bits, &values[i], sizeof bits);
        int32_t magnitude = bits & INT32_MAX;
        magnitude &= -(magnitude <= infinity);
        largest = CHT_MAX(largest, magnitude);
        bits -= magnitude - CHT_MIN(magnitude, limit_bits);
        memcpy(&values[i], &bits, sizeof bits);
    }
    memcpy(&limit, &largest, sizeof limit);
    return limit;
}

static void hide_invalid(const uint8_t *restrict valid, size_t count, float *restrict values)
{
    for (size_t i = 0; i < count; i++)
        values[i] = valid[i] ? values[i] : NAN;
}

CHT_INLINE floats load_floats(const float *values)
{
    floats vector;
    memcpy(&vector, values, sizeof vector);
    return vector;
}

static void double_blocks(const float *values, size_t count, size_t right, size_t down, float *sums)
{
    for (size_t i = 0; i < count; i += LANES) {
        const float *at = values + i;
        floats sum = (load_floats(at) + load_floats(at + right)) +
                     (load_floats(at + down) + load_floats(at + down + right));
        memcpy(sums + i, &sum, sizeof sum);
    }
}

static void add_usable(const float *restrict values, size_t count, float *restrict sums,
                       float *restrict counts)
{
    for (size_t i = 0; i < count; i += LANES) {
        floats value = load_floats(values + i);
        ints is_usable = ((ints)value & INT32_MAX) <= 0x7f800000;
        floats sum = load_floats(sums + i) + (floats)((ints)value & is_usable);
        floats seen = load_floats(counts + i) - __builtin_convertvector(is_usable, floats);
        memcpy(sums + i, &sum, sizeof sum);
        memcpy(counts + i, &seen, sizeof seen);
    }
}

static void add_multiple(const double *restrict values, size_t count, double factor,
                         double *restrict sums)
{
    for (size_t i = 0; i < count; i++)
        sums[i] += values[i] * factor;
}

/* Fusing rounds less, which an error bound allows but equal results in every tier do not. */
CHT_INLINE floats multiply_add(floats a, floats b, floats sum, bool may_fuse)
{
#if defined(__AVX512F__)
    if (may_fuse)
        return _mm512_fmadd_ps(a, b, sum);
#elif defined(__AVX2__)
    if (may_fuse)
        return _mm256_fmadd_ps(a, b, sum);
#endif
    (void)may_fuse;
    return a * b + sum;
}

CHT_INLINE uint32_t lane_bits(ints mask)
{
#if defined(__AVX512F__)
    return _mm512_movepi32_mask((__m512i)mask);
#elif defined(__AVX2__)
    return (uint32_t)_mm256_movemask_ps((__m256)mask);
#else
    ints bits = mask & (ints){1, 2, 4, 8};
    return (uint32_t)(bits[0] | bits[1] | bits[2] | bits[3]);
#endif
}

typedef struct stencil_sums {
    floats products[BATCH], squares[BATCH];
    floats explained[BATCH]; /* the part of `squares` that the planes' means account for */
} stencil_sums;

CHT_INLINE ptrdiff_t offset_of(const cht_image *image, const cht_tap *tap)
{
    return tap->y * (ptrdiff_t)image->row_stride + tap->x;
}

/*
 * Adds the taps of one plane, and returns the next. Values count from the first tap's, so that a
 * large offset costs no precision.
 */
CHT_INLINE const cht_tap *add_plane(stencil_sums *sums, const cht_image *image,
                                    const cht_tap *first, const cht_tap *end,
                                    const float *const origins[BATCH], bool may_fuse)
{
    ptrdiff_t plane = (ptrdiff_t)(first->plane * image->plane_stride);
    floats pivots[BATCH], totals[BATCH], squares[BATCH], products[BATCH];
    UNROLLED
    for (unsigned i = 0; i < BATCH; i++) {
        pivots[i] = load_floats(origins[i] + (plane + offset_of(image, first)));
        totals[i] = squares[i] = products[i] = (floats){0};
    }
    const cht_tap *tap = first + 1;
    for (; tap < end && tap->plane == first->plane; tap++) {
        ptrdiff_t offset = plane + offset_of(image, tap);
        floats weight = tap->weight - (floats){0};
        UNROLLED
        for (unsigned i = 0; i < BATCH; i++) {
            floats value = load_floats(origins[i] + offset) - pivots[i];
            totals[i] += value;
            squares[i] = multiply_add(value, value, squares[i], may_fuse);
            products[i] = multiply_add(value, weight, products[i], may_fuse);
        }
    }
    float share = 1.0f / (float)(tap - first);
    UNROLLED
    for (unsigned i = 0; i < BATCH; i++) {
        sums->products[i] += products[i];
        sums->squares[i] += squares[i];
        sums->explained[i] += totals[i] * share * totals[i];
    }
    return tap;
}

CHT_INLINE void apply_stencil(stencil_sums *sums, const cht_image *image,
                              const cht_stencil *stencil, const float *const origins[BATCH],
                              bool may_fuse)
{
    UNROLLED
    for (unsigned i = 0; i < BATCH; i++)
        sums->products[i] = sums->squares[i] = sums->explained[i] = (floats){0};
    for (const cht_tap *tap = stencil->taps;
         stencil->count && tap < stencil->taps + stencil->count;)
        tap = add_plane(sums, image, tap, stencil->taps + stencil->count, origins, may_fuse);
}

CHT_INLINE floats positive_part(floats values)
{
    return (floats)((ints)values & (values > 0));
}

static size_t apply_bound(const cht_image *image, const cht_stencil *stencil, cht_stencil_test test,
                          cht_lane_group *groups, size_t count)
{
    size_t kept = 0;
    for (size_t next = 0; next < count; next += BATCH) {
        const float *origins[BATCH];
        UNROLLED
        for (unsigned i = 0; i < BATCH; i++) {
            const cht_lane_group *group = &groups[CHT_MIN(next + i, count - 1)];
            origins[i] = image->values + group->y * image->row_stride + group->x;
        }
        stencil_sums sums;
        apply_stencil(&sums, image, stencil, origins, true);
        UNROLLED
        for (unsigned i = 0; i < BATCH; i++) {
            floats most = positive_part(sums.products[i] + test.slack);
            uint32_t lives = lane_bits(most * most + test.rounding * sums.squares[i] >
                                       test.least_square * (sums.squares[i] - sums.explained[i]));
            if (lives && next + i < count) {
                groups[kept] = groups[next + i];
                groups[kept].alive &= lives;
                kept += groups[kept].alive != 0;
            }
        }
    }
    return kept;
}

static void best_stencil(const cht_image *image, const float *origin, size_t count,
                         const cht_stencil *stencils, size_t stencil_count, float *best,
                         int32_t *which)
{
    for (size_t x = 0; x < count; x += (size_t)BATCH * LANES) {
        const float *origins[BATCH];
        ints top[BATCH] = {0}, top_index[BATCH] = {0};
        for (size_t i = 0; i < BATCH; i++)
            origins[i] = origin + x + i * LANES;
        for (size_t index = 0; index < stencil_count; index++) {
            stencil_sums sums;
            apply_stencil(&sums, image, &stencils[index], origins, false);
            UNROLLED
            for (unsigned i = 0; i < BATCH; i++) {
                floats product = positive_part(sums.products[i]);
                floats square = product * product / (sums.squares[i] - sums.explained[i]);
                ints is_better = square > (floats)top[i];
                top[i] ^= (top[i] ^ (ints)square) & is_better;
                top_index[i] ^= (top_index[i] ^ (int32_t)index) & is_better;
            }
        }
        memcpy(best + x, top, sizeof top);
        memcpy(which + x, top_index, sizeof top_index);
    }
}

const cht_correlate_kernels CHT_TIERED(cht_correlate) = {
    LANES,      convert,      clip,        hide_invalid, double_blocks,
    add_usable, add_multiple, apply_bound, best_stencil,
};
