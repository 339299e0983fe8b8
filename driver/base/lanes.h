/* The few vector operations that C's operators lack, for each SIMD tier. */
#ifndef CHT_DRIVER_BASE_LANES_H
#define CHT_DRIVER_BASE_LANES_H

#include <string.h>

#include "driver/base/common.h"
#include "driver/base/simd.h"

/* A vector is made of 16-byte segments. `size` is a lane's: 1, 2 or 4 bytes. */
#define CHT_SEGMENT_BYTES 16

#if CHT_VECTOR_BYTES > CHT_SEGMENT_BYTES
#include <immintrin.h>

#if CHT_VECTOR_BYTES == 64
typedef __m512i cht_lanes;
#define CHT_X86(name) _mm512_##name
#else
typedef __m256i cht_lanes;
#define CHT_X86(name) _mm256_##name
#endif

CHT_INLINE cht_lanes cht_load_segments(const uint8_t *first, size_t stride)
{
    __m256i low = _mm256_loadu2_m128i((const void *)(first + stride), (const void *)first);
#if CHT_VECTOR_BYTES == 64
    first += 2 * stride;
    __m256i high = _mm256_loadu2_m128i((const void *)(first + stride), (const void *)first);
    return _mm512_inserti64x4(_mm512_castsi256_si512(low), high, 1);
#else
    return low;
#endif
}

CHT_INLINE void cht_store_segments(uint8_t *first, size_t stride, cht_lanes lanes)
{
#if CHT_VECTOR_BYTES == 64
    _mm256_storeu2_m128i((void *)(first + stride), (void *)first, _mm512_castsi512_si256(lanes));
    first += 2 * stride;
    _mm256_storeu2_m128i((void *)(first + stride), (void *)first,
                         _mm512_extracti64x4_epi64(lanes, 1));
#else
    _mm256_storeu2_m128i((void *)(first + stride), (void *)first, lanes);
#endif
}

/* Interleaves the low or the high halves of each segment. */
CHT_INLINE cht_lanes cht_zip(cht_lanes a, cht_lanes b, size_t size, bool high)
{
    if (size == 1)
        return high ? CHT_X86(unpackhi_epi8)(a, b) : CHT_X86(unpacklo_epi8)(a, b);
    if (size == 2)
        return high ? CHT_X86(unpackhi_epi16)(a, b) : CHT_X86(unpacklo_epi16)(a, b);
    return high ? CHT_X86(unpackhi_epi32)(a, b) : CHT_X86(unpacklo_epi32)(a, b);
}

/* Moves every lane up by one, with the last lane of `before` coming in. */
CHT_INLINE cht_lanes cht_shift_in(cht_lanes lanes, cht_lanes before, size_t size)
{
#if CHT_VECTOR_BYTES == 64
    if (size == 4)
        return _mm512_alignr_epi32(lanes, before, 15);
    cht_lanes below = _mm512_alignr_epi64(lanes, before, 6);
#else
    cht_lanes below = _mm256_permute2x128_si256(lanes, before, 3);
#endif
    return size == 1   ? CHT_X86(alignr_epi8)(lanes, below, 15)
           : size == 2 ? CHT_X86(alignr_epi8)(lanes, below, 14)
                       : CHT_X86(alignr_epi8)(lanes, below, 12);
}

/* The middle one of three unsigned numbers, of 2 or 4 bytes. */
CHT_INLINE cht_lanes cht_median(cht_lanes a, cht_lanes b, cht_lanes c, size_t size)
{
    if (size == 2) {
        return CHT_X86(max_epu16)(CHT_X86(min_epu16)(a, b),
                                  CHT_X86(min_epu16)(CHT_X86(max_epu16)(a, b), c));
    }
    return CHT_X86(max_epu32)(CHT_X86(min_epu32)(a, b),
                              CHT_X86(min_epu32)(CHT_X86(max_epu32)(a, b), c));
}

#else

#if CHT_NEON
#include <arm_neon.h>
#endif

typedef uint8_t cht_narrow_lanes __attribute__((vector_size(CHT_SEGMENT_BYTES)));
typedef uint16_t cht_lanes __attribute__((vector_size(CHT_SEGMENT_BYTES)));
typedef uint32_t cht_wide_lanes __attribute__((vector_size(CHT_SEGMENT_BYTES)));

#ifdef __clang__
#define CHT_SHUFFLE(type, a, b, ...) __builtin_shufflevector((type)(a), (type)(b), __VA_ARGS__)
#else
#define CHT_SHUFFLE(type, a, b, ...) __builtin_shuffle((type)(a), (type)(b), (type){__VA_ARGS__})
#endif

CHT_INLINE cht_lanes cht_load_segments(const uint8_t *first, size_t stride)
{
    (void)stride;
    cht_lanes lanes;
    memcpy(&lanes, first, sizeof lanes);
    return lanes;
}

CHT_INLINE void cht_store_segments(uint8_t *first, size_t stride, cht_lanes lanes)
{
    (void)stride;
    memcpy(first, &lanes, sizeof lanes);
}

CHT_INLINE cht_lanes cht_zip(cht_lanes a, cht_lanes b, size_t size, bool high)
{
    if (size == 1) {
        return (cht_lanes)(high ? CHT_SHUFFLE(cht_narrow_lanes, a, b, 8, 24, 9, 25, 10, 26, 11, 27,
                                              12, 28, 13, 29, 14, 30, 15, 31)
                                : CHT_SHUFFLE(cht_narrow_lanes, a, b, 0, 16, 1, 17, 2, 18, 3, 19, 4,
                                              20, 5, 21, 6, 22, 7, 23));
    }
    if (size == 2) {
        return high ? CHT_SHUFFLE(cht_lanes, a, b, 4, 12, 5, 13, 6, 14, 7, 15)
                    : CHT_SHUFFLE(cht_lanes, a, b, 0, 8, 1, 9, 2, 10, 3, 11);
    }
    return (cht_lanes)(high ? CHT_SHUFFLE(cht_wide_lanes, a, b, 2, 6, 3, 7)
                            : CHT_SHUFFLE(cht_wide_lanes, a, b, 0, 4, 1, 5));
}

/* The lanes of a and then b, from the last lane of a on. */
CHT_INLINE cht_lanes cht_straddle(cht_lanes a, cht_lanes b, size_t size)
{
    if (size == 1)
        return (cht_lanes)CHT_SHUFFLE(cht_narrow_lanes, a, b, 15, 16, 17, 18, 19, 20, 21, 22, 23,
                                      24, 25, 26, 27, 28, 29, 30);
    return size == 2 ? CHT_SHUFFLE(cht_lanes, a, b, 7, 8, 9, 10, 11, 12, 13, 14)
                     : (cht_lanes)CHT_SHUFFLE(cht_wide_lanes, a, b, 3, 4, 5, 6);
}

/* The first x86-64 processors can shift only zeros in. */
CHT_INLINE cht_lanes cht_shift_in(cht_lanes lanes, cht_lanes before, size_t size)
{
    cht_lanes zero = {0};
    return CHT_NEON ? cht_straddle(before, lanes, size)
                    : cht_straddle(zero, lanes, size) | cht_straddle(before, zero, size);
}

CHT_INLINE cht_lanes cht_less(cht_lanes a, cht_lanes b, size_t size)
{
    return size == 2 ? (cht_lanes)(a < b) : (cht_lanes)((cht_wide_lanes)a < (cht_wide_lanes)b);
}

CHT_INLINE cht_lanes cht_median(cht_lanes a, cht_lanes b, cht_lanes c, size_t size)
{
#if CHT_NEON
    if (size == 2)
        return vmaxq_u16(vminq_u16(a, b), vminq_u16(vmaxq_u16(a, b), c));
    uint32x4_t x = (uint32x4_t)a, y = (uint32x4_t)b;
    return (cht_lanes)vmaxq_u32(vminq_u32(x, y), vminq_u32(vmaxq_u32(x, y), (uint32x4_t)c));
#else
    cht_lanes ab = cht_less(a, b, size), bc = cht_less(b, c, size), ac = cht_less(a, c, size);
    cht_lanes outer = a ^ ((a ^ c) & ~(ab ^ ac));
    return b ^ ((b ^ outer) & (ab ^ bc));
#endif
}

#endif

/* Transposes the square of lanes that each segment forms across CHT_SEGMENT_BYTES / size vectors.
 */
CHT_INLINE void cht_transpose_segments(cht_lanes *vectors, size_t size)
{
    const size_t count = CHT_SEGMENT_BYTES / size;
#pragma GCC unroll 4
    for (size_t round = 1; round < count; round *= 2) {
        cht_lanes zipped[CHT_SEGMENT_BYTES];
#pragma GCC unroll 16
        for (size_t i = 0; i < count; i++)
            zipped[i] = cht_zip(vectors[i / 2], vectors[i / 2 + count / 2], size, i % 2);
#pragma GCC unroll 16
        for (size_t i = 0; i < count; i++)
            vectors[i] = zipped[i];
    }
}

/* How many diagonals are moved at once. Lane r of diagonal t is word t - r of row r. */
#define CHT_DIAGONALS(size) (CHT_SEGMENT_BYTES / (size))

/* Left to itself, the compiler keeps a pointer for every row in memory, and moves each one on. */
#define CHT_STEP_POINTER(pointer, bytes)                                                           \
    do {                                                                                           \
        (pointer) += (bytes);                                                                      \
        __asm__("" : "+r"(pointer));                                                               \
    } while (0)

/* `pitch` counts words. */
CHT_INLINE void cht_load_diagonals(const void *first, size_t pitch, size_t size,
                                   cht_lanes *diagonals)
{
    const size_t count = CHT_DIAGONALS(size);
    const uint8_t *row = first;
#pragma GCC unroll 8
    for (size_t i = 0; i < count; i++) {
        CHT_STEP_POINTER(row, i > 0 ? (pitch - 1) * size : 0);
        diagonals[i] = cht_load_segments(row, (pitch - 1) * CHT_SEGMENT_BYTES);
    }
    cht_transpose_segments(diagonals, size);
}

/* It spoils `diagonals`. */
CHT_INLINE void cht_store_diagonals(void *first, size_t pitch, size_t size, cht_lanes *diagonals)
{
    cht_transpose_segments(diagonals, size);
    const size_t count = CHT_DIAGONALS(size);
    uint8_t *row = first;
#pragma GCC unroll 16
    for (size_t i = 0; i < count; i++) {
        CHT_STEP_POINTER(row, i > 0 ? (pitch - 1) * size : 0);
        cht_store_segments(row, (pitch - 1) * CHT_SEGMENT_BYTES, diagonals[i]);
    }
}

#endif
