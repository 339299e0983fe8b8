#include "driver/codec/recipe.h"

#include "driver/codec/labels.h"

int cht_table_add(cht_value_table *table, uint64_t value)
{
    size_t slot = cht_table_slot(table, value);
    if (!table->slots[slot]) {
        if (table->count == CHT_MAX_TABLE_VALUES)
            return -1;
        table->values[table->count++] = value;
        table->slots[slot] = (uint16_t)table->count;
    }
    return table->slots[slot] - 1;
}

void cht_table_complete_bytes(cht_value_table *table)
{
    unsigned unlisted_place = table->count;
    for (unsigned value = 0; value < 256; value++) {
        unsigned slot = table->slots[cht_table_slot(table, value)];
        unsigned place = slot ? slot - 1 : unlisted_place++;
        table->byte_places[value] = (uint8_t)place;
        table->byte_values[place] = (uint8_t)value;
    }
}

bool cht_recipe_ignores_offset(const cht_recipe *recipe)
{
    return recipe->transform == CHT_TRANSFORM_BITS && recipe->shift == 0 &&
           (recipe->predictor == CHT_PREDICTOR_MED || recipe->predictor == CHT_PREDICTOR_LINEAR);
}

static bool lists_start_with_the_guess(const cht_label_list *lists)
{
    for (unsigned context = 0; context < CHT_NEIGHBOUR_CONTEXTS; context++) {
        if (lists[context].count && lists[context].labels[0] != cht_context_guess(context))
            return false;
    }
    return true;
}

bool cht_recipe_zeroes_repeats(const cht_recipe *recipe)
{
    if (recipe->predictor == CHT_PREDICTOR_LABEL)
        return lists_start_with_the_guess(recipe->lists);
    return recipe->predictor != CHT_PREDICTOR_NONE;
}

bool cht_recipe_ignores_labels(const cht_recipe *recipe)
{
    return recipe->predictor == CHT_PREDICTOR_LABEL && recipe->reference_count == 0 &&
           lists_start_with_the_guess(recipe->lists);
}
