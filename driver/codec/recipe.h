/*
 * A recipe turns samples into residuals, in two steps. A transform makes each sample an unsigned
 * word, and a predictor tells each word from its west, north and north-west neighbours.
 */
#ifndef CHT_CODEC_RECIPE_H
#define CHT_CODEC_RECIPE_H

#include "driver/codec/tile.h"

/* All but AUTO are stored in models. */
typedef enum cht_predictor {
    CHT_PREDICTOR_NONE = 0,
    CHT_PREDICTOR_MED = 1,
    CHT_PREDICTOR_LINEAR = 2,
    CHT_PREDICTOR_LABEL = 3, /* when asked for, a tile with over 256 values gets MED */
    CHT_PREDICTOR_AUTO = 4
} cht_predictor;

typedef enum cht_transform {
    CHT_TRANSFORM_BITS = 0,  /* the sample's bits, in the order of the values */
    CHT_TRANSFORM_TABLE = 1, /* the sample's place in a table */
    CHT_TRANSFORM_SCALED = 2 /* a float as a whole number of steps, or its place in a table */
} cht_transform;

#define CHT_MAX_TABLE_VALUES 1024
#define CHT_TABLE_SLOT_BITS 11

/* Distinct samples, with an index from value to place. Starts as all zero. */
typedef struct cht_value_table {
    uint32_t count;
    uint64_t values[CHT_MAX_TABLE_VALUES];
    uint16_t slots[1 << CHT_TABLE_SLOT_BITS]; /* a place plus 1, or 0 */
    /* For one-byte samples: every value's place, with the unlisted ones after the listed. */
    uint8_t byte_places[256], byte_values[256];
} cht_value_table;

/* The slot that holds `value`, or the empty one where it belongs. */
CHT_INLINE size_t cht_table_slot(const cht_value_table *table, uint64_t value)
{
    size_t slot = (size_t)(value * 0x9e3779b97f4a7c15u >> (64 - CHT_TABLE_SLOT_BITS));
    while (table->slots[slot] && table->values[table->slots[slot] - 1] != value)
        slot = (slot + 1) % CHT_COUNT_OF(table->slots);
    return slot;
}

/* Gives the value's place, adding it if it is new; -1 if the table is full. */
int cht_table_add(cht_value_table *table, uint64_t value);
/* Fills in byte_places and byte_values. */
void cht_table_complete_bytes(cht_value_table *table);

#define CHT_MAX_LABELS 256
#define CHT_LISTED_LABELS 32 /* only neighbours below this can have a list */
#define CHT_NEIGHBOUR_CONTEXTS (CHT_LISTED_LABELS * CHT_LISTED_LABELS * 3)
#define CHT_LABEL_CONTEXTS (CHT_NEIGHBOUR_CONTEXTS + 256)
#define CHT_MAX_LIST_LENGTH 4

/* The labels to expect in one context, likeliest first. */
typedef struct cht_label_list {
    uint8_t count;
    uint8_t labels[CHT_MAX_LIST_LENGTH];
} cht_label_list;

#define CHT_WEIGHT_BITS 6
#define CHT_MAX_WEIGHTS (2 + 3 * CHT_MAX_REFERENCES)

/* It does not own what it points to. */
typedef struct cht_recipe {
    cht_type sample_type;
    unsigned word_size; /* 2, 4 or 8 bytes; all arithmetic wraps at it */

    cht_transform transform;
    unsigned shift; /* BITS: low bits that are 0 in every sample */
    bool divide;    /* SCALED: a value is its count divided by `factor`, not multiplied */
    double factor;
    const cht_value_table *table; /* TABLE and SCALED */

    cht_predictor predictor;
    unsigned reference_count;
    uint64_t base; /* NONE: subtracted from each word */
    bool centred;  /* NONE: the difference is signed */
    /* LINEAR: for west and north, then for each reference's own place, west and north. */
    int16_t weights[CHT_MAX_WEIGHTS];
    const cht_label_list *lists; /* LABEL: one for each context */
} cht_recipe;

/* Whether adding a constant to integer samples leaves the residuals inside a tile as they are. */
bool cht_recipe_ignores_offset(const cht_recipe *recipe);
/* Whether a pixel that repeats its whole west column or north row always has residual 0. */
bool cht_recipe_zeroes_repeats(const cht_recipe *recipe);
/* Whether renaming the values leaves the zero residuals where they are. */
bool cht_recipe_ignores_labels(const cht_recipe *recipe);

#endif
