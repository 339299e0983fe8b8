/* Coding tiles: choosing a model for each, and adding one to the codebook where that pays. */
#ifndef CHT_DRIVER_TRAINING_ENCODER_H
#define CHT_DRIVER_TRAINING_ENCODER_H

#include "driver/base/pool.h"
#include "driver/codec/tile.h"
#include "driver/model/codebook.h"
#include "driver/predict/recipe.h"

/* One plane of one tile. */
typedef struct cht_encode_job {
    cht_type sample_type;
    uint32_t width, height;
    cht_plane samples;
    unsigned reference_count; /* how many it may use */
    cht_plane references[CHT_MAX_REFERENCES];
    uint64_t plane_key;      /* the same for all tiles of one plane of one layer */
    bool allows_keyed;       /* even if the codebook has no such model yet */
    uint32_t previous_model; /* of the tile that this replaces, else CHT_CONSTANT_TILE */

    cht_tile_coding coding; /* result */
    cht_buffer bytes;       /* result; the caller frees it, or leaves it for the next job */
} cht_encode_job;

typedef struct cht_encoder cht_encoder;

/* The codebook must outlive the encoder. */
cht_status cht_encoder_create(cht_codebook *codebook, cht_predictor predictor,
                              cht_encoder **encoder, cht_error *error);
void cht_encoder_free(cht_encoder *encoder);

/*
 * Codes a batch; about 16 MiB of samples suits it. The results depend on the jobs and on how they
 * are cut into batches, and never on the pool or the SIMD tier.
 */
cht_status cht_encoder_run(cht_encoder *encoder, cht_encode_job *jobs, size_t count, cht_pool *pool,
                           cht_error *error);

#endif
