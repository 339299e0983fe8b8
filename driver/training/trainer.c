/*
 * A survey scores recipes on a sample of a tile's rows. It first compares the transforms under MED,
 * and then tries on the winner those other predictors that suit the tile's texture. A score is the
 * estimated bits for each sample, raised by the recipe's penalties, plus its share of any stored
 * table. The lowest wins.
 *
 * For bytes, MED at 5 bits scores 5 x (1 + 0.002 + 0.01) = 5.06. LINEAR at 4.95 bits scores
 * 4.95 x (1 + 0.017 + 0.01) = 5.08, and loses: it saves too little to be worth its slower reading.
 *
 * Building then logs more rows under the best recipe, from this tile and the next ones of its plane
 * (its "peers"), and makes the Huffman codes for those.
 */
#include "driver/training/trainer.h"

#include <math.h>
#include <stdlib.h>

#include "driver/base/error.h"
#include "driver/training/code_builder.h"
#include "driver/training/fit.h"
#include "driver/training/histogram.h"
#include "driver/training/texture.h"

/*
 * More samples take more time. On the benchmark's 18 rasters (sizes in this folder are their
 * geometric mean, with default options), twice SURVEY_SAMPLES changes the size by under 0.1%. Half
 * of TRAINING_SAMPLES adds 0.1%, and up to 10% to screenshots.
 */
#define SURVEY_SAMPLES 12288
#define TRAINING_SAMPLES 262144
#define PEER_SAMPLES 4096
#define PEER_ROW_STEP 37
/* A survey of a tile that is mostly flat takes up to so many times the samples, to see as much. */
#define MOST_SURVEY_FACTOR 4
#define ENOUGH_BUSY_PIXELS 1000
/* Labels that leave less than this share of MED's bits end the survey of a map. */
#define CLEAR_WIN 0.8
#define SHORT_TABLE_VALUES 1024 /* the limit once the codebook is large */

/* Imagery keeps its short runs as single zeros, which decode faster. */
#define RARE_RUNS 16
#define EVERY_RUN 1
/* Outside these shares of zeros, one of the two is not worth the time of an estimate. */
#define ZEROS_FOR_RUNS 0.4
#define ZEROS_FOR_ONLY_RUNS 0.75

/*
 * The share of the size that a choice must save, because it decodes more slowly, fits fewer tiles,
 * or keeps fewer kinds of search in the compressed form. They are judgements of what those are
 * worth. With all at 0, the 18 rasters are 0.4% smaller, and none by more than 1.5%.
 */
#define PENALTY_EVERY_RUN 0.03
#define PENALTY_TRANSFORM 0.015
#define PENALTY_MED 0.002
#define PENALTY_LINEAR 0.017
#define PENALTY_REFERENCE 0.008
#define PENALTY_WIDE_WORDS 0.005
#define PENALTY_LABEL 0.03
#define PENALTY_MANY_LABELS 0.06
#define PENALTY_OWN_GUESS 0.03 /* lists without keeps_guess */
#define PENALTY_LONG_LISTS 0.03
#define PENALTY_NEW_RECIPE 0.01 /* any but that of the tile's best model so far */

/*
 * Release 1.0 cannot read KEYED, so the first such model must also save a share of a typical tile,
 * and some bytes. Otherwise the blank corner of a scene would get one, for next to nothing.
 */
#define KEYED_SHARE 0.1
#define KEYED_BYTES 256
#define SPARSE_ROW_BITS 32 /* with more, leaving out blank rows cannot save enough */
#define KEYED_PEERS 7      /* whose pixels the swaps are fitted to as well */

typedef struct candidate {
    cht_recipe recipe;
    unsigned min_run;
    double bits;  /* for each sample */
    double extra; /* for its lists and swaps */
    double score; /* with penalties and stored tables */
} candidate;

struct cht_trainer {
    const cht_training_task *task;
    candidate best;
    cht_tile_encoder tile_encoder;
    cht_symbol_log log;
    cht_history_counts counts;
    cht_histogram histogram;
    cht_texture texture;
    bool few_values;
    cht_value_table sorted, wider_sorted, labels, exceptions;
    cht_label_rules rules[2]; /* the best candidate's, and a spare */
    cht_linear_memory linear_memory;
    cht_label_rules keyed_rules;
    cht_label_counts label_counts;
    cht_swap_memory *swap_memory; /* made when it is first needed */
    cht_code_set codes;
};

static cht_status init_tables(cht_trainer *trainer, cht_error *error)
{
    CHT_TRY(cht_table_init(&trainer->histogram.values, CHT_MAX_TABLE_VALUES, error));
    CHT_TRY(cht_table_init(&trainer->sorted, CHT_MAX_TABLE_VALUES, error));
    CHT_TRY(cht_table_init(&trainer->wider_sorted, CHT_MAX_TABLE_VALUES, error));
    CHT_TRY(cht_table_init(&trainer->labels, CHT_MAX_LABELS, error));
    return cht_table_init(&trainer->exceptions, 2 * CHT_MAX_EXCEPTIONS, error);
}

cht_status cht_trainer_create(cht_trainer **trainer, cht_error *error)
{
    *trainer = calloc(1, sizeof **trainer);
    cht_status status = *trainer ? init_tables(*trainer, error) : CHT_FAIL_MEMORY(error);
    if (status != CHT_OK) {
        cht_trainer_free(*trainer);
        *trainer = NULL;
    }
    return status;
}

void cht_trainer_free(cht_trainer *trainer)
{
    if (!trainer)
        return;
    cht_tile_encoder_free(&trainer->tile_encoder);
    free(trainer->log.symbols);
    free(trainer->swap_memory);
    cht_table_free(&trainer->histogram.values);
    cht_table_free(&trainer->sorted);
    cht_table_free(&trainer->wider_sorted);
    cht_table_free(&trainer->labels);
    cht_table_free(&trainer->exceptions);
    free(trainer);
}

static uint32_t survey_samples(const cht_trainer *trainer)
{
    uint32_t busy = trainer->texture.repeats + trainer->texture.changes;
    return SURVEY_SAMPLES * CHT_MIN(1 + ENOUGH_BUSY_PIXELS / (busy + 1), MOST_SURVEY_FACTOR);
}

static cht_status estimate(cht_trainer *trainer, const cht_recipe *recipe, unsigned min_run,
                           double *bits, cht_error *error)
{
    CHT_TRY(cht_tile_encoder_start(&trainer->tile_encoder, recipe, &trainer->task->block, error));
    cht_log_clear(&trainer->log);
    CHT_TRY(cht_log_rows(&trainer->log, &trainer->tile_encoder, survey_samples(trainer), min_run,
                         error));
    *bits = cht_log_estimate(&trainer->log, &trainer->counts);
    return CHT_OK;
}

/* The share of the last estimate's residuals that were 0, or about that. */
static double zero_share(const cht_history_counts *counts, const cht_symbol_log *log)
{
    return 1 - (double)counts->nonzero_count / (double)log->sample_count;
}

/* Estimates a recipe with the likelier min_run, and with the other if that leaves a doubt. */
static cht_status choose_runs(cht_trainer *trainer, const cht_recipe *recipe, candidate *tried,
                              cht_error *error)
{
    bool is_keyed = recipe->predictor == CHT_PREDICTOR_KEYED;
    bool has_patches = is_keyed || cht_texture_has_patches(trainer->texture);
    *tried = (candidate){.recipe = *recipe, .min_run = has_patches ? EVERY_RUN : RARE_RUNS};
    CHT_TRY(estimate(trainer, recipe, tried->min_run, &tried->bits, error));
    double zeros = zero_share(&trainer->counts, &trainer->log), other;
    if (is_keyed || (has_patches ? zeros > ZEROS_FOR_ONLY_RUNS : zeros <= ZEROS_FOR_RUNS))
        return CHT_OK;
    CHT_TRY(estimate(trainer, recipe, has_patches ? RARE_RUNS : EVERY_RUN, &other, error));
    double with_runs = has_patches ? tried->bits : other,
           without = has_patches ? other : tried->bits;
    bool runs_win = with_runs * (1 + PENALTY_EVERY_RUN) < without;
    tried->min_run = runs_win ? EVERY_RUN : RARE_RUNS;
    tried->bits = runs_win ? with_runs : without;
    return CHT_OK;
}

/* What some bytes of a model add for each sample. */
static double stored_bits(const cht_training_task *task, size_t bytes)
{
    double served = (double)task->block.width * task->block.height * (task->peer_count ? 2 : 1);
    return 8.0 * (double)bytes / served;
}

static double recipe_penalty(const cht_recipe *recipe)
{
    bool wide = recipe->word_size > CHT_MAX(cht_type_size(recipe->sample_type), 2);
    double penalty = PENALTY_REFERENCE * recipe->reference_count + (wide ? PENALTY_WIDE_WORDS : 0);
    bool many_values = recipe->table && recipe->table->count > 2 * CHT_LISTED_LABELS;
    double for_transform = recipe->transform == CHT_TRANSFORM_BITS ? 0 : PENALTY_TRANSFORM;
    switch (recipe->predictor) {
    case CHT_PREDICTOR_NONE:
        return penalty + for_transform;
    case CHT_PREDICTOR_MED:
        return penalty + PENALTY_MED + for_transform;
    case CHT_PREDICTOR_LINEAR:
        return penalty + PENALTY_LINEAR + for_transform;
    case CHT_PREDICTOR_LABEL:
    case CHT_PREDICTOR_KEYED:
        return penalty + (many_values ? PENALTY_MANY_LABELS : PENALTY_LABEL) +
               (cht_recipe_zeroes_repeats(recipe) ? 0 : PENALTY_OWN_GUESS) +
               (recipe->labels->has_short_lists ? 0 : PENALTY_LONG_LISTS);
    case CHT_PREDICTOR_AUTO:
        break;
    }
    return INFINITY;
}

/* Makes the recipe the best one if it is. `extra` is what else it costs, in bits for each sample.
 */
static cht_status consider(cht_trainer *trainer, const cht_recipe *recipe, double extra,
                           cht_error *error)
{
    const cht_training_task *task = trainer->task;
    size_t stored = recipe->table ? recipe->table->count * cht_type_size(recipe->sample_type) : 0;
    bool is_new = !task->incumbent || recipe != &task->incumbent->recipe;
    double penalty = 1 + recipe_penalty(recipe) + (is_new ? PENALTY_NEW_RECIPE : 0);

    candidate tried;
    CHT_TRY(choose_runs(trainer, recipe, &tried, error));
    penalty += tried.min_run == EVERY_RUN ? PENALTY_EVERY_RUN : 0;
    tried.extra = extra;
    tried.score = tried.bits * penalty + extra + (is_new ? stored_bits(task, stored) : 0);
    if (tried.score < trainer->best.score)
        trainer->best = tried;
    return CHT_OK;
}

static cht_status consider_unpredicted(cht_trainer *trainer, cht_recipe recipe, cht_error *error)
{
    recipe.predictor = CHT_PREDICTOR_NONE;
    for (unsigned centred = 0; centred < 2; centred++) {
        recipe.centred = centred;
        CHT_TRY(cht_fit_base(&trainer->tile_encoder, &trainer->task->block, &recipe, error));
        CHT_TRY(consider(trainer, &recipe, 0, error));
    }
    return CHT_OK;
}

static cht_status consider_transform(cht_trainer *trainer, cht_recipe recipe, cht_error *error)
{
    recipe.predictor = CHT_PREDICTOR_MED;
    return trainer->task->predictor == CHT_PREDICTOR_NONE
               ? consider_unpredicted(trainer, recipe, error)
               : consider(trainer, &recipe, 0, error);
}

/* Whether a sorted table closes any gap among the middle half of its values. */
static bool has_gaps(const cht_value_table *sorted, cht_type type)
{
    uint32_t low = sorted->count / 4, high = sorted->count - 1 - low;
    return cht_type_is_float(type) || sorted->count <= CHT_LISTED_LABELS ||
           sorted->values[high] - sorted->values[low] > high - low;
}

/* Transforms are compared under one predictor, and the other predictors tried on the winner. */
static cht_status consider_transforms(cht_trainer *trainer, cht_error *error)
{
    const cht_training_task *task = trainer->task;
    cht_type type = task->sample_type;
    unsigned size = (unsigned)cht_type_size(type);
    cht_recipe bits = {.sample_type = type, .word_size = CHT_MAX(size, 2)};
    CHT_TRY(consider_transform(trainer, bits, error));
    if (task->must_fit_any_tile)
        return CHT_OK;
    bits.shift = cht_common_shift(type, &task->block);
    if (bits.shift > 0)
        CHT_TRY(consider_transform(trainer, bits, error));
    if (cht_type_is_float(type) && size >= 4) {
        cht_recipe scaled = {.sample_type = type};
        bool found;
        CHT_TRY(cht_fit_scale(&trainer->tile_encoder, &task->block, &trainer->exceptions, &scaled,
                              &found, error));
        if (found)
            CHT_TRY(consider_transform(trainer, scaled, error));
    }
    if (!trainer->few_values)
        return CHT_OK;
    cht_histogram_table(&trainer->histogram, type, false, &trainer->sorted);
    if (!has_gaps(&trainer->sorted, type))
        return CHT_OK;
    cht_recipe table = {type, 2, CHT_TRANSFORM_TABLE, .table = &trainer->sorted};
    return consider_transform(trainer, table, error);
}

static cht_status consider_linear(cht_trainer *trainer, cht_recipe recipe, cht_error *error)
{
    const cht_training_task *task = trainer->task;
    size_t size = cht_type_size(recipe.sample_type);
    bool may_widen = size == 2 && recipe.transform == CHT_TRANSFORM_BITS;
    unsigned most = recipe.transform == CHT_TRANSFORM_TABLE && size > 2 ? 0 : task->reference_count;
    recipe.predictor = CHT_PREDICTOR_LINEAR;
    recipe.word_size = may_widen ? 4 : recipe.word_size;
    for (recipe.reference_count = 0; recipe.reference_count <= most; recipe.reference_count++) {
        CHT_TRY(cht_fit_linear(&trainer->tile_encoder, &task->block, &trainer->linear_memory,
                               &recipe, error));
        CHT_TRY(consider(trainer, &recipe, 0, error));
        if (may_widen) {
            /* Narrow words decode faster, but their weighted sums wrap where contrast is high. */
            cht_recipe narrow = recipe;
            narrow.word_size = 2;
            CHT_TRY(consider(trainer, &narrow, 0, error));
        }
    }
    return CHT_OK;
}

static cht_status consider_lists(cht_trainer *trainer, cht_recipe recipe, cht_list_limits limits,
                                 cht_error *error)
{
    cht_label_rules *spare = &trainer->rules[trainer->best.recipe.labels == trainer->rules];
    size_t list_bytes = cht_fit_lists(&trainer->label_counts, limits, spare->lists);
    cht_labels_complete(spare, &recipe);
    recipe.labels = spare;
    return consider(trainer, &recipe, stored_bits(trainer->task, list_bytes), error);
}

/* The best recipe so far must have no score. */
static cht_status consider_labels(cht_trainer *trainer, cht_error *error)
{
    const cht_training_task *task = trainer->task;
    cht_histogram_table(&trainer->histogram, task->sample_type, true, &trainer->labels);
    cht_recipe recipe = {task->sample_type, 2, CHT_TRANSFORM_TABLE, .table = &trainer->labels,
                         .predictor = CHT_PREDICTOR_LABEL};
    unsigned most = cht_type_size(task->sample_type) == 1 ? task->reference_count : 0;
    for (; recipe.reference_count <= most; recipe.reference_count++) {
        CHT_TRY(cht_count_labels(&trainer->tile_encoder, &task->block, &recipe, TRAINING_SAMPLES,
                                 &trainer->label_counts, error));
        CHT_TRY(consider_lists(trainer, recipe, (cht_list_limits){.keeps_guess = true}, error));
        /* Whoever asks for labels by name gets the kind that -relabel and -scale can filter. */
        if (task->predictor != CHT_PREDICTOR_LABEL)
            CHT_TRY(consider_lists(trainer, recipe, (cht_list_limits){0}, error));
        if (recipe.reference_count == 0 && !trainer->best.recipe.labels->has_short_lists) {
            cht_list_limits limits = {trainer->best.recipe.labels->keeps_guess, .is_short = true};
            CHT_TRY(consider_lists(trainer, recipe, limits, error));
        }
    }
    return CHT_OK;
}

/* Gives what the swaps add for each sample. */
static cht_status fit_swaps(cht_trainer *trainer, const cht_recipe *recipe, double *bits,
                            cht_error *error)
{
    const cht_training_task *task = trainer->task;
    if (!trainer->swap_memory)
        trainer->swap_memory = malloc(sizeof *trainer->swap_memory);
    cht_swap_memory *memory = trainer->swap_memory;
    if (!memory)
        return CHT_FAIL_MEMORY(error);
    cht_swaps_begin(memory);
    CHT_TRY(cht_swaps_add(&trainer->tile_encoder, &task->block, recipe, memory, error));
    for (size_t i = 0; i < CHT_MIN(task->peer_count, KEYED_PEERS); i++)
        CHT_TRY(cht_swaps_add(&trainer->tile_encoder, &task->peers[i], recipe, memory, error));
    size_t bytes = cht_fit_swaps(memory);
    trainer->keyed_rules.swaps = bytes > 0 ? memory->swaps : NULL;
    *bits = 8.0 * (double)bytes / (double)memory->sample_count;
    return CHT_OK;
}

/* Judged against a whole tile, since a narrow one at the edge has more rows for its samples. */
static double first_keyed_bits(const cht_training_task *task)
{
    double samples = (double)task->block.width * task->block.height, largest = samples;
    for (size_t i = 0; i < task->peer_count; i++)
        largest = CHT_MAX(largest, (double)task->peers[i].width * task->peers[i].height);
    double share = KEYED_SHARE * task->typical_bits * largest;
    return (share + 8 * KEYED_BYTES / (double)(1 + task->peer_count)) / samples;
}

/* Tries the best labels as KEYED: with swaps where lists cannot cover the labels, or for blank
 * rows. */
static cht_status consider_keyed(cht_trainer *trainer, cht_error *error)
{
    const cht_training_task *task = trainer->task;
    cht_recipe recipe = trainer->best.recipe;
    bool wants_swaps = recipe.labels->many_labels && !cht_texture_is_smooth(trainer->texture);
    if (!task->allows_keyed ||
        !(wants_swaps || trainer->best.bits * task->block.width < SPARSE_ROW_BITS))
        return CHT_OK;
    trainer->keyed_rules = *recipe.labels;
    double extra = 0;
    if (wants_swaps)
        CHT_TRY(fit_swaps(trainer, &recipe, &extra, error));
    extra += trainer->best.extra;
    extra += task->has_keyed ? 0 : first_keyed_bits(task);
    recipe.predictor = CHT_PREDICTOR_KEYED;
    recipe.labels = &trainer->keyed_rules;
    return consider(trainer, &recipe, extra, error);
}

static cht_status consider_any_labels(cht_trainer *trainer, cht_error *error)
{
    candidate other = trainer->best;
    trainer->best.score = INFINITY;
    CHT_TRY(consider_labels(trainer, error));
    CHT_TRY(consider_keyed(trainer, error));
    if (other.score < trainer->best.score)
        trainer->best = other;
    return CHT_OK;
}

static bool has_labels(const cht_trainer *trainer)
{
    return trainer->few_values && trainer->histogram.values.count <= CHT_MAX_LABELS;
}

/* Labels come first, since on a map they make the others pointless. */
static cht_status consider_likely_predictors(cht_trainer *trainer, cht_error *error)
{
    cht_texture texture = trainer->texture;
    cht_recipe transform = trainer->best.recipe;
    double plain_bits = trainer->best.bits;
    bool is_smooth = cht_texture_is_smooth(texture);
    if (has_labels(trainer) && (!is_smooth || cht_texture_has_patches(texture) ||
                                cht_texture_follows_references(texture) ||
                                trainer->histogram.values.count <= CHT_LISTED_LABELS))
        CHT_TRY(consider_any_labels(trainer, error));
    if (trainer->best.bits < CLEAR_WIN * plain_bits && cht_texture_is_map(texture))
        return CHT_OK;
    if (!is_smooth || trainer->histogram.values.count == 2)
        CHT_TRY(consider_unpredicted(trainer, transform, error));
    return consider_linear(trainer, transform, error);
}

static cht_status consider_predictors(cht_trainer *trainer, cht_error *error)
{
    cht_recipe transform = trainer->best.recipe;
    switch (trainer->task->predictor) {
    case CHT_PREDICTOR_NONE:
    case CHT_PREDICTOR_MED:
        return CHT_OK; /* the transforms were compared under it */
    case CHT_PREDICTOR_LINEAR:
        trainer->best.score = INFINITY;
        return consider_linear(trainer, transform, error);
    case CHT_PREDICTOR_LABEL:
        if (!has_labels(trainer))
            return CHT_OK;
        trainer->best.score = INFINITY;
        return consider_labels(trainer, error);
    case CHT_PREDICTOR_AUTO:
        return consider_likely_predictors(trainer, error);
    case CHT_PREDICTOR_KEYED:
        break;
    }
    return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "the predictor is unknown");
}

static uint32_t longest_table(const cht_training_task *task)
{
    if (!task->allows_long_table)
        return SHORT_TABLE_VALUES;
    /* More 16-bit values than this leave no gaps worth closing. */
    return cht_type_size(task->sample_type) == 2 ? CHT_MAX_TABLE_VALUES / 8 : CHT_MAX_TABLE_VALUES;
}

cht_status cht_trainer_survey(cht_trainer *trainer, const cht_training_task *task, double *bits,
                              cht_error *error)
{
    trainer->task = task;
    trainer->best = (candidate){.score = INFINITY};
    trainer->texture = cht_texture_of(task->sample_type, &task->block, task->reference_count);
    cht_table_shorten(&trainer->histogram.values, 0);
    /* A table cannot repay itself unless its values come again and again. */
    uint32_t limit = CHT_MIN(longest_table(task), task->block.width * task->block.height / 4);
    trainer->few_values =
        !task->must_fit_any_tile && cht_histogram_add(&trainer->histogram, task->sample_type,
                                                      &task->block, CHT_MAX(limit, CHT_MAX_LABELS));
    CHT_TRY(consider_transforms(trainer, error));
    CHT_TRY(consider_predictors(trainer, error));
    if (task->incumbent && !task->must_fit_any_tile)
        CHT_TRY(consider(trainer, &task->incumbent->recipe, 0, error));
    CHT_ASSERT(trainer->best.score < INFINITY);
    *bits = trainer->best.bits;
    return CHT_OK;
}

/* Adds the values of the peers and of the incumbent, as far as `limit` allows. */
static void widen_histogram(cht_trainer *trainer, uint32_t limit)
{
    const cht_training_task *task = trainer->task;
    for (size_t i = 0; i < task->peer_count; i++) {
        cht_block peer = task->peers[i];
        /* A table fits every byte, so it loses little by missing a rare one. */
        uint32_t step = cht_type_size(task->sample_type) == 1 ? PEER_ROW_STEP : 1;
        peer.height = (uint32_t)cht_divide_up(peer.height, step);
        peer.samples.stride *= step;
        cht_histogram_add(&trainer->histogram, task->sample_type, &peer, limit);
    }
    const cht_value_table *known = task->incumbent ? task->incumbent->recipe.table : NULL;
    for (uint32_t i = 0; known && i < known->count; i++)
        cht_histogram_admit(&trainer->histogram, known->values[i], limit);
}

/* A table made for one tile would need a new model for every other. */
static cht_status widen_table(cht_trainer *trainer, cht_error *error)
{
    cht_recipe *recipe = &trainer->best.recipe;
    if (recipe->table == &trainer->labels) {
        /* New labels go last, which leaves the lists as they are. */
        widen_histogram(trainer, CHT_MAX_LABELS);
        cht_histogram_table(&trainer->histogram, recipe->sample_type, true, &trainer->wider_sorted);
        for (uint32_t i = 0; i < trainer->wider_sorted.count; i++)
            cht_table_add(&trainer->labels, trainer->wider_sorted.values[i]);
        if (cht_type_size(recipe->sample_type) == 1)
            cht_table_complete_bytes(&trainer->labels);
    } else if (recipe->table == &trainer->sorted) {
        widen_histogram(trainer, longest_table(trainer->task));
        cht_histogram_table(&trainer->histogram, recipe->sample_type, false,
                            &trainer->wider_sorted);
        cht_recipe wider = *recipe;
        wider.table = &trainer->wider_sorted;
        double bits;
        CHT_TRY(estimate(trainer, &wider, trainer->best.min_run, &bits, error));
        if (bits <= trainer->best.bits * (1 + PENALTY_NEW_RECIPE))
            *recipe = wider;
    }
    return CHT_OK;
}

static cht_status log_block(cht_trainer *trainer, const cht_block *block, uint32_t sample_count,
                            cht_error *error)
{
    cht_symbol_log *log = &trainer->log;
    size_t before = log->count;
    CHT_TRY(cht_tile_encoder_start(&trainer->tile_encoder, &trainer->best.recipe, block, error));
    CHT_TRY(cht_log_rows(log, &trainer->tile_encoder, sample_count, trainer->best.min_run, error));
    if (!trainer->tile_encoder.cursor.all_fit)
        log->count = before;
    return CHT_OK;
}

cht_status cht_trainer_build(cht_trainer *trainer, const cht_training_task *task, cht_buffer *model,
                             cht_error *error)
{
    trainer->task = task;
    CHT_TRY(widen_table(trainer, error));
    cht_log_clear(&trainer->log);
    CHT_TRY(log_block(trainer, &task->block, TRAINING_SAMPLES, error));
    for (size_t i = 0; i < task->peer_count; i++)
        CHT_TRY(log_block(trainer, &task->peers[i], PEER_SAMPLES, error));
    trainer->codes.min_run = trainer->best.min_run;
    cht_build_codes(&trainer->log, &trainer->counts, &trainer->codes);
    return cht_model_serialize(&trainer->best.recipe, &trainer->codes, model, error);
}
