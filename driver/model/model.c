#include "driver/model/model.h"

#include <stdlib.h>

#include "driver/base/bits.h"
#include "driver/base/error.h"

cht_type cht_model_sample_type(const cht_model *model)
{
    return model->recipe.sample_type;
}

unsigned cht_model_reference_count(const cht_model *model)
{
    return model->recipe.reference_count;
}

bool cht_models_share_recipe(const cht_model *a, const cht_model *b)
{
    return a->recipe_size == b->recipe_size && memcmp(a->bytes, b->bytes, a->recipe_size) == 0;
}

void cht_model_free(cht_model *model)
{
    if (!model)
        return;
    free(model->codewords);
    free(model->singles);
    free(model->table);
    free(model->run_table);
    cht_table_free(&model->own_table);
    free(model->own_labels);
    free(model->own_swaps);
    free(model);
}

/* Canonical: shorter codes come first, and those of one length are in the symbols' order. */
static void assign_codewords(const cht_code_set *codes, unsigned code, cht_codeword *codewords)
{
    const uint8_t *lengths = codes->lengths[code];
    uint32_t counts[CHT_MAX_CODE_LENGTH + 1] = {0}, next[CHT_MAX_CODE_LENGTH + 1] = {0};
    for (unsigned symbol = 0; symbol < CHT_SYMBOL_COUNT; symbol++) {
        if (lengths[symbol])
            counts[lengths[symbol]]++;
    }
    for (unsigned length = 1; length <= CHT_MAX_CODE_LENGTH; length++)
        next[length] = (next[length - 1] + counts[length - 1]) * 2;

    unsigned escape_length = lengths[CHT_SYMBOL_ESCAPE];
    uint32_t escape = next[escape_length] + counts[escape_length] - 1;
    for (unsigned symbol = 0; symbol < CHT_SYMBOL_COUNT; symbol++) {
        unsigned length = lengths[symbol], raw_bits = cht_symbol_raw_bits(symbol);
        codewords[symbol] = (cht_codeword){
            .bits = length ? next[length]++ : escape << CHT_ESCAPED_BITS | symbol,
            .size = (uint8_t)((length ? length : escape_length + CHT_ESCAPED_BITS) + raw_bits),
            .raw_bits = (uint8_t)raw_bits,
        };
    }
}

/* The most tokens to a refill that leave only a rare one too long for the fast path. */
static unsigned choose_tokens_per_refill(const cht_model *model)
{
    if (model->recipe.word_size != 4)
        return model->recipe.word_size == 2 ? CHT_SHORT_TOKENS : 1;
    unsigned too_long[4] = {0};
    for (unsigned code = 0; code < model->codes.code_count; code++) {
        for (unsigned symbol = 0; symbol < cht_residual_symbol_count(4); symbol++) {
            unsigned length = model->codes.lengths[code][symbol];
            for (unsigned tokens = 2; length && tokens <= 3; tokens++) {
                if (length + cht_symbol_raw_bits(symbol) > CHT_BITS_AT_ONCE / tokens)
                    too_long[tokens] += CHT_CODE_SPACE >> length;
            }
        }
    }
    unsigned tolerated = model->codes.code_count * CHT_CODE_SPACE / 24;
    return too_long[3] <= tolerated ? 3 : too_long[2] <= tolerated ? 2 : 1;
}

static void fill_steps(const cht_model *model, unsigned code, unsigned symbol)
{
    cht_codeword word = model->codewords[code * CHT_SYMBOL_COUNT + symbol];
    bool is_run = symbol >= CHT_SYMBOL_RUN, ends_in_one = symbol >= CHT_SYMBOL_RUN_THEN_ONE;
    bool is_short = model->tokens_per_refill == CHT_SHORT_TOKENS;
    unsigned length = word.size, code_length = word.size - word.raw_bits;
    uint64_t addend = cht_bucket_start(cht_symbol_bucket(symbol)) + is_run + ends_in_one -
                      ((uint64_t)word.bits << word.raw_bits);
    if (symbol >= CHT_SYMBOL_END_OF_ROW || (is_run && !model->fast_runs) ||
        length > CHT_BITS_AT_ONCE / model->tokens_per_refill ||
        (is_short && !is_run && symbol >= cht_residual_symbol_count(sizeof(uint16_t)))) {
        length = 0;
        addend = symbol + code_length * CHT_CODE_SPACE;
    } else if (is_run) {
        length |= CHT_STEP_IS_RUN | (ends_in_one ? CHT_STEP_ENDS_IN_ONE : 0);
    }

    cht_decode_table *table = model->table;
    table->longest_step = CHT_MAX(table->longest_step, length & CHT_STEP_SIZE);
    size_t count = (size_t)CHT_CODE_SPACE >> code_length, word_size = model->recipe.word_size;
    size_t first = (size_t)code * CHT_CODE_SPACE + word.bits * count;
    cht_step step = length | (cht_step)model->codes.class_of[symbol] << CHT_STEP_CLASS_SHIFT |
                    (cht_step)addend << CHT_STEP_ADDEND_SHIFT;
    for (size_t i = first; i < first + count; i++)
        table->steps[i] = step;
    for (size_t i = first; !is_short && i < first + count; i++)
        cht_store_sample(table->wide_addends, i, word_size, addend);
}

static cht_run_step run_step_of(cht_codeword word, unsigned symbol, uint8_t symbol_class)
{
    if (symbol >= CHT_SYMBOL_END_OF_ROW || word.size > CHT_BITS_AT_ONCE / CHT_RUN_TOKENS)
        return (cht_run_step){.bits_after = 63,
                              .addend = (uint32_t)INT16_MAX << CHT_RUN_COUNT_SHIFT};
    bool ends_in_one = symbol >= CHT_SYMBOL_RUN_THEN_ONE;
    uint8_t shift = symbol >= CHT_SYMBOL_RUN ? CHT_RUN_COUNT_SHIFT : 0;
    uint32_t to_number =
        (uint32_t)cht_bucket_start(cht_symbol_bucket(symbol)) - (word.bits << word.raw_bits);
    return (cht_run_step){word.size, (uint8_t)(64 - word.size), shift, symbol_class,
                          (to_number << shift) + ((1u + ends_in_one) << CHT_RUN_COUNT_SHIFT) +
                              ends_in_one};
}

static cht_status build_run_table(cht_model *model, cht_error *error)
{
    const cht_code_set *codes = &model->codes;
    cht_run_table *table = model->run_table =
        malloc(sizeof *table + sizeof(cht_run_step) * codes->code_count * CHT_CODE_SPACE);
    if (!table)
        return CHT_FAIL_MEMORY(error);
    for (unsigned history = 0; history < CHT_HISTORY_COUNT; history++)
        table->steps_of[history] = table->steps + model->table->offset_of[history];
    for (size_t code = 0; code < codes->code_count; code++) {
        for (unsigned symbol = 0; symbol < CHT_SYMBOL_COUNT; symbol++) {
            if (codes->lengths[code][symbol] == 0)
                continue;
            cht_codeword word = model->codewords[code * CHT_SYMBOL_COUNT + symbol];
            cht_run_step step = run_step_of(word, symbol, codes->class_of[symbol]);
            size_t count = (size_t)CHT_CODE_SPACE >> codes->lengths[code][symbol];
            for (size_t i = 0; i < count; i++)
                table->steps[code * CHT_CODE_SPACE + word.bits * count + i] = step;
        }
    }
    return CHT_OK;
}

static cht_status build_singles(cht_model *model, cht_error *error)
{
    size_t count = (size_t)model->codes.code_count * CHT_SIMD_TABLE_SYMBOLS;
    model->singles = malloc(count * sizeof *model->singles);
    if (!model->singles)
        return CHT_FAIL_MEMORY(error);
    for (size_t i = 0; i < count; i++) {
        unsigned symbol = i % CHT_SIMD_TABLE_SYMBOLS;
        cht_codeword word =
            model->codewords[i / CHT_SIMD_TABLE_SYMBOLS * CHT_SYMBOL_COUNT + symbol];
        model->singles[i] = ((cht_single)word.size << CHT_SINGLE_SIZE_SHIFT) +
                            ((cht_single)word.bits << word.raw_bits) - cht_bucket_start(symbol);
    }
    return CHT_OK;
}

cht_status cht_model_build_tables(cht_model *model, cht_error *error)
{
    const cht_code_set *codes = &model->codes;
    /* Only the reader of runs knows of rows that are left out. */
    model->fast_runs = codes->min_run < 4 || cht_recipe_omits_blank_rows(&model->recipe);
    model->tokens_per_refill = choose_tokens_per_refill(model);
    size_t step_count = (size_t)codes->code_count * CHT_CODE_SPACE;
    size_t addend_size = model->tokens_per_refill == CHT_SHORT_TOKENS ? 0 : model->recipe.word_size;
    model->codewords = malloc(sizeof(cht_codeword) * codes->code_count * CHT_SYMBOL_COUNT);
    model->table = malloc(sizeof(cht_decode_table) + step_count * (sizeof(cht_step) + addend_size));
    if (!model->codewords || !model->table)
        return CHT_FAIL_MEMORY(error);
    model->table->longest_step = 0;
    model->table->wide_addends = model->table->steps + step_count;

    for (unsigned history = 0; history < CHT_HISTORY_COUNT; history++)
        model->table->offset_of[history] = (uint16_t)(codes->code_of[history] * CHT_CODE_SPACE);
    for (unsigned code = 0; code < codes->code_count; code++) {
        assign_codewords(codes, code, model->codewords + (size_t)code * CHT_SYMBOL_COUNT);
        for (unsigned symbol = 0; symbol < CHT_SYMBOL_COUNT; symbol++) {
            if (codes->lengths[code][symbol])
                fill_steps(model, code, symbol);
        }
    }
    cht_simd_tables_pair_codes(&model->simd_tables, codes);
    if (!model->fast_runs && model->tokens_per_refill == CHT_SHORT_TOKENS)
        cht_simd_tables_build(&model->simd_tables, codes);
    if (model->recipe.word_size != 2)
        return CHT_OK;
    return model->fast_runs ? build_run_table(model, error) : build_singles(model, error);
}
