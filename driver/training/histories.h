/* Sorting symbols into classes, and counting which symbols follow each history. */
#ifndef CHT_DRIVER_TRAINING_HISTORIES_H
#define CHT_DRIVER_TRAINING_HISTORIES_H

#include "driver/training/symbol_log.h"

/* Only the symbols that occur have a column. */
typedef struct cht_history_counts {
    unsigned class_count, column_count;
    uint8_t class_of[CHT_SYMBOL_COUNT];
    uint16_t symbol_in[CHT_SYMBOL_COUNT];
    uint64_t raw_bits, nonzero_count; /* the second counts residuals */
    uint32_t cells[CHT_HISTORY_COUNT * CHT_SYMBOL_COUNT];
} cht_history_counts;

static inline const uint32_t *cht_history_row(const cht_history_counts *counts, unsigned history)
{
    return counts->cells + (size_t)history * counts->column_count;
}

/* `max_classes` includes class 0, the start of a row. */
void cht_count_histories(const cht_symbol_log *log, unsigned max_classes,
                         cht_history_counts *counts);

/* Roughly the bits that a Huffman code made for these counts spends on them. */
float cht_huffman_cost(const uint32_t *counts, unsigned column_count);

/* Roughly the bits for each sample under codes made for this log. `counts` is working memory. */
double cht_log_estimate(const cht_symbol_log *log, cht_history_counts *counts);

#endif
