/* Making a model for a tile: trying recipes on a sample of it, then building codes for the best. */
#ifndef CHT_DRIVER_TRAINING_TRAINER_H
#define CHT_DRIVER_TRAINING_TRAINER_H

#include "driver/model/model.h"
#include "driver/predict/residuals.h"

#define CHT_MAX_PEERS 24

typedef struct cht_training_task {
    cht_type sample_type;
    cht_block block;          /* not constant */
    unsigned reference_count; /* how many may be used */
    cht_predictor predictor;
    bool must_fit_any_tile;
    bool allows_long_table, allows_keyed;
    bool has_keyed;      /* the file has such a model already */
    double typical_bits; /* roughly, for each sample of the file */
    /* The best model so far, whose recipe is kept if it is as good; or NULL. */
    const cht_model *incumbent;
    /* Other tiles of the plane, with as many references, which the model should serve too. */
    cht_block peers[CHT_MAX_PEERS];
    size_t peer_count;
} cht_training_task;

typedef struct cht_trainer cht_trainer;

cht_status cht_trainer_create(cht_trainer **trainer, cht_error *error);
void cht_trainer_free(cht_trainer *trainer);

/* Picks a recipe, and estimates its bits for each sample. */
cht_status cht_trainer_survey(cht_trainer *trainer, const cht_training_task *task, double *bits,
                              cht_error *error);

/* Makes the model for the recipe that the last survey picked. */
cht_status cht_trainer_build(cht_trainer *trainer, const cht_training_task *task, cht_buffer *model,
                             cht_error *error);

#endif
