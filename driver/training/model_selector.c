#include "driver/training/model_selector.h"

#include <stdlib.h>

#include "driver/base/error.h"

/* A tile with few tokens gets more rows, or chance would pick its model. */
#define FEWEST_SAMPLES 4096
#define MOST_SAMPLES 32768
#define ENOUGH_TOKENS 600

void cht_model_selector_free(cht_model_selector *selector)
{
    cht_tile_encoder_free(&selector->tile_encoder);
    free(selector->log.symbols);
}

static cht_status log_rows(cht_model_selector *selector, const cht_model *model, cht_error *error)
{
    cht_log_clear(&selector->log);
    return cht_log_rows(&selector->log, &selector->tile_encoder, selector->sample_count,
                        model->codes.min_run, error);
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
    bool is_first = selector->sample_count == 0;
    selector->sample_count = is_first ? FEWEST_SAMPLES : selector->sample_count;
    CHT_TRY(log_rows(selector, model, error));
    if (is_first && selector->log.count < ENOUGH_TOKENS / 2) {
        selector->sample_count = (uint32_t)CHT_MIN(
            selector->log.sample_count * ENOUGH_TOKENS / selector->log.count, MOST_SAMPLES);
        CHT_TRY(log_rows(selector, model, error));
    }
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
        *choice = (cht_model_choice){
            model, number, bits, choice->ideal_bits, selector->sample_count, selector->log.count};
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
