/*
 * Operations on vectors of bytes, in every SIMD tier. A byte counts as a flag that is set where its
 * top bit is. A comparison's result is such a flag, with all eight bits set.
 *
 * x86 shuffles, widens and narrows within each 16-byte segment of a vector. So 32 bytes widen to
 * one vector with the words 0-7 and 16-23, and another with 8-15 and 24-31. Narrowing undoes that,
 * and only words that go to or from memory need cht_reorder().
 */
#ifndef CHT_DRIVER_BASE_BYTE_LANES_H
#define CHT_DRIVER_BASE_BYTE_LANES_H

#include "driver/base/bits.h"
#include "driver/base/lanes.h"

#define CHT_MASK_LANES 64 /* the flags in a uint64_t */

typedef uint8_t cht_bytes __attribute__((vector_size(CHT_VECTOR_BYTES)));
typedef int8_t cht_signed_bytes __attribute__((vector_size(CHT_VECTOR_BYTES)));
typedef uint16_t cht_words __attribute__((vector_size(CHT_VECTOR_BYTES)));

CHT_INLINE cht_bytes cht_load_bytes(const void *source)
{
    cht_bytes bytes;
    memcpy(&bytes, source, sizeof bytes);
    return bytes;
}

CHT_INLINE void cht_store_bytes(void *target, cht_bytes bytes)
{
    memcpy(target, &bytes, sizeof bytes);
}

CHT_INLINE cht_bytes cht_all_bytes(uint8_t value)
{
    return (cht_bytes){0} + value;
}

/* The same, but hidden from the compiler, which would build it anew at each use in a busy loop. */
CHT_INLINE cht_bytes cht_opaque_bytes(uint8_t value)
{
    cht_bytes bytes = cht_all_bytes(value);
#if CHT_VECTOR_BYTES > CHT_SEGMENT_BYTES
    __asm__("" : "+v"(bytes));
#endif
    return bytes;
}

/* The same 16 bytes in every segment. */
CHT_INLINE cht_bytes cht_repeat_segment(const uint8_t *segment)
{
#if CHT_VECTOR_BYTES == 64
    return (cht_bytes)_mm512_broadcast_i32x4(_mm_loadu_si128((const void *)segment));
#elif CHT_VECTOR_BYTES == 32
    return (cht_bytes)_mm256_broadcastsi128_si256(_mm_loadu_si128((const void *)segment));
#else
    return cht_load_bytes(segment);
#endif
}

/* Bit i is lane i's flag. */
CHT_INLINE uint64_t cht_flags_of(cht_bytes flags)
{
#if CHT_VECTOR_BYTES == 64
    return _mm512_movepi8_mask((cht_lanes)flags);
#elif CHT_VECTOR_BYTES == 32
    return (uint32_t)_mm256_movemask_epi8((cht_lanes)flags);
#elif CHT_NEON
    const cht_bytes weights = {1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128};
    cht_bytes bits = vcltzq_s8((int8x16_t)flags) & weights;
    return vaddvq_u16((uint16x8_t)vzip1q_u8(bits, vextq_u8(bits, bits, 8)));
#else
    /* The product has the top bits of all eight bytes in its top byte. */
    uint64_t bits = 0;
    flags &= 0x80;
    for (size_t i = 0; i < sizeof flags; i += sizeof bits) {
        uint64_t eight = __builtin_bswap64(cht_load_big_endian((const uint8_t *)&flags + i));
        bits |= eight * 0x0002040810204081u >> 56 << i;
    }
    return bits;
#endif
}

/* The mask of `count` lanes, or of all. */
CHT_INLINE uint64_t cht_first_lanes(size_t count)
{
    return count < CHT_MASK_LANES ? ((uint64_t)1 << count) - 1 : UINT64_MAX;
}

/* The first lane of a mask, or CHT_MASK_LANES if it has none. */
CHT_INLINE size_t cht_first_flag(uint64_t flags)
{
#if CHT_VECTOR_BYTES > CHT_SEGMENT_BYTES
    return _tzcnt_u64(flags);
#else
    return flags ? (size_t)__builtin_ctzll(flags) : CHT_MASK_LANES;
#endif
}

CHT_INLINE bool cht_any_bit(cht_bytes bytes)
{
#if CHT_VECTOR_BYTES == 64
    return _mm512_test_epi64_mask((cht_lanes)bytes, (cht_lanes)bytes) != 0;
#elif CHT_VECTOR_BYTES == 32
    return !_mm256_testz_si256((cht_lanes)bytes, (cht_lanes)bytes);
#elif CHT_NEON
    return vmaxvq_u32((uint32x4_t)bytes) != 0;
#else
    uint64_t halves[2];
    memcpy(halves, &bytes, sizeof halves);
    return (halves[0] | halves[1]) != 0;
#endif
}

CHT_INLINE bool cht_any_flag(cht_bytes flags)
{
    return CHT_VECTOR_BYTES > CHT_SEGMENT_BYTES ? cht_flags_of(flags) != 0
                                                : cht_any_bit(flags & 0x80);
}

CHT_INLINE cht_bytes cht_pick(cht_bytes flags, cht_bytes if_set, cht_bytes if_clear)
{
#if CHT_VECTOR_BYTES == 64
    return (cht_bytes)_mm512_mask_mov_epi8((cht_lanes)if_clear, cht_flags_of(flags),
                                           (cht_lanes)if_set);
#elif CHT_VECTOR_BYTES == 32
    return (cht_bytes)_mm256_blendv_epi8((cht_lanes)if_clear, (cht_lanes)if_set, (cht_lanes)flags);
#else
    return if_clear ^ ((if_set ^ if_clear) & (cht_bytes)((cht_signed_bytes)flags < 0));
#endif
}

CHT_INLINE cht_bytes cht_lower_bytes(cht_bytes a, cht_bytes b)
{
#if CHT_VECTOR_BYTES > CHT_SEGMENT_BYTES
    return (cht_bytes)CHT_X86(min_epu8)((cht_lanes)a, (cht_lanes)b);
#elif CHT_NEON
    return vminq_u8(a, b);
#else
    return cht_pick((cht_bytes)(a < b), a, b);
#endif
}

/* Makes words of the first or the second eight lanes of each segment. */
CHT_INLINE cht_words cht_widen(cht_bytes low, cht_bytes high, bool second)
{
    bool low_first = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__;
    return (cht_words)cht_zip((cht_lanes)(low_first ? low : high),
                              (cht_lanes)(low_first ? high : low), 1, second);
}

/* The reverse, for words below 256. */
CHT_INLINE cht_bytes cht_narrow(cht_words first, cht_words second)
{
#if CHT_VECTOR_BYTES > CHT_SEGMENT_BYTES
    return (cht_bytes)CHT_X86(packus_epi16)((cht_lanes)first, (cht_lanes)second);
#elif __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
    return CHT_SHUFFLE(cht_bytes, first, second, 0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26,
                       28, 30);
#else
    return CHT_SHUFFLE(cht_bytes, first, second, 1, 3, 5, 7, 9, 11, 13, 15, 17, 19, 21, 23, 25, 27,
                       29, 31);
#endif
}

/* Eight-byte parts go from the order of cht_narrow() to that of memory, or back. */
CHT_INLINE cht_bytes cht_reorder(cht_bytes bytes, bool back)
{
    (void)back;
#if CHT_VECTOR_BYTES == 64
    cht_lanes order = back ? _mm512_setr_epi64(0, 4, 1, 5, 2, 6, 3, 7)
                           : _mm512_setr_epi64(0, 2, 4, 6, 1, 3, 5, 7);
    return (cht_bytes)_mm512_permutexvar_epi64(order, (cht_lanes)bytes);
#elif CHT_VECTOR_BYTES == 32
    return (cht_bytes)_mm256_permute4x64_epi64((cht_lanes)bytes, _MM_SHUFFLE(3, 1, 2, 0));
#else
    return bytes;
#endif
}

/* Takes a byte from each of as many words, once those are shifted down. */
CHT_INLINE cht_bytes cht_load_from_words(const uint16_t *words, unsigned shift)
{
    cht_words first = (cht_words)cht_load_bytes(words);
    cht_words second = (cht_words)cht_load_bytes(words + CHT_VECTOR_BYTES / sizeof *words);
    return cht_reorder(cht_narrow(first >> shift & 255, second >> shift & 255), false);
}

CHT_INLINE void cht_store_as_words(uint16_t *words, cht_bytes low, cht_bytes high)
{
    low = cht_reorder(low, true);
    high = cht_reorder(high, true);
    cht_store_bytes(words, (cht_bytes)cht_widen(low, high, false));
    cht_store_bytes(words + CHT_VECTOR_BYTES / sizeof *words,
                    (cht_bytes)cht_widen(low, high, true));
}

#endif
