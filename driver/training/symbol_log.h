/* The symbols of some sampled rows, and what they cost. */
#ifndef CHT_DRIVER_TRAINING_SYMBOL_LOG_H
#define CHT_DRIVER_TRAINING_SYMBOL_LOG_H

#include "driver/codec/tile_encoder.h"

/* No token has this symbol, so it can mark the start of a row. */
#define CHT_LOG_ROW_START CHT_SYMBOL_ESCAPE

/* Starts as {0}. */
typedef struct cht_symbol_log {
    uint16_t *symbols;
    size_t count, capacity;
    uint64_t sample_count;
    double checkpoint_bits; /* roughly */
} cht_symbol_log;

/* Rows spread over a block, uneven enough not to beat with an enlarged scene's repeats. */
typedef struct cht_row_sample {
    uint32_t count, height;
} cht_row_sample;

cht_row_sample cht_sample_rows(const cht_block *block, uint32_t wanted_samples);
uint32_t cht_sampled_row(cht_row_sample rows, uint32_t index);

static inline void cht_log_clear(cht_symbol_log *log)
{
    log->count = 0;
    log->sample_count = 0;
    log->checkpoint_bits = 0;
}

/* Appends about `wanted_samples` of the block that the tile encoder is set on. */
cht_status cht_log_rows(cht_symbol_log *log, cht_tile_encoder *tile_encoder,
                        uint32_t wanted_samples, unsigned min_run, cht_error *error);

/* Bits for each sample under a model with the log's recipe. */
double cht_log_cost(const cht_symbol_log *log, const cht_model *model);

/* log2(), but with the same result on every machine, so that a file's bytes are too. */
static inline float cht_log2(float number)
{
    uint32_t bits = (uint32_t)cht_load_sample(&number, 0, sizeof number);
    float fraction = (float)(bits & 0x7fffff) / (1 << 23);
    float curve = 0.43807f + fraction * (-0.23669f + fraction * 0.08031f);
    return (float)((int)(bits >> 23) - 127) + fraction + fraction * (1 - fraction) * curve;
}

#endif
