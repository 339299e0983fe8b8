/*
 * Taking a column with AVX-512, whose lookups reach 128 bytes. A canonical code needs no large
 * table: comparisons give its length, and an addition its rank (simd_tables.h has an example). So
 * every lookup is a permutation of registers.
 *
 * Each row's next 64 bits lie across four vectors of 16-bit words, the first bits in the first:
 *
 *                  row 0   row 1   ...
 *     words[0]     0-15    0-15
 *     words[1]     16-31   16-31       and so on to words[3]
 *
 * Taking n bits, with another n in each row, shifts every word up and fills it from the next. A
 * column takes these steps in all rows: history -> code -> length -> codeword -> symbol -> raw bits
 * -> residual. Symbol 26, say, has the leading bits 110 and 4 raw bits; if those are 0100, it gives
 * 100.
 *
 * Only simd_rows.h includes this.
 */
#ifndef CHT_DRIVER_CODEC_COLUMN_BY_RANK_H
#define CHT_DRIVER_CODEC_COLUMN_BY_RANK_H

#include "driver/codec/column_state.h"

#define BUFFER_WORDS 4
#define ROW_SETS 1

/* Each row's next 64 bits. */
typedef struct bit_buffers {
    cht_words words[HALVES][BUFFER_WORDS];
} bit_buffers;

typedef struct column_tables {
    cht_byte_table code_pairs, to_rank, class_of, pages[CHT_SIMD_TABLE_MAX_PAGES];
    cht_bytes most_used; /* the bits after which a buffer may not hold the next token */
} column_tables;

static bool suits_columns(const cht_model *model)
{
    return model->simd_tables.page_count > 0;
}

static void set_column_tables(column_tables *tables, const cht_model *model)
{
    const cht_simd_tables *own = &model->simd_tables;
    cht_set_byte_table(&tables->code_pairs, own->code_pairs);
    cht_set_byte_table(&tables->to_rank, (const uint8_t *)own->to_rank);
    cht_set_byte_table(&tables->class_of, model->codes.class_of);
    for (size_t page = 0; page < own->page_count; page++)
        cht_set_byte_table(&tables->pages[page], own->pages[page]);
    tables->most_used = cht_all_bytes((uint8_t)(64 - own->longest_token));
}

/* Takes 1 from the counts where a is below b. */
CHT_INLINE cht_bytes count_down(cht_bytes counts, cht_signed_bytes a, cht_signed_bytes b)
{
    return (cht_bytes)_mm512_mask_sub_epi8((cht_lanes)counts,
                                           _mm512_cmplt_epi8_mask((cht_lanes)a, (cht_lanes)b),
                                           (cht_lanes)counts, _mm512_set1_epi8(1));
}

CHT_INLINE cht_words shift_by(cht_bytes counts, bool second)
{
    return cht_widen(counts, (cht_bytes){0}, second);
}

/* Shifts words up by 0 to 15 bits, and brings in the top bits of others. */
CHT_INLINE cht_words shift_up(cht_words words, cht_words incoming, cht_words counts)
{
    return (cht_words)_mm512_shldv_epi16((cht_lanes)words, (cht_lanes)incoming, (cht_lanes)counts);
}

CHT_INLINE cht_bytes look_up_16(const void *table, cht_bytes index)
{
    return cht_look_up_segment(cht_repeat_segment(table), index);
}

/* For bytes whose top `count` bits are 0. */
CHT_INLINE cht_bytes bytes_up(cht_bytes values, unsigned count)
{
    return (cht_bytes)((cht_words)values << count);
}

/* Leaves another row's bits at the top of each byte. */
CHT_INLINE cht_bytes bytes_down(cht_bytes values, unsigned count)
{
    return (cht_bytes)((cht_words)values >> count);
}

CHT_INLINE void skip_bits(cht_words *buffer, cht_words count)
{
#pragma GCC unroll 4
    for (size_t i = 0; i < BUFFER_WORDS; i++)
        buffer[i] =
            shift_up(buffer[i], i + 1 < BUFFER_WORDS ? buffer[i + 1] : (cht_words){0}, count);
}

CHT_INLINE void load_half(const column_state *rows, const uint8_t *bytes, size_t half,
                          cht_words *buffer)
{
    /* The bytes of two rows become pairs of words. */
    static const uint8_t pairing[] = {1, 0, 9, 8, 3, 2, 11, 10, 5, 4, 13, 12, 7, 6, 15, 14};
    cht_lanes square[BUFFER_WORDS];
#pragma GCC unroll 4
    for (size_t i = 0; i < BUFFER_WORDS; i++) {
        uint64_t loaded __attribute__((vector_size(CHT_VECTOR_BYTES))) = {0};
#pragma GCC unroll 8
        for (size_t j = 0; j < CHT_VECTOR_BYTES / sizeof(uint64_t); j++) {
            size_t row = j / 2 * CHT_SEGMENT_BYTES + half * CHT_SEGMENT_BYTES / 2 + i * 2 + j % 2;
            loaded[j] = cht_load_sample(bytes + rows->offsets[row], 0, sizeof(uint64_t));
        }
        square[i] = (cht_lanes)cht_look_up_segment((cht_bytes)loaded, cht_repeat_segment(pairing));
    }
    cht_transpose_segments(square, sizeof(uint32_t));
    memcpy(buffer, square, sizeof square);
    skip_bits(buffer, shift_by(rows->used, half));
}

CHT_INLINE void load_buffers(const column_state *rows, const column_tables *tables,
                             const uint8_t *bytes, bit_buffers *ahead)
{
    (void)tables;
#pragma GCC unroll 2
    for (size_t half = 0; half < HALVES; half++)
        load_half(rows, bytes, half, ahead->words[half]);
}

/* Two sums, so that each comparison waits for only half of the others. */
CHT_INLINE cht_bytes code_lengths(const cht_simd_tables *table, cht_bytes code,
                                  const bit_buffers *ahead)
{
    cht_bytes next = cht_narrow(ahead->words[0][0] >> 8, ahead->words[1][0] >> 8) - 128;
    cht_bytes counts[2] = {look_up_16(table->longest_code, code)};
#pragma GCC unroll 8
    for (size_t i = 0; i < CHT_COUNT_OF(table->limits); i++) {
        counts[i % 2] = count_down(counts[i % 2], (cht_signed_bytes)next,
                                   (cht_signed_bytes)look_up_16(table->limits[i], code));
    }
    return counts[0] + counts[1];
}

/* Gives the low eight bits of each codeword. */
CHT_INLINE cht_bytes take_codewords(bit_buffers *ahead, cht_bytes length)
{
    cht_words codewords[HALVES];
#pragma GCC unroll 2
    for (size_t half = 0; half < HALVES; half++) {
        cht_words count = shift_by(length, half);
        codewords[half] = shift_up((cht_words){0}, ahead->words[half][0], count) & 255;
        skip_bits(ahead->words[half], count);
    }
    return cht_narrow(codewords[0], codewords[1]);
}

CHT_INLINE cht_bytes symbols_of(const column_tables *tables, const cht_model *model, cht_bytes code,
                                cht_bytes length, cht_bytes codewords)
{
    const cht_simd_tables *table = &model->simd_tables;
    cht_bytes to_rank =
        cht_look_up(&tables->to_rank, model->codes.code_count * sizeof *table->to_rank,
                    bytes_up(code, 3) + length - 2);
    cht_bytes index = look_up_16(table->start_of, code) + codewords +
                      cht_pick(length - 2, (cht_bytes){0}, to_rank);
    cht_bytes symbols = cht_look_up(&tables->pages[0], table->page_sizes[0], index);
    cht_bytes pages_left = look_up_16(table->page_of, code);
    for (size_t page = 1; page < table->page_count; page++) {
        pages_left -= 1;
        symbols = cht_pick(pages_left, symbols,
                           cht_look_up(&tables->pages[page], table->page_sizes[page], index));
    }
    return symbols;
}

/* Gives how many raw bits each symbol has. A residual is its bucket's leading bits, then those. */
CHT_INLINE cht_bytes take_residuals(bit_buffers *ahead, cht_bytes symbols, cht_words *residuals)
{
    static const uint8_t raw_bits_by_quarter[] = {0, 0, 0, 0, 2,  3,  4,  5,
                                                  6, 7, 8, 9, 10, 11, 12, 13};
    cht_bytes raw_bits = look_up_16(raw_bits_by_quarter, bytes_down(symbols, 2) & 15);
    cht_bytes leading = cht_pick(symbols - 16, symbols, (symbols & 3) | 4);
#pragma GCC unroll 2
    for (size_t half = 0; half < HALVES; half++) {
        cht_words count = shift_by(raw_bits, half);
        residuals[half] =
            shift_up(cht_widen(leading, (cht_bytes){0}, half), ahead->words[half][0], count);
        skip_bits(ahead->words[half], count);
    }
    return raw_bits;
}

/* Takes one column, and gives the rows that need the slow path. They and idle rows get a 0. */
CHT_INLINE cht_bytes take_column(column_state *rows, const column_tables *tables,
                                 const cht_model *model, bit_buffers *ahead, cht_words *residuals)
{
    cht_bytes history = rows->history, code = cht_look_up_nibbles(&tables->code_pairs, history);
    cht_bytes length = code_lengths(&model->simd_tables, code, ahead);
    cht_bytes symbols = symbols_of(tables, model, code, length, take_codewords(ahead, length));
    cht_bytes stopped = symbols | rows->idle;
    cht_bytes classes = cht_look_up(&tables->class_of, CHT_SIMD_TABLE_SYMBOLS, symbols);
    rows->history = cht_pick(stopped, history, bytes_up(history & 15, 4) | classes);
    cht_bytes raw_bits =
        take_residuals(ahead, cht_pick(stopped, (cht_bytes){0}, symbols), residuals);
    rows->used += cht_pick(stopped, (cht_bytes){0}, length) + raw_bits;
    return symbols & ~rows->idle;
}

#endif
