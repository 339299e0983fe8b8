/* Bit streams. The first bit of a stream is the high bit of its first byte. */
#ifndef CHT_DRIVER_BASE_BITS_H
#define CHT_DRIVER_BASE_BITS_H

#include <string.h>

#include "driver/base/common.h"

/* The most that one peek or put handles: a 64-bit word, less a partial byte. */
#define CHT_BITS_AT_ONCE 56u

CHT_INLINE uint64_t cht_swap_big_endian(uint64_t word)
{
#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
    return __builtin_bswap64(word);
#else
    return word;
#endif
}

CHT_INLINE uint64_t cht_load_big_endian(const uint8_t *bytes)
{
    uint64_t word;
    memcpy(&word, bytes, sizeof word);
    return cht_swap_big_endian(word);
}

/* The bits from `position` on, at the top of the result. Reads eight bytes. */
CHT_INLINE uint64_t cht_peek_bits(const uint8_t *bytes, uint64_t position)
{
    return cht_load_big_endian(bytes + position / 8) << position % 8;
}

/* The top `count` bits, for a count from 0 to 63. */
CHT_INLINE uint64_t cht_top_bits(uint64_t bits, unsigned count)
{
    return bits >> 1 >> (63 - count);
}

/* Takes up to 64 bits. The caller keeps the position in bounds. */
CHT_INLINE uint64_t cht_take_bits(const uint8_t *bytes, uint64_t *position, unsigned count)
{
    uint64_t high = 0;
    if (CHT_UNLIKELY(count > CHT_BITS_AT_ONCE)) {
        high = cht_top_bits(cht_peek_bits(bytes, *position), count - 32) << 32;
        *position += count - 32;
        count = 32;
    }
    uint64_t low = cht_top_bits(cht_peek_bits(bytes, *position), count);
    *position += count;
    return high | low;
}

/* Writes eight bytes at a time, so it needs that much room past its last bit. */
typedef struct cht_bit_writer {
    uint8_t *start, *next;
    uint64_t pending; /* its low `pending_count` bits belong in *next */
    unsigned pending_count;
} cht_bit_writer;

static inline cht_bit_writer cht_bit_writer_at(uint8_t *bytes)
{
    return (cht_bit_writer){.start = bytes, .next = bytes};
}

static inline uint64_t cht_bits_written(const cht_bit_writer *writer)
{
    return (uint64_t)(writer->next - writer->start) * 8 + writer->pending_count;
}

/* `bits` must fit in `count`, which is at most CHT_BITS_AT_ONCE. Zeros fill the last byte. */
CHT_INLINE void cht_put_bits(cht_bit_writer *writer, uint64_t bits, unsigned count)
{
    unsigned total = writer->pending_count + count;
    writer->pending = writer->pending << count | bits;
    /* With no bits at all, what this stores lies past the end. */
    uint64_t word = cht_swap_big_endian(writer->pending << -total % 64);
    memcpy(writer->next, &word, sizeof word);
    writer->next += total / 8;
    writer->pending_count = total % 8;
}

/* The same for up to 64 bits. */
CHT_INLINE void cht_put_long_bits(cht_bit_writer *writer, uint64_t bits, unsigned count)
{
    if (count > CHT_BITS_AT_ONCE) {
        cht_put_bits(writer, bits >> 32, count - 32);
        bits &= UINT32_MAX;
        count = 32;
    }
    cht_put_bits(writer, bits, count);
}

static inline void cht_pad_to_byte(cht_bit_writer *writer)
{
    cht_put_bits(writer, 0, -writer->pending_count % 8);
}

#endif
