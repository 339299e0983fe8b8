#include "driver/predict/recipe.h"

#include "driver/predict/labels.h"

static bool transform_is_known(cht_transform transform)
{
    switch (transform) {
    case CHT_TRANSFORM_BITS:
    case CHT_TRANSFORM_TABLE:
    case CHT_TRANSFORM_SCALED:
        return true;
    }
    return false;
}

bool cht_recipe_is_known(const cht_recipe *recipe)
{
    switch (recipe->predictor) {
    case CHT_PREDICTOR_NONE:
    case CHT_PREDICTOR_MED:
    case CHT_PREDICTOR_LINEAR:
    case CHT_PREDICTOR_LABEL:
    case CHT_PREDICTOR_KEYED:
        return transform_is_known(recipe->transform);
    case CHT_PREDICTOR_AUTO:
        break;
    }
    return false;
}

bool cht_recipe_ignores_offset(const cht_recipe *recipe)
{
    return recipe->transform == CHT_TRANSFORM_BITS && recipe->shift == 0 &&
           (recipe->predictor == CHT_PREDICTOR_MED || recipe->predictor == CHT_PREDICTOR_LINEAR);
}

bool cht_recipe_zeroes_repeats(const cht_recipe *recipe)
{
    switch (recipe->predictor) {
    case CHT_PREDICTOR_MED:
    case CHT_PREDICTOR_LINEAR:
        return transform_is_known(recipe->transform);
    case CHT_PREDICTOR_LABEL:
    case CHT_PREDICTOR_KEYED:
        return recipe->transform == CHT_TRANSFORM_TABLE && recipe->labels->keeps_guess &&
               !recipe->labels->swaps;
    case CHT_PREDICTOR_NONE:
    case CHT_PREDICTOR_AUTO:
        break;
    }
    return false;
}

bool cht_recipe_ignores_labels(const cht_recipe *recipe)
{
    return cht_recipe_has_labels(recipe) && recipe->reference_count == 0 &&
           cht_recipe_zeroes_repeats(recipe);
}

bool cht_recipe_is_local(const cht_recipe *recipe)
{
    switch (recipe->predictor) {
    case CHT_PREDICTOR_NONE:
    case CHT_PREDICTOR_MED:
    case CHT_PREDICTOR_LINEAR:
    case CHT_PREDICTOR_LABEL:
    case CHT_PREDICTOR_KEYED:
        return true;
    case CHT_PREDICTOR_AUTO:
        break;
    }
    return false;
}
