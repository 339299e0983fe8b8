/* A model's codes as tables that vectors of bytes can look in: see simd_rows.h. */
#ifndef CHT_DRIVER_MODEL_SIMD_TABLES_H
#define CHT_DRIVER_MODEL_SIMD_TABLES_H

#include "driver/model/code_set.h"

#define CHT_SIMD_TABLE_PAGE_SIZE 128
#define CHT_SIMD_TABLE_MAX_PAGES 8
#define CHT_SIMD_TABLE_SYMBOLS 64 /* those of residuals below 2^16 */
#define CHT_SIMD_TABLE_SLOW 0x80  /* in place of any other */

typedef struct cht_simd_tables {
    unsigned page_count; /* 0 if the codes do not fit */
    unsigned longest_token;
    /* By the low seven bits of a history: its code, in the high half if the eighth is set. */
    uint8_t code_pairs[CHT_HISTORY_COUNT / 2];
    uint8_t longest_code[CHT_MAX_CODES];
    /* Eight bits, less 128, that are below limits[n] start with a code of at most n + 1 bits. */
    int8_t limits[CHT_MAX_CODE_LENGTH - 1][CHT_MAX_CODES];
    /* By length less 2: added to a codeword's low eight bits, it gives the codeword's rank. */
    uint8_t to_rank[CHT_MAX_CODES][CHT_MAX_CODE_LENGTH - 1];
    /* Each code's symbols by rank, from its start in its page. */
    uint8_t page_of[CHT_MAX_CODES], start_of[CHT_MAX_CODES];
    uint8_t pages[CHT_SIMD_TABLE_MAX_PAGES][CHT_SIMD_TABLE_PAGE_SIZE],
        page_sizes[CHT_SIMD_TABLE_MAX_PAGES];
} cht_simd_tables;

/* The table must be all zero. */
void cht_simd_tables_build(cht_simd_tables *table, const cht_code_set *codes);

#endif
