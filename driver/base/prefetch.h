/*
 * Fetching the rows of a plane into the cache, a line at a time. A burst of requests would stall
 * the processor, so a busy loop asks for one now and then.
 */
#ifndef CHT_DRIVER_BASE_PREFETCH_H
#define CHT_DRIVER_BASE_PREFETCH_H

#include "driver/base/sample.h"

/* One that is all zero fetches nothing. */
typedef struct cht_prefetcher {
    cht_plane rows; /* from the one that is being fetched */
    size_t row_bytes, rows_left, offset;
} cht_prefetcher;

CHT_INLINE void cht_prefetch_line(cht_prefetcher *state)
{
    if (state->rows_left == 0)
        return;
    __builtin_prefetch(state->rows.data + state->offset, 1, 2);
    state->offset += CHT_CACHE_LINE;
    if (state->offset >= state->row_bytes && --state->rows_left > 0) {
        state->rows.data += state->rows.stride;
        state->offset = 0;
    }
}

CHT_INLINE void cht_prefetch_row(cht_prefetcher *state)
{
    for (size_t i = 0; i < state->row_bytes; i += CHT_CACHE_LINE)
        cht_prefetch_line(state);
}

#endif
