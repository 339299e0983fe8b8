/* The rows of one tile that have been read so far, and the digests of those that have been walked.
 */
#ifndef CHT_MATCHER_FILTER_CODED_ROWS_H
#define CHT_MATCHER_FILTER_CODED_ROWS_H

#include "driver/codec/row_reader.h"
#include "driver/container/layer.h"
#include "matcher/pieces/digests.h"

/* Starts as {0}, and serves one tile after another. */
typedef struct cht_coded_rows {
    cht_file *file;
    cht_level_request request; /* what has been read, and where it is */
    cht_coded_tile tile;
    cht_rect area;
    bool by_shape; /* digests are only 0 or 1 */

    cht_row_span spans[CHT_MAX_TILE_SIZE];
    uint16_t slot_of[CHT_MAX_TILE_SIZE]; /* a walked row's place in `digests` plus 1, or 0 */
    size_t slot_count;
    cht_buffer digests, words, whole_tile;
} cht_coded_rows;

void cht_rows_free(cht_coded_rows *rows);

/* Takes over the request's bytes, if it has any. CHT_TILE_PADDING follows them. */
cht_status cht_rows_start(cht_coded_rows *rows, cht_file *file, const cht_level_request *request,
                          const cht_model *model, cht_error *error);

/* Reads the other levels too. */
cht_status cht_rows_load_all(cht_coded_rows *rows, cht_error *error);

/* Rows with y % step == step - 1 have been read. */
static inline uint32_t cht_rows_step(const cht_coded_rows *rows)
{
    return CHT_COARSEST_STEP >> rows->request.last_level;
}

static inline size_t cht_rows_size(const cht_coded_rows *rows)
{
    return rows->tile.level_end[rows->request.last_level];
}

#define CHT_ROWS_AT_ONCE 32

/* Leaves in `words` the first `count` residuals of up to CHT_ROWS_AT_ONCE rows, packed. */
cht_status cht_rows_residuals(cht_coded_rows *rows, const uint32_t *ys, size_t row_count,
                              size_t count, cht_error *error);

/* Makes the digests of up to CHT_ROWS_AT_ONCE rows, unless they are there already. */
cht_status cht_rows_walk(cht_coded_rows *rows, const uint32_t *ys, size_t row_count,
                         cht_error *error);

/* Of a walked row. They stay in place until the next tile. */
static inline const cht_digest *cht_rows_digests(const cht_coded_rows *rows, uint32_t y)
{
    CHT_ASSERT(rows->slot_of[y] != 0);
    return (const cht_digest *)(void *)rows->digests.data +
           (size_t)(rows->slot_of[y] - 1) * rows->tile.width;
}

#endif
