#include "driver/training/model_selector.h"

#include <stdlib.h>

#include "driver/base/error.h"

/* A quarter or four times as many changes the size of the benchmark's 18 rasters by under 0.1%. */
#define SAMPLE_COUNT 8192

void cht_model_selector_free(cht_model_selector *selector)
{
    cht_tile_encoder_free(&selector->tile_encoder);
    free(selector->log.symbols);
}

static cht_status log_under(cht_model_selector *selector, const cht_block *block,
                            const cht_model *model, cht_error *error)
{
    const cht_model *logged = selector->logged;
    if (logged && logged->codes.min_run == model->codes.min_run &&
        cht_models_share_recipe(logged, model))
        return CHT_OK;
    selector->logged = NULL;
    CHT_TRY(cht_tile_encoder_start(&selector->tile_encoder, &model->recipe, block, error));
    cht_log_clear(&selector->log);
    CHT_TRY(cht_log_rows(&selector->log, &selector->tile_encoder, SAMPLE_COUNT,
                         model->codes.min_run, error));
    selector->logged = model;
    return CHT_OK;
}

cht_status cht_model_selector_try(cht_model_selector *selector, const cht_block *block,
                                  const cht_model *model, uint32_t number, cht_model_choice *choice,
                                  cht_error *error)
{
    CHT_TRY(log_under(selector, block, model, error));
    if (!selector->tile_encoder.cursor.all_fit)
        return CHT_OK;
    double bits = cht_log_cost(&selector->log, model);
    if (choice->model && bits >= choice->bits)
        return CHT_OK;
    bool known_to_fit = choice->model && cht_models_share_recipe(choice->model, model);
    if (known_to_fit || cht_cursor_block_fits(&selector->tile_encoder.cursor))
        *choice = (cht_model_choice){model, number, bits, choice->ideal_bits};
    return CHT_OK;
}

cht_status cht_model_selector_estimate_ideal(cht_model_selector *selector, const cht_block *block,
                                             cht_model_choice *choice, cht_error *error)
{
    if (!choice->model)
        return CHT_OK;
    CHT_TRY(log_under(selector, block, choice->model, error));
    choice->ideal_bits = cht_log_estimate(&selector->log, &selector->counts);
    return CHT_OK;
}
