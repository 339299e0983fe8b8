#include "driver/training/histories.h"

#include <math.h>

#include "driver/model/simd_tables.h"

/*
 * Entropy measured on the sample that it was fitted to is too low, so this is added for each count.
 * It is a judgement against training models in vain: at 0, the benchmark's 18 rasters are 0.2%
 * smaller.
 */
#define OVERFIT_BITS 1.0

static bool starts_family(unsigned symbol, unsigned previous)
{
    return (symbol >= CHT_SYMBOL_RUN && previous < CHT_SYMBOL_RUN) ||
           (symbol >= CHT_SYMBOL_RUN_THEN_ONE && previous < CHT_SYMBOL_RUN_THEN_ONE);
}

/*
 * Classes take equal shares of the counts' square roots: rare, large residuals say the most about
 * the next one, and would share one class if the counts themselves were split evenly.
 */
static void assign_classes(const uint32_t *totals, unsigned max_classes, cht_history_counts *counts)
{
    float left = 0, held = 0;
    for (unsigned column = 0; column < counts->column_count; column++)
        left += sqrtf((float)totals[counts->symbol_in[column]]);
    unsigned symbol_class = 1;
    memset(counts->class_of, 1, sizeof counts->class_of);
    for (unsigned column = 0; column < counts->column_count; column++) {
        unsigned symbol = counts->symbol_in[column];
        float weight = sqrtf((float)totals[symbol]);
        float share = (left + held) / (float)(max_classes - symbol_class);
        bool new_family = column > 0 && starts_family(symbol, counts->symbol_in[column - 1]);
        if (held > 0 && symbol_class + 1 < max_classes &&
            (held + weight / 2 > share || (new_family && left > share / 2))) {
            memset(counts->class_of + symbol, (int)++symbol_class, CHT_SYMBOL_COUNT - symbol);
            held = 0;
        }
        held += weight;
        left -= weight;
    }
    counts->class_count = symbol_class + 1;
}

/* Four sets of counters, so that a common symbol does not wait on a single one. */
static void count_symbols(const cht_symbol_log *log, uint32_t *totals)
{
    uint32_t sets[4][CHT_SYMBOL_COUNT] = {{0}};
    const uint16_t *symbols = log->symbols;
    size_t i = 0;
    for (; i + 4 <= log->count; i += 4) {
#pragma GCC unroll 4
        for (size_t set = 0; set < 4; set++)
            sets[set][symbols[i + set]]++;
    }
    for (; i < log->count; i++)
        sets[0][symbols[i]]++;
    for (unsigned symbol = 0; symbol < CHT_SYMBOL_COUNT; symbol++)
        totals[symbol] = sets[0][symbol] + sets[1][symbol] + sets[2][symbol] + sets[3][symbol];
}

void cht_count_histories(const cht_symbol_log *log, unsigned max_classes,
                         cht_history_counts *counts)
{
    uint32_t totals[CHT_SYMBOL_COUNT];
    count_symbols(log, totals);
    uint16_t column_of[CHT_SYMBOL_COUNT] = {0};
    size_t column_count = 0;
    counts->raw_bits = counts->nonzero_count = 0;
    for (unsigned symbol = 0; symbol < CHT_LOG_ROW_START; symbol++) {
        if (totals[symbol] == 0)
            continue;
        counts->raw_bits += (uint64_t)totals[symbol] * cht_symbol_raw_bits(symbol);
        bool is_zeros = symbol == 0 || symbol == CHT_SYMBOL_END_OF_ROW ||
                        (symbol >= CHT_SYMBOL_RUN && symbol < CHT_SYMBOL_RUN_THEN_ONE);
        counts->nonzero_count += is_zeros ? 0 : totals[symbol];
        column_of[symbol] = (uint16_t)column_count;
        counts->symbol_in[column_count++] = (uint16_t)symbol;
    }
    counts->column_count = (unsigned)column_count;
    assign_classes(totals, max_classes, counts);

    memset(counts->cells, 0,
           sizeof(uint32_t) * counts->class_count * CHT_MAX_CLASSES * column_count);
    unsigned history = 0;
    for (size_t i = 0; i < log->count; i++) {
        unsigned symbol = log->symbols[i];
        if (symbol == CHT_LOG_ROW_START) {
            history = 0;
            continue;
        }
        counts->cells[history * column_count + column_of[symbol]]++;
        history = cht_next_history(history, counts->class_of[symbol]);
    }
}

float cht_huffman_cost(const uint32_t *counts, unsigned column_count)
{
    uint32_t total = 0, most = 0;
    for (unsigned column = 0; column < column_count; column++) {
        total += counts[column];
        most = CHT_MAX(most, counts[column]);
    }
    /* A symbol with over half the count still takes a bit, which halves the others' space. */
    bool dominated = most > total / 2;
    float whole = cht_log2(dominated ? 2.0f * (float)(total - most) : (float)total);
    float bits = dominated ? (float)most : 0;
    for (unsigned column = 0; column < column_count; column++) {
        if (counts[column] > 0 && !(dominated && counts[column] == most))
            bits += (float)counts[column] * (whole - cht_log2((float)counts[column]));
    }
    return bits;
}

double cht_log_estimate(const cht_symbol_log *log, cht_history_counts *counts)
{
    cht_count_histories(log, CHT_FEW_CLASSES, counts);
    double bits = (double)counts->raw_bits + log->checkpoint_bits;
    for (unsigned older = 0; older < counts->class_count; older++) {
        for (unsigned newer = 0; newer < counts->class_count; newer++) {
            const uint32_t *row = cht_history_row(counts, cht_next_history(older, newer));
            unsigned filled = 0;
            for (unsigned column = 0; column < counts->column_count; column++)
                filled += row[column] > 0;
            bits += cht_huffman_cost(row, counts->column_count) + OVERFIT_BITS * filled;
        }
    }
    return bits / (double)log->sample_count;
}
