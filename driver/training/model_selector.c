#include "driver/training/model_selector.h"

#include <stdlib.h>

#include "driver/base/error.h"

#define SAMPLE_COUNT 8192

void cht_judge_free(cht_judge *judge)
{
    cht_workbench_free(&judge->bench);
    free(judge->log.symbols);
}

static cht_status log_under(cht_judge *judge, const cht_block *block, const cht_model *model,
                            cht_error *error)
{
    const cht_model *logged = judge->logged;
    if (logged && logged->codes.min_run == model->codes.min_run &&
        cht_models_share_recipe(logged, model))
        return CHT_OK;
    judge->logged = NULL;
    CHT_TRY(cht_workbench_start(&judge->bench, &model->recipe, block, error));
    cht_log_clear(&judge->log);
    CHT_TRY(cht_log_rows(&judge->log, &judge->bench, SAMPLE_COUNT, model->codes.min_run, error));
    judge->logged = model;
    return CHT_OK;
}

cht_status cht_judge_model(cht_judge *judge, const cht_block *block, const cht_model *model,
                           uint32_t number, cht_verdict *verdict, cht_error *error)
{
    CHT_TRY(log_under(judge, block, model, error));
    if (!judge->bench.cursor.all_fit)
        return CHT_OK;
    double bits = cht_log_cost(&judge->log, model);
    if (verdict->model && bits >= verdict->bits)
        return CHT_OK;
    bool known_to_fit = verdict->model && cht_models_share_recipe(verdict->model, model);
    if (known_to_fit || cht_cursor_block_fits(&judge->bench.cursor))
        *verdict = (cht_verdict){model, number, bits, verdict->ideal_bits};
    return CHT_OK;
}

cht_status cht_judge_ideal(cht_judge *judge, const cht_block *block, cht_verdict *verdict,
                           cht_error *error)
{
    if (!verdict->model)
        return CHT_OK;
    CHT_TRY(log_under(judge, block, verdict->model, error));
    verdict->ideal_bits = cht_log_estimate(&judge->log, &judge->counts);
    return CHT_OK;
}
