/*
 * The sums behind one placement's exact score. A lane is a pixel of a span.
 *
 * Floats are summed in 8 lanes of doubles in every tier, and the lanes are added in one fixed
 * order, so all tiers round alike.
 *
 * Integers are summed exactly by the instruction that multiplies signed 16-bit pairs into 32 bits.
 * An unsigned sample a does not fit that, so it is split into bytes, and a * a is taken as the sum
 * over its bytes of byte * (a - 32768) + byte * 32768. For a = 40000 = 156 * 256 + 64, the lanes
 * get 156 * 7232 and 64 * 7232; carry() adds the rest in 64 bits before a lane can overflow.
 */
#include "matcher/correlate/moments.h"

#ifdef __SSE2__
#include <immintrin.h>
#endif

typedef double doubles __attribute__((vector_size(CHT_VECTOR_BYTES)));
typedef int64_t longs __attribute__((vector_size(CHT_VECTOR_BYTES)));
typedef int32_t ints __attribute__((vector_size(CHT_VECTOR_BYTES)));
typedef uint16_t words __attribute__((vector_size(CHT_VECTOR_BYTES)));

enum {
    DOUBLE_LANES = sizeof(doubles) / sizeof(double),
    WORD_LANES = sizeof(words) / sizeof(uint16_t),
    /* Sums of floats always run in this many lanes, so that they round alike in every tier. */
    SUM_LANES = 8,
    SUM_VECTORS = SUM_LANES / DOUBLE_LANES,
    /* This many pairs of products of a byte and an int16_t fit in an int32_t. */
    SAFE_STEPS = 128
};

#define UNROLLED _Pragma("GCC unroll 4")

CHT_INLINE doubles load_doubles(const void *values, size_t index, bool is_double)
{
    doubles wide;
    if (is_double) {
        memcpy(&wide, (const uint8_t *)values + index * sizeof(double), sizeof wide);
        return wide;
    }
    const void *at = (const uint8_t *)values + index * sizeof(float);
#if defined(__AVX512F__)
    return _mm512_cvtps_pd(_mm256_loadu_ps(at));
#elif defined(__AVX2__)
    return _mm256_cvtps_pd(_mm_loadu_ps(at));
#else
    float narrow[2];
    memcpy(narrow, at, sizeof narrow);
    return (doubles){narrow[0], narrow[1]};
#endif
}

typedef struct lane_moments {
    doubles sum[SUM_VECTORS], squares[SUM_VECTORS], products[SUM_VECTORS];
} lane_moments;

CHT_INLINE void add_moments(lane_moments *lanes, const uint8_t *row, const double *weights,
                            size_t x, size_t count, double pivot, bool is_double)
{
    static const int64_t first_lanes[2 * SUM_LANES] = {-1, -1, -1, -1, -1, -1, -1, -1};
    UNROLLED
    for (size_t i = 0; i < SUM_VECTORS; i++) {
        longs mask;
        memcpy(&mask, first_lanes + SUM_LANES - count + i * DOUBLE_LANES, sizeof mask);
        doubles difference = load_doubles(row, x + i * DOUBLE_LANES, is_double) - pivot;
        if (count < SUM_LANES)
            difference = (doubles)((longs)difference & mask);
        lanes->sum[i] += difference;
        lanes->squares[i] += difference * difference;
        lanes->products[i] += difference * load_doubles(weights, x + i * DOUBLE_LANES, true);
    }
}

CHT_INLINE double add_lanes(const doubles *vectors)
{
    double lane[SUM_LANES];
    memcpy(lane, vectors, sizeof lane);
    return ((lane[0] + lane[4]) + (lane[2] + lane[6])) +
           ((lane[1] + lane[5]) + (lane[3] + lane[7]));
}

CHT_INLINE cht_moments moments_of(const cht_moments_request *request, bool is_double)
{
    const cht_span *spans = request->spans;
    double pivot =
        load_doubles(request->samples + spans->y * request->row_stride, spans->x, is_double)[0];
    lane_moments lanes = {0};
    for (size_t i = 0; i < request->span_count; i++) {
        const uint8_t *row = request->samples + spans[i].y * request->row_stride;
        const double *weights =
            (const double *)request->weights + spans[i].y * request->weight_stride;
        size_t x = spans[i].x, end = x + spans[i].length;
        for (; x + SUM_LANES <= end; x += SUM_LANES)
            add_moments(&lanes, row, weights, x, SUM_LANES, pivot, is_double);
        if (x < end)
            add_moments(&lanes, row, weights, x, (end - x) % SUM_LANES, pivot, is_double);
    }
    return (cht_moments){add_lanes(lanes.sum), add_lanes(lanes.squares), add_lanes(lanes.products)};
}

static cht_moments of_floats(const cht_moments_request *request)
{
    return request->type == CHT_FLOAT64 ? moments_of(request, true) : moments_of(request, false);
}

/* Multiplies signed 16-bit lanes, and adds the products in pairs. */
CHT_INLINE ints multiply_pairs(words a, words b)
{
#if defined(__AVX512BW__)
    return (ints)_mm512_madd_epi16((__m512i)a, (__m512i)b);
#elif defined(__AVX2__)
    return (ints)_mm256_madd_epi16((__m256i)a, (__m256i)b);
#elif defined(__SSE2__)
    return (ints)_mm_madd_epi16((__m128i)a, (__m128i)b);
#else
    ints a_low = (((ints)a & 0xffff) ^ 0x8000) - 0x8000,
         b_low = (((ints)b & 0xffff) ^ 0x8000) - 0x8000;
    return a_low * b_low + ((ints)a >> 16) * ((ints)b >> 16);
#endif
}

CHT_INLINE words load_words(const void *values, size_t index, size_t size)
{
    const void *at = (const uint8_t *)values + index * size;
    words wide;
    if (size == 2) {
        memcpy(&wide, at, sizeof wide);
        return wide;
    }
#if defined(__AVX512BW__)
    return (words)_mm512_cvtepu8_epi16(_mm256_loadu_si256(at));
#elif defined(__AVX2__)
    return (words)_mm256_cvtepu8_epi16(_mm_loadu_si128(at));
#else
    uint8_t __attribute__((vector_size(WORD_LANES))) narrow;
    memcpy(&narrow, at, sizeof narrow);
    return __builtin_convertvector(narrow, words);
#endif
}

/* Sums of a's low or high byte: alone, times a - 32768, and times the weight. */
typedef struct byte_moments {
    ints sum, squares, products;
} byte_moments;

CHT_INLINE void add_byte_moments(byte_moments *lanes, words bytes, words values, words weights)
{
    lanes->sum += multiply_pairs(bytes, (words){0} + 1);
    lanes->squares += multiply_pairs(bytes, values ^ 0x8000);
    lanes->products += multiply_pairs(bytes, weights);
}

CHT_INLINE int64_t add_int_lanes(ints lanes)
{
    int32_t lane[WORD_LANES / 2];
    memcpy(lane, &lanes, sizeof lane);
    int64_t sum = 0;
    for (size_t i = 0; i < CHT_COUNT_OF(lane); i++)
        sum += lane[i];
    return sum;
}

CHT_INLINE void carry(cht_whole_moments *total, byte_moments lanes, int64_t unit)
{
    int64_t sum = add_int_lanes(lanes.sum);
    total->sum += unit * sum;
    total->squares += unit * (add_int_lanes(lanes.squares) + 32768 * sum);
    total->products += unit * add_int_lanes(lanes.products);
}

CHT_INLINE cht_whole_moments whole_moments_of(const cht_moments_request *request, size_t size)
{
    static const int64_t first_lanes[16] = {-1, -1, -1, -1, -1, -1, -1, -1};
    bool is_signed = request->type == CHT_INT8 || request->type == CHT_INT16;
    uint16_t sign_bit = (uint16_t)(is_signed << (8 * size - 1));
    const cht_span *span = request->spans, *last = span + request->span_count - 1;
    cht_whole_moments total = {0};
    for (size_t x = span->x; x < span->x + span->length;) {
        byte_moments low = {0}, high = {0};
        for (unsigned steps = SAFE_STEPS;; x = (++span)->x) {
            const uint8_t *row = request->samples + span->y * request->row_stride;
            const int16_t *weights =
                (const int16_t *)request->weights + span->y * request->weight_stride;
            for (size_t end = span->x + span->length; x < end && steps > 0;
                 x += WORD_LANES, steps--) {
                words values = load_words(row, x, size) ^ sign_bit;
                if (end - x < WORD_LANES)
                    values &= load_words(first_lanes, 32 - (end - x), 2);
                add_byte_moments(&low, size == 2 ? values & 0xff : values, values,
                                 load_words(weights, x, 2));
                if (size == 2)
                    add_byte_moments(&high, values >> 8, values, load_words(weights, x, 2));
            }
            if (span == last || x < span->x + span->length)
                break;
        }
        carry(&total, low, 1);
        if (size == 2)
            carry(&total, high, 256);
    }
    return total;
}

static cht_whole_moments of_integers(const cht_moments_request *request)
{
    bool is_byte = request->type == CHT_UINT8 || request->type == CHT_INT8;
    return is_byte ? whole_moments_of(request, 1) : whole_moments_of(request, 2);
}

const cht_moments_kernels CHT_TIERED(cht_moments) = {of_floats, of_integers};
