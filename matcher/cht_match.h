/* Checkpointed Huffman Tiles: searching a file without GDAL. This header is public and stable. */
#ifndef CHT_MATCH_H
#define CHT_MATCH_H

#include "driver/cht.h"

#ifdef __cplusplus
extern "C" {
#endif

/*
 * What to look for. Start from CHT_QUERY_INIT: later releases add members at the end, where zero
 * keeps today's meaning, and tell by `size` which of them the caller knows. An earlier library
 * refuses a query that sets a member which it lacks.
 */
typedef struct cht_query {
    size_t size;
    /*
     * The template: width * height values of the file's type for each compared band, band after
     * band and row after row, in the machine's byte order. Floats compare bit for bit.
     */
    const void *pixels;
    /* One byte for each pixel, 0 where anything matches; or NULL if every pixel counts. */
    const uint8_t *valid;
    /* The file's bands to compare, counted from 0; or NULL for the first `band_count`. */
    const uint32_t *bands;
    uint32_t band_count;    /* 0, with no `bands`, for all of the file's */
    uint32_t width, height; /* at most 2^24 each, and 2^30 pixels in all */
    uint32_t thread_count;  /* the calling one included; 0 means 1 */
    /* How many pixels may differ. A pixel counts once, however many of its bands do. */
    uint64_t max_mismatches;
} cht_query;

#define CHT_QUERY_INIT                                                                             \
    {                                                                                              \
        sizeof(cht_query), NULL, NULL, NULL, 0, 0, 0, 0, 0                                         \
    }

/* A place where the template lies. Later releases may add members at the end. */
typedef struct cht_match {
    uint32_t x, y; /* of its top left pixel */
    uint64_t mismatches;
} cht_match;

/*
 * `match` lasts until the call returns. Return 0 to go on, or anything else to end the search. The
 * callback may read and search the file, but must not close it, throw or longjmp().
 */
typedef int cht_match_callback(void *context, const cht_match *match);

/*
 * Finds every place where the template lies, searching the compressed rows where it can. Stored
 * values are compared: the file's nodata values and masks play no part. Matches reach `on_match`
 * on the calling thread, ordered by y and then x, whatever the thread count. A template larger than
 * the file has none.
 *
 * Returns CHT_OK whether or not there were matches, and also if the callback ended the search. A
 * query that is malformed, names a band that the file lacks or has no valid pixel gives
 * CHT_ERROR_ARGUMENT; one past a limit or from a later release, CHT_ERROR_UNSUPPORTED. Other
 * failures are those of cht_read(), and may come after some matches, which are sound. The file
 * stays usable. Only the bytes that the search needs are checked, so success does not prove it
 * undamaged.
 *
 * The query and what it points to stay the caller's, and must not change during the call. Nothing
 * is kept afterwards, and any threads that it started have ended. Several threads may call it at
 * once, even with the same file and query.
 */
CHT_API cht_status cht_find(cht_file *file, const cht_query *query, cht_match_callback *on_match,
                            void *context, cht_error *error);

#ifdef __cplusplus
}
#endif

#endif
