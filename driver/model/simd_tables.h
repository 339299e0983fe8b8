/*
 * A model's codes as tables that vectors of bytes can look in, for codec/column_by_rank.h.
 *
 * In a canonical code, longer codewords are larger numbers. Take the symbols A, B, C and D, with
 * the codewords 0, 10, 110 and 111. The next eight bits start with a codeword of one bit if they
 * are below 128, and of at most two if below 192. So its length is the longest, 3, less one for
 * each limit that they are below. 11010011 is below neither: its codeword is 110, or 6. Those of
 * three bits start at 6 and at rank 2, so to_rank is -4. That gives rank 2, which is C.
 *
 * A lookup reaches 128 bytes, so the symbols of all codes are packed into pages of that size.
 */
#ifndef CHT_DRIVER_MODEL_SIMD_TABLES_H
#define CHT_DRIVER_MODEL_SIMD_TABLES_H

#include "driver/model/code_set.h"

#define CHT_SIMD_TABLE_PAGE_SIZE 128
#define CHT_SIMD_TABLE_MAX_PAGES 8
#define CHT_SIMD_TABLE_SYMBOLS 64 /* those of residuals below 2^16 */
#define CHT_SIMD_TABLE_SLOW 0x80  /* in place of any other */
#define CHT_FEW_CLASSES 8

typedef struct cht_simd_tables {
    unsigned page_count; /* 0 if the codes do not fit */
    unsigned longest_token;
    /* Entry h has the code for history h in its low four bits, and for h + 128 in its high four. */
    uint8_t code_pairs[CHT_HISTORY_COUNT / 2];
    /* The same for few classes. Bit 0 of the older class picks the four bits, bit 1 the table, and
     * bit 2 the half of it, in which the newer class picks the entry. */
    uint8_t few_code_pairs[2][2 * CHT_FEW_CLASSES];
    uint8_t longest_code[CHT_MAX_CODES];
    /* For codewords of up to n + 1 bits; less 128, since they are compared as signed bytes. */
    int8_t limits[CHT_MAX_CODE_LENGTH - 1][CHT_MAX_CODES];
    /* By length less 2: added to a codeword's low eight bits, it gives the codeword's rank. */
    uint8_t to_rank[CHT_MAX_CODES][CHT_MAX_CODE_LENGTH - 1];
    /* Each code's symbols by rank, from its start in its page. */
    uint8_t page_of[CHT_MAX_CODES], start_of[CHT_MAX_CODES];
    uint8_t pages[CHT_SIMD_TABLE_MAX_PAGES][CHT_SIMD_TABLE_PAGE_SIZE],
        page_sizes[CHT_SIMD_TABLE_MAX_PAGES];
} cht_simd_tables;

/* Sets the pairs of codes, which every tier with lookups uses. */
void cht_simd_tables_pair_codes(cht_simd_tables *table, const cht_code_set *codes);

/* Sets the rest, which must be all zero. */
void cht_simd_tables_build(cht_simd_tables *table, const cht_code_set *codes);

#endif
