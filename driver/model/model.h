/* A model is a recipe, and the Huffman codes for the tokens of its residuals. */
#ifndef CHT_DRIVER_MODEL_MODEL_H
#define CHT_DRIVER_MODEL_MODEL_H

#include "driver/model/codebook.h"
#include "driver/model/simd_tables.h"
#include "driver/predict/recipe.h"

typedef struct cht_codeword {
    uint32_t bits; /* all that comes before the raw bits, an escape included */
    uint8_t size;  /* of the whole token, in bits */
    uint8_t raw_bits;
} cht_codeword;

/*
 * For writing a residual of 16 bits as a token of its own. The sum of the two has the token's bits,
 * and its size in the top byte.
 */
typedef uint64_t cht_single;
#define CHT_SINGLE_SIZE_SHIFT 56

/* A step's length holds flags above the token's size in bits. 0 sends it down the slow path. */
enum {
    CHT_STEP_SIZE = 63,
    CHT_STEP_ENDS_IN_ONE = 64,
    CHT_STEP_IS_RUN = 128
};

/*
 * A step is what the next bits of a row mean: from the low end a length, a class, and an addend of
 * 16 bits. Added to the token's bits, that gives its residual, or the residuals that its run
 * covers. For the slow path it is instead the symbol, plus CHT_CODE_SPACE times the length of its
 * code.
 */
typedef uint32_t cht_step;
#define CHT_STEP_CLASS_SHIFT 8
#define CHT_STEP_ADDEND_SHIFT 16

/* With this many tokens to a refill, the fast ones give numbers of 16 bits. */
#define CHT_SHORT_TOKENS 3

/* Indexed by a code's offset plus the next CHT_MAX_CODE_LENGTH bits. */
typedef struct cht_decode_table {
    uint16_t offset_of[CHT_HISTORY_COUNT];
    unsigned longest_step; /* the most bits that one takes */
    void *wide_addends;    /* words, after the steps; there are none if tokens are short */
    cht_step steps[];
} cht_decode_table;

/*
 * The step of a token of 16-bit words where runs are common. Its bits, shifted up and added to,
 * give the residuals that it covers in the high half, and the last of them in the low half. Where
 * the token is too long for that, the count is more than any row has.
 */
typedef struct cht_run_step {
    uint8_t size, bits_after; /* the token's bits, and the rest of 64 */
    uint8_t shift, symbol_class;
    uint32_t addend;
} cht_run_step;

/* Indexed by a history, and then by the next CHT_MAX_CODE_LENGTH bits. */
typedef struct cht_run_table {
    const cht_run_step *steps_of[CHT_HISTORY_COUNT];
    cht_run_step steps[];
} cht_run_table;

#define CHT_RUN_COUNT_SHIFT 16
#define CHT_RUN_TOKENS 4 /* so many with a run step always fit in CHT_BITS_AT_ONCE */

struct cht_model {
    cht_recipe recipe;
    cht_code_set codes;
    const uint8_t *bytes;    /* not owned */
    size_t recipe_size;      /* the recipe is this many of the bytes */
    cht_codeword *codewords; /* CHT_SYMBOL_COUNT for each code */
    cht_single *singles;     /* CHT_SIMD_TABLE_SYMBOLS for each code; or NULL */
    cht_decode_table *table;
    cht_run_table *run_table; /* or NULL */
    cht_simd_tables simd_tables;
    bool fast_runs;             /* runs are common enough for the decoder's fast path */
    unsigned tokens_per_refill; /* how many fast tokens always fit in CHT_BITS_AT_ONCE */
    cht_value_table own_table;
    cht_label_rules *own_labels;
    uint8_t *own_swaps;
};

/* `codewords` is the model's, passed apart so that a loop can keep it in a register. */
CHT_INLINE const cht_codeword *cht_next_codeword(const cht_model *model,
                                                 const cht_codeword *codewords, unsigned *history,
                                                 unsigned symbol)
{
    size_t code = model->codes.code_of[*history];
    *history = cht_next_history(*history, model->codes.class_of[symbol]);
    return &codewords[code * CHT_SYMBOL_COUNT + symbol];
}

/* The bytes must outlive the model, and have eight readable ones after them. */
cht_status cht_model_parse(const uint8_t *bytes, size_t size, cht_model **model, cht_error *error);
void cht_model_free(cht_model *model);

/* Replaces the buffer's content. */
cht_status cht_model_serialize(const cht_recipe *recipe, const cht_code_set *codes,
                               cht_buffer *bytes, cht_error *error);

/* Builds what a parsed model codes and decodes with. */
cht_status cht_model_build_tables(cht_model *model, cht_error *error);

bool cht_models_share_recipe(const cht_model *a, const cht_model *b);

#endif
