/*
 * A recipe turns samples into residuals, in two steps. A transform makes each sample an unsigned
 * word, and a predictor tells each word from its west, north and north-west neighbours.
 */
#ifndef CHT_DRIVER_PREDICT_RECIPE_H
#define CHT_DRIVER_PREDICT_RECIPE_H

#include "driver/base/buffer.h"
#include "driver/base/sample.h"
#include "driver/base/tile_layout.h"
#include "driver/predict/value_table.h"

/*
 * Models store these numbers, except AUTO, which a file's options store: so none may change.
 * Code that tells predictors or transforms apart uses a switch without a default, so that the
 * compiler names every place that a new one needs.
 */
typedef enum cht_predictor {
    CHT_PREDICTOR_NONE = 0,
    CHT_PREDICTOR_MED = 1,
    CHT_PREDICTOR_LINEAR = 2,
    CHT_PREDICTOR_LABEL = 3, /* when asked for, a tile with over 256 values gets MED */
    CHT_PREDICTOR_AUTO = 4,
    CHT_PREDICTOR_KEYED = 5 /* AUTO alone picks it. Release 1.0 refuses its tiles. */
} cht_predictor;

typedef enum cht_transform {
    CHT_TRANSFORM_BITS = 0,  /* the sample's bits, in the order of the values */
    CHT_TRANSFORM_TABLE = 1, /* the sample's place in a table */
    CHT_TRANSFORM_SCALED = 2 /* a float as a whole number of steps, or its place in a table */
} cht_transform;

typedef struct cht_label_rules cht_label_rules;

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
    const cht_label_rules *labels; /* LABEL and KEYED */
} cht_recipe;

static inline bool cht_recipe_has_labels(const cht_recipe *recipe)
{
    return recipe->predictor == CHT_PREDICTOR_LABEL || recipe->predictor == CHT_PREDICTOR_KEYED;
}

/* Whether a row whose residuals are all 0 has no bits, not even a checkpoint. */
static inline bool cht_recipe_omits_blank_rows(const cht_recipe *recipe)
{
    return recipe->predictor == CHT_PREDICTOR_KEYED;
}

/* Whether this version has the recipe's transform and predictor. Nothing codes with any other. */
bool cht_recipe_is_known(const cht_recipe *recipe);

/* Searches rely on these three, which are false for any recipe not known to have the property. */

/* Whether adding a constant to integer samples leaves the residuals inside a tile as they are. */
bool cht_recipe_ignores_offset(const cht_recipe *recipe);
/* Whether a pixel that repeats its whole west column or north row always has residual 0. */
bool cht_recipe_zeroes_repeats(const cht_recipe *recipe);
/* Whether renaming the values leaves the zero residuals where they are. */
bool cht_recipe_ignores_labels(const cht_recipe *recipe);
/* A residual depends only on its sample and those to the west, north and north-west. */
bool cht_recipe_is_local(const cht_recipe *recipe);

#endif
