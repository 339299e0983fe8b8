/*
 * Operations on vectors of bytes, for the tiers that can permute them: CHT_HAS_BYTE_LANES says
 * whether this is one. A byte counts as a flag that is set where its top bit is.
 *
 * x86 shuffles, widens and narrows within each 16-byte segment of a vector. So 32 bytes widen to
 * one vector with the words 0-7 and 16-23, and another with 8-15 and 24-31. Narrowing undoes that,
 * and only words that go to or from memory need cht_reorder().
 */
#ifndef CHT_DRIVER_BASE_BYTE_LANES_H
#define CHT_DRIVER_BASE_BYTE_LANES_H

#include "driver/base/lanes.h"

#define CHT_HAS_BYTE_LANES (CHT_VECTOR_BYTES > CHT_SEGMENT_BYTES)
#define CHT_BYTE_TABLE_SIZE 128

#if CHT_HAS_BYTE_LANES

typedef uint8_t cht_bytes __attribute__((vector_size(CHT_VECTOR_BYTES)));
typedef int8_t cht_signed_bytes __attribute__((vector_size(CHT_VECTOR_BYTES)));
typedef uint16_t cht_words __attribute__((vector_size(CHT_VECTOR_BYTES)));

CHT_INLINE cht_bytes cht_load_bytes(const void *source)
{
    cht_bytes bytes;
    memcpy(&bytes, source, sizeof bytes);
    return bytes;
}

/* The same 16 bytes in every segment. */
CHT_INLINE cht_bytes cht_repeat_segment(const uint8_t *segment)
{
#if CHT_VECTOR_BYTES == 64
    return (cht_bytes)_mm512_broadcast_i32x4(_mm_loadu_si128((const void *)segment));
#else
    return (cht_bytes)_mm256_broadcastsi128_si256(_mm_loadu_si128((const void *)segment));
#endif
}

/* Bit i is lane i's flag. */
CHT_INLINE uint64_t cht_flags_of(cht_bytes flags)
{
#if CHT_VECTOR_BYTES == 64
    return _mm512_movepi8_mask((cht_lanes)flags);
#else
    return (uint32_t)_mm256_movemask_epi8((cht_lanes)flags);
#endif
}

CHT_INLINE cht_bytes cht_pick(cht_bytes flags, cht_bytes if_set, cht_bytes if_clear)
{
#if CHT_VECTOR_BYTES == 64
    return (cht_bytes)_mm512_mask_mov_epi8((cht_lanes)if_clear, cht_flags_of(flags),
                                           (cht_lanes)if_set);
#else
    return (cht_bytes)_mm256_blendv_epi8((cht_lanes)if_clear, (cht_lanes)if_set, (cht_lanes)flags);
#endif
}

/* Takes 1 from the counts where a is below b. */
CHT_INLINE cht_bytes cht_count_down(cht_bytes counts, cht_signed_bytes a, cht_signed_bytes b)
{
#if CHT_VECTOR_BYTES == 64
    return (cht_bytes)_mm512_mask_sub_epi8((cht_lanes)counts,
                                           _mm512_cmplt_epi8_mask((cht_lanes)a, (cht_lanes)b),
                                           (cht_lanes)counts, _mm512_set1_epi8(1));
#else
    return counts + (cht_bytes)(a < b);
#endif
}

/* Makes words of the first or the second eight lanes of each segment. */
CHT_INLINE cht_words cht_widen(cht_bytes low, cht_bytes high, bool second)
{
    return (cht_words)(second ? CHT_X86(unpackhi_epi8)((cht_lanes)low, (cht_lanes)high)
                              : CHT_X86(unpacklo_epi8)((cht_lanes)low, (cht_lanes)high));
}

/* The reverse, for words below 256. */
CHT_INLINE cht_bytes cht_narrow(cht_words first, cht_words second)
{
    return (cht_bytes)CHT_X86(packus_epi16)((cht_lanes)first, (cht_lanes)second);
}

/* Eight-byte parts go from the order of cht_narrow() to that of memory, or back. */
CHT_INLINE cht_bytes cht_reorder(cht_bytes bytes, bool back)
{
#if CHT_VECTOR_BYTES == 64
    cht_lanes order = back ? _mm512_setr_epi64(0, 4, 1, 5, 2, 6, 3, 7)
                           : _mm512_setr_epi64(0, 2, 4, 6, 1, 3, 5, 7);
    return (cht_bytes)_mm512_permutexvar_epi64(order, (cht_lanes)bytes);
#else
    (void)back;
    return (cht_bytes)_mm256_permute4x64_epi64((cht_lanes)bytes, _MM_SHUFFLE(3, 1, 2, 0));
#endif
}

/* This and the next move a vector of bytes from or to items of one or two bytes. */
CHT_INLINE cht_bytes cht_load_low_bytes(const uint8_t *items, size_t size)
{
    if (size == 1)
        return cht_load_bytes(items);
    return cht_reorder(cht_narrow((cht_words)cht_load_bytes(items) & 255,
                                  (cht_words)cht_load_bytes(items + CHT_VECTOR_BYTES) & 255),
                       false);
}

CHT_INLINE void cht_store_widened(uint8_t *items, size_t size, cht_bytes bytes)
{
    for (size_t part = 0; part < size; part++) {
        cht_bytes stored =
            size == 1 ? bytes
                      : (cht_bytes)cht_widen(cht_reorder(bytes, true), (cht_bytes){0}, part);
        memcpy(items + part * CHT_VECTOR_BYTES, &stored, sizeof stored);
    }
}

/* Looks in a table of 16. An index counts by its low four bits, and gives 0 if it is a set flag. */
CHT_INLINE cht_bytes cht_look_up_segment(cht_bytes segments, cht_bytes index)
{
    return (cht_bytes)CHT_X86(shuffle_epi8)((cht_lanes)segments, (cht_lanes)index);
}

/*
 * A longer table. AVX2 must look in each segment, and gets a byte from every one up to the right
 * one. So it holds each segment's XOR with the one before, and all but the right byte cancel out.
 * With segments A, B and C it holds A, A ^ B and B ^ C. Index 20 looks in them at 20, 4 and -12,
 * and gets A[4], A[4] ^ B[4] and 0, whose XOR is B[4].
 */
typedef struct cht_byte_table {
    _Alignas(CHT_VECTOR_BYTES) uint8_t entries[CHT_BYTE_TABLE_SIZE];
} cht_byte_table;

CHT_INLINE void cht_set_byte_table(cht_byte_table *restrict table, const uint8_t *entries)
{
    memcpy(table->entries, entries, CHT_BYTE_TABLE_SIZE);
    for (size_t i = CHT_SEGMENT_BYTES; CHT_VECTOR_BYTES == 32 && i < CHT_BYTE_TABLE_SIZE; i++)
        table->entries[i] ^= entries[i - CHT_SEGMENT_BYTES];
}

/* An index that is not below `size` gives any byte. */
CHT_INLINE cht_bytes cht_look_up(const cht_byte_table *table, size_t size, cht_bytes index)
{
    CHT_ASSERT(size <= CHT_BYTE_TABLE_SIZE);
#if CHT_VECTOR_BYTES == 64
    cht_lanes first = (cht_lanes)cht_load_bytes(table->entries);
    if (__builtin_constant_p(size) && size <= CHT_VECTOR_BYTES)
        return (cht_bytes)_mm512_permutexvar_epi8((cht_lanes)index, first);
    return (cht_bytes)_mm512_permutex2var_epi8(
        first, (cht_lanes)index, (cht_lanes)cht_load_bytes(table->entries + CHT_VECTOR_BYTES));
#else
    cht_bytes found[2] = {0};
#pragma GCC unroll 8
    for (size_t segment = 0; segment < CHT_BYTE_TABLE_SIZE / CHT_SEGMENT_BYTES; segment++) {
        if (segment % 2 == 0 && segment * CHT_SEGMENT_BYTES >= size)
            break;
        found[segment % 2] ^=
            cht_look_up_segment(cht_repeat_segment(table->entries + segment * CHT_SEGMENT_BYTES),
                                index - (uint8_t)(segment * CHT_SEGMENT_BYTES));
    }
    return found[0] ^ found[1];
#endif
}

/* A count of bits, from 0 to 15, for each word. AVX2 shifts words by multiplying with a power. */
typedef struct cht_word_shift {
    cht_words amount;
} cht_word_shift;

CHT_INLINE cht_word_shift cht_shift_by(cht_bytes counts, bool second)
{
#if CHT_VECTOR_BYTES == 64
    return (cht_word_shift){cht_widen(counts, (cht_bytes){0}, second)};
#else
    static const uint8_t powers[2][CHT_SEGMENT_BYTES] = {{1, 2, 4, 8, 16, 32, 64, 128},
                                                         {[8] = 1, 2, 4, 8, 16, 32, 64, 128}};
    return (cht_word_shift){cht_widen(cht_look_up_segment(cht_repeat_segment(powers[0]), counts),
                                      cht_look_up_segment(cht_repeat_segment(powers[1]), counts),
                                      second)};
#endif
}

/* Shifts words up, and brings in the top bits of others. */
CHT_INLINE cht_words cht_shift_up(cht_words words, cht_words incoming, cht_word_shift shift)
{
#if CHT_VECTOR_BYTES == 64
    return (cht_words)_mm512_shldv_epi16((cht_lanes)words, (cht_lanes)incoming,
                                         (cht_lanes)shift.amount);
#else
    return words * shift.amount |
           (cht_words)_mm256_mulhi_epu16((cht_lanes)incoming, (cht_lanes)shift.amount);
#endif
}

#endif
#endif
