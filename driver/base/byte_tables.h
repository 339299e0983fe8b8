/* Lookups and shifts that differ from lane to lane, where CHT_HAS_BYTE_TABLES says that they pay.
 */
#ifndef CHT_DRIVER_BASE_BYTE_TABLES_H
#define CHT_DRIVER_BASE_BYTE_TABLES_H

#include "driver/base/byte_lanes.h"

#define CHT_HAS_BYTE_TABLES (CHT_VECTOR_BYTES > CHT_SEGMENT_BYTES)
#define CHT_BYTE_TABLE_SIZE 128

#if CHT_HAS_BYTE_TABLES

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
        table->entries[i] = entries[i] ^ entries[i - CHT_SEGMENT_BYTES];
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

/* Entry i has the answer for i in its low four bits, and that for i + 128 in its high four. */
CHT_INLINE cht_bytes cht_look_up_nibbles(const cht_byte_table *table, cht_bytes index)
{
    cht_bytes pairs = cht_look_up(table, CHT_BYTE_TABLE_SIZE, index & 127);
    return cht_pick(index, (cht_bytes)((cht_words)pairs >> 4), pairs) & 15;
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
