/*
 * A batch takes three steps. In parallel, each tile is tried against the models that its plane has
 * used lately. Then, in order, tiles that are badly served may get a new model. Last, in parallel,
 * they are coded. Only the middle step changes shared state, so threads never change the result.
 *
 * The middle step goes from cheap tests to dear ones, and stops at the first that pays() fails:
 *   1. Would codes made for this tile pay, under the same recipe? Now and then this is waived.
 *   2. Would the best recipe pay? That is a survey: see trainer.c.
 *   3. Does the finished model pay, at its true size?
 * A tile that no model fits gets a new one regardless.
 */
#include "driver/training/encoder.h"

#include <stdlib.h>

#include "driver/base/error.h"
#include "driver/base/sorted.h"
#include "driver/model/model_fields.h"
#include "driver/training/histogram.h"
#include "driver/training/model_selector.h"
#include "driver/training/texture.h"
#include "driver/training/trainer.h"

/* These limits are judgements. Each model tried on a tile costs time, and may save a new one. */
#define RECENT_MODELS 8
#define USUAL_MODELS 4    /* the other recent ones are tried only if none of these fits */
#define JUDGED_TILES 8    /* or more tell how large a typical one is */
#define BORROWED_MODELS 2 /* the newest of other planes, for a plane that has none */
/* Past this many in a plane, new models must fit any tile, so that they stop being needed. */
#define PLENTY_OF_MODELS 128
/* The end of the codebook is kept for one such model of each sample type. */
#define RESERVED_MODELS 64
/* Every reader loads the whole codebook, so long tables stop at one size, and choice at another. */
#define BYTES_WITH_LONG_TABLES ((size_t)4 << 20)
#define BYTES_WHEN_FULL ((size_t)24 << 20)

/*
 * A search compiles its templates for each model, so each must save a greater share than the one
 * before. The shares are judgements: with both at 0, the benchmark's 18 rasters are 0.2% smaller.
 */
#define FIRST_SAVING 0.004
#define SAVING_STEP 0.002
#define TYPICAL_MODEL_BITS 3200.0     /* assumed until a model is built */
#define TYPICAL_TILE_SAMPLES 262144.0 /* 512 x 512 */

/*
 * Surveys are rationed, by judgement. A plane earns one with every so many tiles, and each beyond
 * that raises the saving that a tile must promise. So does a sample with few tokens, whose promise
 * is mostly chance. Surveys that are due regardless come at growing gaps, counted in tiles.
 */
#define TILES_FOR_A_SURVEY 16
#define DOUBT_STEP 0.01
#define CHANCE_TOKENS 8
#define LONGEST_GAP 48u

/* What is remembered about one plane. */
typedef struct plane_state {
    uint64_t key;
    uint32_t recent[RECENT_MODELS]; /* last used first */
    unsigned recent_count, models_made;
    uint64_t samples_seen, next_survey; /* a survey tries every recipe afresh */
    unsigned surveys;
} plane_state;

typedef struct tile_state {
    size_t plane; /* its place in the encoder's planes */
    bool constant;
    cht_model_choice choice;
} tile_state;

struct cht_encoder {
    cht_codebook *codebook;
    cht_predictor predictor;
    cht_trainer *trainer;
    cht_buffer model_bytes;
    cht_model_selector *selectors[CHT_MAX_THREADS];
    plane_state *planes; /* by key */
    size_t plane_count, plane_capacity;
    bool has_keyed;                     /* the codebook has such a model */
    double typical_bits;                /* for each sample, judged by some of the tiles so far */
    uint64_t coded_count, judged_count; /* tiles, and how many of them the judged ones stand for */

    cht_encode_job *jobs;
    tile_state *tiles;
    size_t job_count, tile_capacity;
    uint32_t first_new_model;
};

static bool is_keyed(const cht_codebook *codebook, uint32_t number)
{
    size_t size;
    const uint8_t *bytes = cht_codebook_bytes(codebook, number, &size);
    return size > CHT_PREDICTOR_BYTE && bytes[CHT_PREDICTOR_BYTE] == CHT_PREDICTOR_KEYED;
}

cht_status cht_encoder_create(cht_codebook *codebook, cht_predictor predictor,
                              cht_encoder **encoder, cht_error *error)
{
    *encoder = calloc(1, sizeof **encoder);
    if (!*encoder)
        return CHT_FAIL_MEMORY(error);
    (*encoder)->codebook = codebook;
    (*encoder)->predictor = predictor;
    for (uint32_t number = 0; number < cht_codebook_count(codebook); number++)
        (*encoder)->has_keyed |= is_keyed(codebook, number);
    return CHT_OK;
}

void cht_encoder_free(cht_encoder *encoder)
{
    if (!encoder)
        return;
    for (size_t i = 0; i < CHT_MAX_THREADS; i++) {
        if (encoder->selectors[i])
            cht_model_selector_free(encoder->selectors[i]);
        free(encoder->selectors[i]);
    }
    cht_trainer_free(encoder->trainer);
    cht_buffer_free(&encoder->model_bytes);
    free(encoder->planes);
    free(encoder->tiles);
    free(encoder);
}

static size_t plane_place(const cht_encoder *encoder, uint64_t key)
{
    return CHT_LOWER_BOUND(plane_state, key, encoder->planes, encoder->plane_count, key);
}

static cht_status add_plane(cht_encoder *encoder, uint64_t key, cht_error *error)
{
    size_t place = plane_place(encoder, key);
    if (place < encoder->plane_count && encoder->planes[place].key == key)
        return CHT_OK;
    CHT_TRY(cht_array_reserve(&encoder->planes, &encoder->plane_capacity, encoder->plane_count + 1,
                              sizeof(plane_state), error));
    memmove(encoder->planes + place + 1, encoder->planes + place,
            (encoder->plane_count++ - place) * sizeof(plane_state));
    encoder->planes[place] = (plane_state){.key = key};
    return CHT_OK;
}

static void remember_model(plane_state *plane, uint32_t number)
{
    unsigned place = 0;
    while (place < plane->recent_count && plane->recent[place] != number)
        place++;
    if (place == plane->recent_count && plane->recent_count < RECENT_MODELS)
        plane->recent_count++;
    memmove(plane->recent + 1, plane->recent, CHT_MIN(place, RECENT_MODELS - 1) * sizeof number);
    plane->recent[0] = number;
}

static cht_block block_of(const cht_encode_job *job)
{
    return (cht_block){job->width, job->height, job->samples, job->references};
}

static cht_status get_selector(cht_encoder *encoder, unsigned worker, const tile_state *tile,
                               cht_model_selector **selector, cht_error *error)
{
    CHT_ASSERT(worker < CHT_MAX_THREADS);
    if (!encoder->selectors[worker])
        encoder->selectors[worker] = calloc(1, sizeof(cht_model_selector));
    *selector = encoder->selectors[worker];
    if (!*selector)
        return CHT_FAIL_MEMORY(error);
    cht_model_selector_begin(*selector, &tile->choice);
    return CHT_OK;
}

static bool may_use(const cht_encoder *encoder, const cht_encode_job *job, const cht_recipe *recipe)
{
    cht_predictor wanted = encoder->predictor;
    return recipe->sample_type == job->sample_type &&
           recipe->reference_count <= job->reference_count &&
           (wanted == CHT_PREDICTOR_AUTO || wanted == recipe->predictor ||
            (wanted == CHT_PREDICTOR_LABEL && recipe->predictor == CHT_PREDICTOR_MED));
}

static cht_status try_model(cht_encoder *encoder, cht_model_selector *selector, size_t index,
                            uint32_t number, cht_error *error)
{
    const cht_encode_job *job = &encoder->jobs[index];
    cht_model_choice *choice = &encoder->tiles[index].choice;
    if (number >= cht_codebook_count(encoder->codebook) ||
        (choice->model && choice->number == number))
        return CHT_OK;
    const cht_model *model;
    cht_status status = cht_codebook_get(encoder->codebook, number, &model, error);
    /* A model that cannot be read is merely one that cannot be used again. */
    if (status != CHT_OK || !may_use(encoder, job, &model->recipe))
        return status == CHT_ERROR_MEMORY ? status : CHT_OK;
    cht_block block = block_of(job);
    return cht_model_selector_try(selector, &block, model, number, choice, error);
}

static cht_status select_for_tile(void *context, size_t index, unsigned worker, cht_error *error)
{
    cht_encoder *encoder = context;
    const cht_encode_job *job = &encoder->jobs[index];
    tile_state *tile = &encoder->tiles[index];
    cht_block block = block_of(job);
    *tile = (tile_state){.plane = plane_place(encoder, job->plane_key),
                         .constant = cht_block_is_constant(job->sample_type, &block)};
    CHT_ASSERT(encoder->planes[tile->plane].key == job->plane_key);
    if (tile->constant)
        return CHT_OK;
    cht_model_selector *selector;
    CHT_TRY(get_selector(encoder, worker, tile, &selector, error));
    const plane_state *plane = &encoder->planes[tile->plane];
    for (unsigned i = 0; i < CHT_MIN(plane->recent_count, USUAL_MODELS); i++)
        CHT_TRY(try_model(encoder, selector, index, plane->recent[i], error));
    CHT_TRY(try_model(encoder, selector, index, job->previous_model, error));
    return cht_model_selector_estimate_ideal(selector, &block, &tile->choice, error);
}

static bool is_nearly_full(const cht_codebook *codebook)
{
    return cht_codebook_count(codebook) >= CHT_MAX_MODELS - RESERVED_MODELS ||
           cht_codebook_size(codebook) >= BYTES_WHEN_FULL;
}

/* Tries the plane's models that this batch has added; for a plane with none, the newest of all. */
static cht_status try_new_models(cht_encoder *encoder, size_t index, cht_error *error)
{
    tile_state *tile = &encoder->tiles[index];
    const plane_state *plane = &encoder->planes[tile->plane];
    const cht_model *before = tile->choice.model;
    uint32_t count = cht_codebook_count(encoder->codebook);
    cht_model_selector *selector;
    CHT_TRY(get_selector(encoder, 0, tile, &selector, error));
    for (unsigned i = 0; i < plane->recent_count; i++) {
        if (plane->recent[i] >= encoder->first_new_model || !tile->choice.model)
            CHT_TRY(try_model(encoder, selector, index, plane->recent[i], error));
    }
    uint32_t borrowed = plane->recent_count == 0 ? BORROWED_MODELS : 0;
    if (!tile->choice.model && is_nearly_full(encoder->codebook))
        borrowed = RESERVED_MODELS;
    for (uint32_t i = 1; i <= CHT_MIN(count, borrowed); i++)
        CHT_TRY(try_model(encoder, selector, index, count - i, error));
    cht_block block = block_of(&encoder->jobs[index]);
    return tile->choice.model == before
               ? CHT_OK
               : cht_model_selector_estimate_ideal(selector, &block, &tile->choice, error);
}

static cht_training_task task_for(const cht_encoder *encoder, size_t index)
{
    const cht_encode_job *job = &encoder->jobs[index];
    const tile_state *tile = &encoder->tiles[index];
    bool nearly_full = is_nearly_full(encoder->codebook);
    cht_training_task task = {
        .sample_type = job->sample_type,
        .block = block_of(job),
        .reference_count = nearly_full ? 0 : job->reference_count,
        .predictor = encoder->predictor,
        .must_fit_any_tile =
            nearly_full || encoder->planes[tile->plane].models_made >= PLENTY_OF_MODELS,
        .allows_long_table = cht_codebook_size(encoder->codebook) < BYTES_WITH_LONG_TABLES,
        .allows_keyed = (job->allows_keyed || encoder->has_keyed) &&
                        cht_codebook_size(encoder->codebook) < BYTES_WITH_LONG_TABLES,
        .has_keyed = encoder->has_keyed,
        .typical_bits = encoder->typical_bits,
        .incumbent = tile->choice.model,
    };
    for (size_t i = index + 1; i < encoder->job_count && task.peer_count < CHT_MAX_PEERS; i++) {
        const cht_encode_job *peer = &encoder->jobs[i];
        if (peer->plane_key == job->plane_key && !encoder->tiles[i].constant &&
            peer->sample_type == job->sample_type && peer->reference_count >= job->reference_count)
            task.peers[task.peer_count++] = block_of(peer);
    }
    return task;
}

/*
 * Whether a fall in the bits for each sample is worth a model of this size. Take a lone 512 x 512
 * tile at 4 bits, in a plane with three models. A fourth, of 3200 bits, costs 0.012 for each
 * sample, and must save another 1%, or 0.04. So it pays below 3.948 bits.
 */
static bool pays(const plane_state *plane, const cht_training_task *task, double from, double to,
                 double model_bits)
{
    double samples = (double)task->block.width * task->block.height;
    /* A model goes on to serve other tiles, which matters most where they are small. */
    double served = CHT_MIN(samples * (double)(1 + task->peer_count), 2 * TYPICAL_TILE_SAMPLES);
    double saving = from - to - model_bits / CHT_MAX(samples, served);
    return saving > from * (FIRST_SAVING + SAVING_STEP * plane->models_made);
}

/* Adds the model that the trainer has surveyed, if a trial shows that it pays. */
static cht_status adopt_model(cht_encoder *encoder, size_t index, const cht_training_task *task,
                              bool *adopted, cht_error *error)
{
    tile_state *tile = &encoder->tiles[index];
    cht_buffer *bytes = &encoder->model_bytes;
    CHT_TRY(cht_trainer_build(encoder->trainer, task, bytes, error));
    cht_model *model;
    cht_model_selector *selector;
    CHT_TRY(get_selector(encoder, 0, tile, &selector, error));
    CHT_TRY(cht_model_parse(bytes->data, bytes->size, &model, error));
    cht_model_choice trial = {0};
    cht_status status = cht_model_selector_try(selector, &task->block, model, 0, &trial, error);
    cht_model_free(model);
    CHT_TRY(status);
    *adopted = !tile->choice.model || pays(&encoder->planes[tile->plane], task, tile->choice.bits,
                                           trial.bits, 8.0 * (double)bytes->size);
    if (!*adopted)
        return CHT_OK;
    tile->choice.number = cht_codebook_count(encoder->codebook);
    CHT_TRY(cht_codebook_add(encoder->codebook, bytes->data, bytes->size, error));
    encoder->planes[tile->plane].models_made++;
    encoder->has_keyed |= is_keyed(encoder->codebook, tile->choice.number);
    return cht_codebook_get(encoder->codebook, tile->choice.number, &tile->choice.model, error);
}

static bool deserves_survey(const plane_state *plane, const cht_training_task *task,
                            const cht_model_choice *choice)
{
    /* When one is due, assume that it halves the size: only a tiny tile then goes without. */
    if (plane->samples_seen >= plane->next_survey)
        return pays(plane, task, choice->bits, choice->bits / 2, TYPICAL_MODEL_BITS);
    double earned = (double)plane->samples_seen / TYPICAL_TILE_SAMPLES / TILES_FOR_A_SURVEY;
    double doubt = 1 + DOUBT_STEP * CHT_MAX(plane->surveys - 1 - earned, 0) +
                   CHANCE_TOKENS / (double)choice->token_count;
    return pays(plane, task, choice->bits, choice->ideal_bits * doubt, TYPICAL_MODEL_BITS);
}

static cht_status improve_model(cht_encoder *encoder, size_t index, cht_error *error)
{
    const cht_model_choice *choice = &encoder->tiles[index].choice;
    plane_state *plane = &encoder->planes[encoder->tiles[index].plane];
    cht_training_task task = task_for(encoder, index);
    bool needed = !choice->model;
    bool wanted =
        needed || (!is_nearly_full(encoder->codebook) && deserves_survey(plane, &task, choice));
    plane->samples_seen += (uint64_t)task.block.width * task.block.height;
    if (!wanted)
        return CHT_OK;

    if (!encoder->trainer)
        CHT_TRY(cht_trainer_create(&encoder->trainer, error));
    double bits;
    bool adopted = false;
    CHT_TRY(cht_trainer_survey(encoder->trainer, &task, &bits, error));
    if (needed || pays(plane, &task, choice->bits, bits, TYPICAL_MODEL_BITS))
        CHT_TRY(adopt_model(encoder, index, &task, &adopted, error));
    plane->surveys++;
    unsigned gap = CHT_MIN(plane->surveys, LONGEST_GAP);
    gap = CHT_MIN(2 * gap * gap, LONGEST_GAP);
    plane->next_survey = plane->samples_seen + (uint64_t)TYPICAL_TILE_SAMPLES * gap;
    return CHT_OK;
}

static cht_status code_tile(void *context, size_t index, unsigned worker, cht_error *error)
{
    cht_encoder *encoder = context;
    cht_encode_job *job = &encoder->jobs[index];
    const tile_state *tile = &encoder->tiles[index];
    if (tile->constant) {
        uint64_t sample = cht_load_sample(job->samples.data, 0, cht_type_size(job->sample_type));
        job->coding = (cht_tile_coding){.model = CHT_CONSTANT_TILE, .constant = sample};
        job->bytes.size = 0;
        return CHT_OK;
    }
    cht_model_selector *selector;
    CHT_TRY(get_selector(encoder, worker, tile, &selector, error));
    cht_block block = block_of(job);
    job->coding = (cht_tile_coding){.model = tile->choice.number};
    return cht_tile_encoder_encode(&selector->tile_encoder, tile->choice.model, &block, &job->bytes,
                                   job->coding.level_end, error);
}

/* Ever fewer tiles are judged, and each stands for those that were passed over. */
static void judge_typical_bits(cht_encoder *encoder)
{
    size_t coded = 0;
    for (size_t i = 0; i < encoder->job_count; i++)
        coded += !encoder->tiles[i].constant;
    /* A step that 2 and 3 do not divide takes in every plane of a picture. */
    uint64_t step = (encoder->coded_count + coded) / JUDGED_TILES / 6 * 6 + 1;
    for (size_t i = 0; i < encoder->job_count; i++) {
        if (encoder->tiles[i].constant || encoder->coded_count++ % step != 0)
            continue;
        cht_block block = block_of(&encoder->jobs[i]);
        double bits = cht_texture_bits(cht_texture_of(encoder->jobs[i].sample_type, &block, 0));
        encoder->judged_count += step;
        encoder->typical_bits +=
            (bits - encoder->typical_bits) * (double)step / (double)encoder->judged_count;
    }
}

cht_status cht_encoder_run(cht_encoder *encoder, cht_encode_job *jobs, size_t count, cht_pool *pool,
                           cht_error *error)
{
    CHT_TRY(cht_array_reserve(&encoder->tiles, &encoder->tile_capacity, count, sizeof(tile_state),
                              error));
    for (size_t i = 0; i < count; i++)
        CHT_TRY(add_plane(encoder, jobs[i].plane_key, error));
    encoder->jobs = jobs;
    encoder->job_count = count;
    encoder->first_new_model = cht_codebook_count(encoder->codebook);

    CHT_TRY(cht_pool_run(pool, count, select_for_tile, encoder, error));
    judge_typical_bits(encoder);
    for (size_t i = 0; i < count; i++) {
        const tile_state *tile = &encoder->tiles[i];
        if (tile->constant)
            continue;
        CHT_TRY(try_new_models(encoder, i, error));
        CHT_TRY(improve_model(encoder, i, error));
        CHT_ASSERT(tile->choice.model && may_use(encoder, &jobs[i], &tile->choice.model->recipe));
        remember_model(&encoder->planes[tile->plane], tile->choice.number);
    }
    return cht_pool_run(pool, count, code_tile, encoder, error);
}
