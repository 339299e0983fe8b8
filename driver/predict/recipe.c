#include "driver/predict/recipe.h"

#include "driver/predict/labels.h"

bool cht_recipe_ignores_offset(const cht_recipe *recipe)
{
    return recipe->transform == CHT_TRANSFORM_BITS && recipe->shift == 0 &&
           (recipe->predictor == CHT_PREDICTOR_MED || recipe->predictor == CHT_PREDICTOR_LINEAR);
}

bool cht_recipe_zeroes_repeats(const cht_recipe *recipe)
{
    if (recipe->predictor == CHT_PREDICTOR_LABEL)
        return recipe->labels->keeps_guess;
    return recipe->predictor != CHT_PREDICTOR_NONE;
}

bool cht_recipe_ignores_labels(const cht_recipe *recipe)
{
    return recipe->predictor == CHT_PREDICTOR_LABEL && recipe->reference_count == 0 &&
           recipe->labels->keeps_guess;
}
