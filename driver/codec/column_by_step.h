/*
 * Taking a column with AVX2 or NEON, whose lookups are too short to hold the codes. It is the
 * scalar loop of row_reader_kernels.c, with its table of steps, but vectors do all except fetch the
 * steps. Plain loads do that: a gather is no faster, and on many processors far slower.
 *
 * Each row's next 64 bits lie in one lane of two vectors of 32-bit numbers. Four such pairs hold
 * all the rows, in the order that narrowing twice turns into that of the bytes: lane i of segment s
 * of quarter q has row 16 s + 4 q + i.
 *
 * Only simd_rows.h and run_columns.h include this.
 */
#ifndef CHT_DRIVER_CODEC_COLUMN_BY_STEP_H
#define CHT_DRIVER_CODEC_COLUMN_BY_STEP_H

#include "driver/codec/code_table.h"
#include "driver/codec/column_state.h"

#define QUARTERS 4
/* A column mostly waits for its loads, so two sets of rows take turns. */
#define ROW_SETS 2

typedef uint32_t numbers __attribute__((vector_size(CHT_VECTOR_BYTES)));
typedef uint64_t long_numbers __attribute__((vector_size(CHT_VECTOR_BYTES)));

typedef struct bit_buffers {
    numbers first[QUARTERS], second[QUARTERS];
    uint16_t indices[HALVES][SIMD_ROWS / HALVES]; /* of the next steps */
} bit_buffers;

typedef struct column_tables {
    code_table codes;
    cht_bytes most_used; /* the bits after which a buffer may not hold the next token */
} column_tables;

static bool suits_columns(const cht_model *model)
{
    return !model->fast_runs && model->tokens_per_refill == CHT_SHORT_TOKENS;
}

static void set_column_tables(column_tables *tables, const cht_model *model)
{
    set_code_table(&tables->codes, model);
    tables->most_used =
        cht_all_bytes((uint8_t)(64 - CHT_MAX(model->table->longest_step, CHT_MAX_CODE_LENGTH)));
}

/* The top `counts` bits of each, from 0 to 31. */
CHT_INLINE numbers top_bits(numbers bits, numbers counts)
{
#if CHT_NEON
    return vshlq_u32(bits, (int32x4_t)(counts - 32));
#else
    return (numbers)_mm256_srlv_epi32((cht_lanes)bits, (cht_lanes)(32 - counts));
#endif
}

CHT_INLINE cht_words low_halves(numbers first, numbers second)
{
#if CHT_NEON
    return vuzp1q_u16((cht_words)first, (cht_words)second);
#else
    cht_lanes zero = {0};
    return (cht_words)_mm256_packus_epi32(_mm256_blend_epi16((cht_lanes)first, zero, 0xaa),
                                          _mm256_blend_epi16((cht_lanes)second, zero, 0xaa));
#endif
}

/* Each one's bits from `shift` up, which is at least 16. */
CHT_INLINE cht_words high_parts(numbers first, numbers second, unsigned shift)
{
#if CHT_NEON
    return vuzp2q_u16((cht_words)first, (cht_words)second) >> (shift - 16);
#else
    return (cht_words)_mm256_packus_epi32((cht_lanes)(first >> shift),
                                          (cht_lanes)(second >> shift));
#endif
}

CHT_INLINE void skip_bits(bit_buffers *ahead, size_t quarter, numbers counts)
{
    ahead->first[quarter] =
        ahead->first[quarter] << counts | top_bits(ahead->second[quarter], counts);
    ahead->second[quarter] <<= counts;
}

/* Two rows in each segment: their first 32 bits, and then their second. */
CHT_INLINE long_numbers load_pairs(const uint32_t *offsets, const uint8_t *bytes)
{
    static const uint8_t pairing[] = {3, 2, 1, 0, 11, 10, 9, 8, 7, 6, 5, 4, 15, 14, 13, 12};
    long_numbers loaded = {0};
#pragma GCC unroll 4
    for (size_t i = 0; i < CHT_VECTOR_BYTES / sizeof(uint64_t); i++)
        loaded[i] = cht_load_sample(bytes + offsets[i / 2 * CHT_SEGMENT_BYTES + i % 2], 0, 8);
    return (long_numbers)cht_look_up_segment((cht_bytes)loaded, cht_repeat_segment(pairing));
}

CHT_INLINE void locate_steps(const column_state *rows, const column_tables *tables,
                             bit_buffers *ahead)
{
    cht_bytes code = codes_of(&tables->codes, rows->history);
#pragma GCC unroll 2
    for (size_t half = 0; half < HALVES; half++) {
        cht_words next = high_parts(ahead->first[2 * half], ahead->first[2 * half + 1],
                                    32 - CHT_MAX_CODE_LENGTH);
        cht_store_bytes(ahead->indices[half],
                        (cht_bytes)(next | cht_widen((cht_bytes){0}, code + code, half)));
    }
    /* Otherwise the indices are taken out of their vectors one by one, which is slower. */
    __asm__("" : "+m"(ahead->indices));
}

CHT_INLINE void load_buffers(const column_state *rows, const column_tables *tables,
                             const uint8_t *bytes, bit_buffers *ahead)
{
#pragma GCC unroll 4
    for (size_t quarter = 0; quarter < QUARTERS; quarter++) {
        long_numbers low = load_pairs(rows->offsets + 4 * quarter, bytes);
        long_numbers high = load_pairs(rows->offsets + 4 * quarter + 2, bytes);
#if CHT_NEON
        ahead->first[quarter] = (numbers)vzip1q_u64(low, high);
        ahead->second[quarter] = (numbers)vzip2q_u64(low, high);
#else
        ahead->first[quarter] = (numbers)_mm256_unpacklo_epi64((cht_lanes)low, (cht_lanes)high);
        ahead->second[quarter] = (numbers)_mm256_unpackhi_epi64((cht_lanes)low, (cht_lanes)high);
#endif
        cht_lanes used = (cht_lanes)cht_widen(rows->used, (cht_bytes){0}, quarter / 2);
        skip_bits(ahead, quarter, (numbers)cht_zip(used, (cht_lanes){0}, 2, quarter % 2));
    }
    locate_steps(rows, tables, ahead);
}

CHT_INLINE numbers fetch_steps(const cht_step *steps, const uint16_t *indices)
{
#if CHT_NEON
    return (numbers){steps[indices[0]], steps[indices[1]], steps[indices[2]], steps[indices[3]]};
#else
    __m128i segments[2];
#pragma GCC unroll 2
    for (size_t i = 0; i < 2; i++, indices += CHT_SEGMENT_BYTES / sizeof *indices) {
        segments[i] = _mm_cvtsi32_si128((int)steps[indices[0]]);
        segments[i] = _mm_insert_epi32(segments[i], (int)steps[indices[1]], 1);
        segments[i] = _mm_insert_epi32(segments[i], (int)steps[indices[2]], 2);
        segments[i] = _mm_insert_epi32(segments[i], (int)steps[indices[3]], 3);
    }
    return (numbers)_mm256_set_m128i(segments[1], segments[0]);
#endif
}

/* Takes a token in half of the rows. Gives the low halves of their steps. */
CHT_INLINE cht_words take_half(const cht_step *steps, const uint16_t *indices, bit_buffers *ahead,
                               size_t half, cht_words *residuals)
{
    numbers found[2], sums[2];
#pragma GCC unroll 2
    for (size_t i = 0; i < 2; i++) {
        found[i] = fetch_steps(steps, indices + 4 * i);
        numbers sizes = found[i] & CHT_STEP_SIZE;
        sums[i] = top_bits(ahead->first[2 * half + i], sizes) + (found[i] >> CHT_STEP_ADDEND_SHIFT);
        skip_bits(ahead, 2 * half + i, sizes);
    }
    *residuals = low_halves(sums[0], sums[1]);
    return low_halves(found[0], found[1]);
}

/* `first` and `second` are what take_half() gave. Rows that are stopped keep their history. */
CHT_INLINE void advance_rows(column_state *rows, cht_bytes sizes, cht_bytes stopped,
                             cht_words first, cht_words second)
{
    cht_bytes classes = cht_narrow(first >> CHT_STEP_CLASS_SHIFT, second >> CHT_STEP_CLASS_SHIFT);
    cht_bytes older = (cht_bytes)((cht_words)(rows->history & 15) << 4);
    rows->history = cht_pick(stopped, rows->history, older | classes);
    rows->used += sizes;
}

/* Takes one column, and gives the rows that need the slow path. They and idle rows get a 0. */
CHT_INLINE cht_bytes take_column(column_state *rows, const column_tables *tables,
                                 const cht_model *model, bit_buffers *ahead, cht_words *residuals)
{
    const cht_step *steps = model->table->steps;
    cht_words first = take_half(steps, ahead->indices[0], ahead, 0, &residuals[0]);
    cht_words second = take_half(steps, ahead->indices[1], ahead, 1, &residuals[1]);
    cht_bytes sizes = cht_narrow(first & UINT8_MAX, second & UINT8_MAX) & ~rows->idle;
    cht_bytes stopped = (cht_bytes)(sizes == 0);
    advance_rows(rows, sizes, stopped, first, second);
    residuals[0] &= ~cht_widen(stopped, stopped, 0);
    residuals[1] &= ~cht_widen(stopped, stopped, 1);
    locate_steps(rows, tables, ahead);
    return stopped ^ rows->idle;
}

#endif
