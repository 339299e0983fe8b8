/* What simd_rows.h shares with the two ways to take a column. Only they include this. */
#ifndef CHT_DRIVER_CODEC_COLUMN_STATE_H
#define CHT_DRIVER_CODEC_COLUMN_STATE_H

#include "driver/base/byte_tables.h"
#include "driver/codec/row_tokens.h"

enum {
    SIMD_ROWS = CHT_VECTOR_BYTES,
    HALVES = 2, /* a vector of words holds half of the rows: see cht_widen() */
    IDLE = 0xff
};

/* Where each row stands. */
typedef struct column_state {
    cht_bytes used; /* bits since its offset */
    cht_bytes history;
    cht_bytes idle; /* rows that the batch lacks, or whose last token covers this column */
    uint32_t offsets[SIMD_ROWS];
} column_state;

/* A damaged row that runs off the bytes is held just past them, so it fails the final check. */
CHT_INLINE void advance_offsets(column_state *restrict rows, const cht_row_batch *batch)
{
    uint32_t past_the_end = (uint32_t)batch->size + 1;
    for (size_t row = 0; row < SIMD_ROWS; row++)
        rows->offsets[row] = CHT_MIN(rows->offsets[row] + rows->used[row] / 8, past_the_end);
    rows->used %= 8;
    /* Otherwise the offsets are taken out of their vectors one by one, which is slower. */
    __asm__("" : "+m"(rows->offsets));
}

#endif
