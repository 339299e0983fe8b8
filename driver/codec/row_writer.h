/* Coding a row: residuals to tokens, and tokens to bits. */
#ifndef CHT_DRIVER_CODEC_ROW_WRITER_H
#define CHT_DRIVER_CODEC_ROW_WRITER_H

#include "driver/base/bits.h"
#include "driver/base/simd.h"
#include "driver/model/model.h"

typedef struct cht_row_writer_kernels {
    /* `tokens` has room for `width` of them. */
    void (*tokenize)(const void *residuals, unsigned word_size, size_t width, unsigned min_run,
                     cht_tokens *tokens);
    void (*write)(const cht_model *model, const cht_tokens *tokens, unsigned history,
                  cht_bit_writer *out);
    /* Both at once, for a whole row, and faster. `tokens` is working memory. */
    void (*write_row)(const cht_model *model, const void *residuals, size_t width,
                      cht_tokens *tokens, cht_bit_writer *out);
} cht_row_writer_kernels;

CHT_DECLARE_TIERS(cht_row_writer_kernels, cht_row_writers);

#endif
