/*
 * libdeflate works out the checksum. Before its version 1.20 it multiplies only 16 bytes at a time,
 * which takes a sixth of a search. So where the processor can do more, a long message is first
 * folded into a short one with the same checksum: a block that is multiplied by x^n, modulo the
 * CRC's polynomial, and added to the block n bits later, leaves the remainder as it is.
 */
#include "driver/container/checksum.h"

#include <libdeflate.h>

#include "driver/base/simd.h"

#ifdef __x86_64__
#include <immintrin.h>

enum {
    BLOCK_VECTORS = 8,
    BLOCK_BYTES = BLOCK_VECTORS * sizeof(__m256i),
    FEWEST_BLOCKS = 4
};

/* For the two halves of 16 bytes: x^(2048 + 32) and x^(2048 - 32), reduced and reflected. */
#define FIRST_HALF_FACTOR 0x11542778a
#define SECOND_HALF_FACTOR 0x1322d1430

__attribute__((target("avx2,vpclmulqdq"))) static uint32_t
extend_by_blocks(uint32_t checksum, const __m256i_u *next, size_t block_count)
{
    const __m256i factors =
        _mm256_broadcastsi128_si256(_mm_set_epi64x(SECOND_HALF_FACTOR, FIRST_HALF_FACTOR));
    __m256i folded[BLOCK_VECTORS];
#pragma GCC unroll 8
    for (size_t i = 0; i < BLOCK_VECTORS; i++)
        folded[i] = _mm256_loadu_si256(next++);
    folded[0] ^= _mm256_setr_epi64x(~checksum, 0, 0, 0);
    while (--block_count > 0) {
#pragma GCC unroll 8
        for (size_t i = 0; i < BLOCK_VECTORS; i++) {
            folded[i] = _mm256_clmulepi64_epi128(folded[i], factors, 0x00) ^
                        _mm256_clmulepi64_epi128(folded[i], factors, 0x11) ^
                        _mm256_loadu_si256(next++);
        }
    }
    return libdeflate_crc32(UINT32_MAX, folded, sizeof folded);
}
#endif

uint32_t cht_checksum_extend(uint32_t checksum, const void *bytes, size_t size)
{
#ifdef __x86_64__
    if (size / BLOCK_BYTES >= FEWEST_BLOCKS && cht_simd_current() != CHT_SIMD_PORTABLE &&
        __builtin_cpu_supports("vpclmulqdq")) {
        checksum = extend_by_blocks(checksum, bytes, size / BLOCK_BYTES);
        bytes = (const uint8_t *)bytes + (size - size % BLOCK_BYTES);
        size %= BLOCK_BYTES;
    }
#endif
    /* Given a null pointer, libdeflate would start afresh. */
    return size > 0 ? libdeflate_crc32(checksum, bytes, size) : checksum;
}
