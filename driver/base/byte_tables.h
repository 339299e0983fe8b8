/* Looking up a vector of bytes in a table, in the tiers that CHT_HAS_BYTE_TABLES names.
 */
#ifndef CHT_DRIVER_BASE_BYTE_TABLES_H
#define CHT_DRIVER_BASE_BYTE_TABLES_H

#include "driver/base/byte_lanes.h"

#define CHT_HAS_BYTE_TABLES (CHT_VECTOR_BYTES > CHT_SEGMENT_BYTES || CHT_NEON)
#define CHT_BYTE_TABLE_SIZE 128

#if CHT_HAS_BYTE_TABLES

/* Looks in a table of 16. An index must be below that, or a set flag, which gives 0. */
CHT_INLINE cht_bytes cht_look_up_segment(cht_bytes segments, cht_bytes index)
{
#if CHT_NEON
    return vqtbl1q_u8(segments, index);
#else
    return (cht_bytes)CHT_X86(shuffle_epi8)((cht_lanes)segments, (cht_lanes)index);
#endif
}

/*
 * A longer table. AVX2 must look in each segment, by an index's low four bits, and gets a byte from
 * every one up to the right one. So it holds each segment's XOR with the one before, and all but
 * the right byte cancel out. With segments A, B and C it holds A, A ^ B and B ^ C. Index 20 looks
 * in them at 20, 4 and -12, and gets A[4], A[4] ^ B[4] and 0, whose XOR is B[4].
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
#elif CHT_NEON
    const size_t half = CHT_BYTE_TABLE_SIZE / 2;
    cht_bytes found = vqtbl4q_u8(vld1q_u8_x4(table->entries), index);
    if (size > half)
        found = vqtbx4q_u8(found, vld1q_u8_x4(table->entries + half), index - (uint8_t)half);
    return found;
#else
    cht_bytes found[2] = {0}, step = cht_opaque_bytes(CHT_SEGMENT_BYTES);
#pragma GCC unroll 8
    for (size_t segment = 0; segment < size / CHT_SEGMENT_BYTES; segment++) {
        found[segment % 2] ^= cht_look_up_segment(
            cht_repeat_segment(table->entries + segment * CHT_SEGMENT_BYTES), index);
        index -= step;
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

#endif
#endif
