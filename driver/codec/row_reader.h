/* Undoing the Huffman coding of rows, which gives their residuals. */
#ifndef CHT_DRIVER_CODEC_ROW_READER_H
#define CHT_DRIVER_CODEC_ROW_READER_H

#include "driver/base/prefetch.h"
#include "driver/base/simd.h"
#include "driver/codec/levels.h"
#include "driver/model/model.h"

/* Some rows of one tile, and where their residuals go. */
typedef struct cht_row_batch {
    const cht_model *model;
    const uint8_t *bytes;
    size_t size; /* covers all the spans, and is followed by CHT_TILE_PADDING */
    const cht_row_span *spans;
    size_t row_count, width;
    uint8_t *residuals;         /* words */
    size_t stride;              /* bytes from one row's to the next's */
    cht_prefetcher destination; /* what the caller writes next; it is fetched meanwhile */
} cht_row_batch;

typedef struct cht_row_reader_kernels {
    /* False if a row's tokens do not fill both its width and its span exactly. */
    bool (*read_rows)(const cht_row_batch *batch);
    /* The first `count` residuals of each row, which need not be all. False as above. */
    bool (*read_heads)(const cht_row_batch *batch, size_t count);
} cht_row_reader_kernels;

CHT_DECLARE_TIERS(cht_row_reader_kernels, cht_row_readers);

#define CHT_FAIL_ROW(error) CHT_FAIL(error, CHT_ERROR_DAMAGED, "a row's code does not fill it")

#endif
