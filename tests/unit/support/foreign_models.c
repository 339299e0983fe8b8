#include "tests/unit/support/foreign_models.h"

#include <stdlib.h>

#include "driver/codec/tile_encoder.h"
#include "driver/predict/labels.h"
#include "driver/training/encoder.h"

/* NULL while the real encoder is in use. */
static rng *dice;
static cht_codebook *current_codebook;

static uint32_t below(uint32_t limit)
{
    return rng_below(dice, limit);
}

/* Mostly symbols that rows do have; the others are escaped. */
static unsigned random_symbol(unsigned word_size)
{
    unsigned choices[] = {below(20), below(cht_residual_symbol_count(word_size)),
                          CHT_SYMBOL_RUN + below(8), CHT_SYMBOL_RUN_THEN_ONE + below(8),
                          CHT_SYMBOL_END_OF_ROW};
    return choices[below(CHT_COUNT_OF(choices))];
}

/* A code stays complete when a new symbol takes half of an old one's place. */
static void choose_lengths(uint8_t *lengths, unsigned word_size)
{
    unsigned coded[CHT_SYMBOL_COUNT] = {CHT_SYMBOL_ESCAPE}, count = 1;
    for (unsigned tries = 1 + below(200); tries > 0; tries--) {
        unsigned symbol = random_symbol(word_size), donor = coded[below(count)];
        if (lengths[symbol] > 0 || lengths[donor] == CHT_MAX_CODE_LENGTH)
            continue;
        lengths[symbol] = ++lengths[donor];
        coded[count++] = symbol;
    }
}

static void choose_codes(cht_code_set *codes, unsigned word_size)
{
    *codes = (cht_code_set){.min_run = 1 + below(below(4) ? 4 : 255), .class_of = {1}};
    unsigned most_classes = below(2) ? CHT_FEW_CLASSES : CHT_MAX_CLASSES;
    for (unsigned symbol = 1; symbol < CHT_SYMBOL_COUNT; symbol++) {
        unsigned last = codes->class_of[symbol - 1];
        bool rises = last + 1 < most_classes && below(symbol < 20 ? 3 : 60) == 0;
        codes->class_of[symbol] = (uint8_t)(last + rises);
    }
    codes->class_count = codes->class_of[CHT_SYMBOL_COUNT - 1] + 1u;
    codes->code_count = 1 + below(CHT_MAX_CODES);
    for (unsigned history = 0; history < CHT_HISTORY_COUNT; history++)
        codes->code_of[history] = (uint8_t)below(codes->code_count);
    for (unsigned code = 0; code < codes->code_count; code++)
        choose_lengths(codes->lengths[code], word_size);
}

/* Lists for contexts with small labels, and for signatures. */
static void choose_lists(cht_label_rules *rules)
{
    bool keeps_guess = below(2), is_short = below(2);
    unsigned neighbours = is_short ? CHT_SHORT_LIST_NEIGHBOURS : 6;
    for (unsigned tries = below(400); tries > 0; tries--) {
        unsigned context =
            below(2) ? CHT_NEIGHBOUR_CONTEXTS + below(256)
                     : cht_context_of_kind(below(neighbours), below(neighbours), below(3));
        bool is_fixed =
            cht_context_is_flat(context) || (keeps_guess && context < CHT_NEIGHBOUR_CONTEXTS);
        unsigned label = is_fixed ? cht_context_guess(context) : below(8), step = 1 + below(3);
        cht_label_list *list = &rules->lists[context];
        list->count = (uint8_t)(1 + below(is_short ? CHT_SHORT_LIST_LENGTH : CHT_MAX_LIST_LENGTH));
        for (unsigned i = 0; i < list->count; i++)
            list->labels[i] = (uint8_t)((label + i * step) % 11);
    }
}

/* From a few keys, with long gaps between them, to many. */
static uint8_t *choose_swaps(void)
{
    uint8_t *swaps = calloc(1, CHT_LABEL_KEYS);
    for (unsigned tries = below(2) ? 100 : 10000; tries > 0; tries--)
        swaps[below(CHT_LABEL_KEYS)] = (uint8_t)below(below(4) ? 4 : 256);
    return swaps;
}

static uint64_t sample_at(const cht_encode_job *job, size_t index)
{
    return cht_load_sample(job->samples.data + index / job->width * job->samples.stride,
                           index % job->width, cht_type_size(job->sample_type));
}

/* Lists the tile's values in no order, and gives the bits that any of them has. */
static uint64_t list_values(const cht_encode_job *job, cht_value_table *table)
{
    size_t count = (size_t)job->width * job->height, start = below((uint32_t)count);
    uint64_t seen = 0;
    for (size_t i = 0; i < count; i++) {
        cht_table_add(table, sample_at(job, (start + i) % count));
        seen |= sample_at(job, i);
    }
    return seen;
}

static void choose_transform(cht_recipe *recipe, uint64_t bits_seen)
{
    static const double factors[] = {1, 100, 0.25, 0.37};
    unsigned size = (unsigned)cht_type_size(recipe->sample_type);
    bool may_scale = recipe->sample_type == CHT_FLOAT32 || recipe->sample_type == CHT_FLOAT64;
    recipe->transform = below(2) ? CHT_TRANSFORM_BITS : below(2 + may_scale);
    recipe->word_size = recipe->transform == CHT_TRANSFORM_TABLE    ? 2
                        : recipe->transform == CHT_TRANSFORM_SCALED ? 4
                        : size == 2                                 ? 2 + 2 * below(2)
                                                                    : CHT_MAX(size, 2);
    recipe->shift = below(1 + (unsigned)__builtin_ctzll(bits_seen | 1ull << (8 * size - 1)));
    recipe->divide = below(2);
    recipe->factor = factors[below(CHT_COUNT_OF(factors))];
}

static void choose_predictor(cht_recipe *recipe, unsigned references_offered)
{
    size_t size = cht_type_size(recipe->sample_type);
    bool has_table = recipe->transform == CHT_TRANSFORM_TABLE;
    bool may_label = has_table && recipe->table->count <= CHT_MAX_LABELS;
    recipe->predictor = may_label && below(2) ? CHT_PREDICTOR_LABEL : below(CHT_PREDICTOR_LABEL);
    if (recipe->predictor == CHT_PREDICTOR_LABEL && below(2))
        recipe->predictor = CHT_PREDICTOR_KEYED;
    bool may_refer = recipe->predictor == CHT_PREDICTOR_LINEAR ? !has_table || size <= 2
                     : cht_recipe_has_labels(recipe)           ? size == 1
                                                               : false;
    recipe->reference_count = may_refer ? below(references_offered + 1) : 0;
    recipe->centred = below(2);
    recipe->base = below(2) ? below(40) : rng_next(dice) >> (64 - 8 * recipe->word_size);
    uint32_t spread = below(4) ? 128 : 65536;
    for (unsigned i = 0; i < CHT_MAX_WEIGHTS; i++)
        recipe->weights[i] = (int16_t)((int32_t)below(spread) - (int32_t)spread / 2);
}

static void add_model(const cht_encode_job *job)
{
    cht_error error;
    cht_value_table table;
    assert_ok(cht_table_init(&table, job->width * job->height, &error), &error);
    cht_label_rules *rules = calloc(1, sizeof *rules);
    cht_recipe recipe = {.sample_type = job->sample_type, .table = &table, .labels = rules};
    choose_transform(&recipe, list_values(job, &table));
    choose_predictor(&recipe, job->reference_count);
    choose_lists(rules);
    uint8_t *swaps = below(2) ? choose_swaps() : NULL;
    rules->swaps = swaps;
    cht_code_set codes;
    choose_codes(&codes, recipe.word_size);

    cht_buffer bytes = {0};
    assert_ok(cht_model_serialize(&recipe, &codes, &bytes, &error), &error);
    assert_ok(cht_codebook_add(current_codebook, bytes.data, bytes.size, &error), &error);
    cht_buffer_free(&bytes);
    cht_table_free(&table);
    free(rules);
    free(swaps);
}

/* False if the model does not suit the tile. */
static bool encode_with(cht_encode_job *job, uint32_t number, cht_tile_encoder *tile_encoder)
{
    const cht_model *model;
    cht_error error;
    assert_ok(cht_codebook_get(current_codebook, number, &model, &error), &error);
    cht_block block = {job->width, job->height, job->samples, job->references};
    job->coding = (cht_tile_coding){.model = number};
    return model->recipe.reference_count <= job->reference_count &&
           cht_tile_encoder_encode(tile_encoder, model, &block, &job->bytes, job->coding.level_end,
                                   NULL) == CHT_OK;
}

/* A flat tile is coded like any other, and half of all tiles try an earlier model. */
static void encode(cht_encode_job *job, cht_tile_encoder *tile_encoder)
{
    uint32_t count = cht_codebook_count(current_codebook);
    if (count > 0 && below(2) && encode_with(job, below(count), tile_encoder))
        return;
    add_model(job);
    ck_assert(encode_with(job, count, tile_encoder));
}

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's names
__typeof__(cht_encoder_create) __real_cht_encoder_create, __wrap_cht_encoder_create;
__typeof__(cht_encoder_run) __real_cht_encoder_run, __wrap_cht_encoder_run;

cht_status __wrap_cht_encoder_create(cht_codebook *codebook, cht_predictor predictor,
                                     cht_encoder **encoder, cht_error *error)
{
    current_codebook = codebook;
    return __real_cht_encoder_create(codebook, predictor, encoder, error);
}

cht_status __wrap_cht_encoder_run(cht_encoder *encoder, cht_encode_job *jobs, size_t count,
                                  cht_pool *pool, cht_error *error)
{
    if (!dice)
        return __real_cht_encoder_run(encoder, jobs, count, pool, error);
    cht_tile_encoder tile_encoder = {0};
    for (size_t i = 0; i < count; i++)
        encode(&jobs[i], &tile_encoder);
    cht_tile_encoder_free(&tile_encoder);
    return CHT_OK;
}
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)

void case_write_foreign(search_case *search, uint32_t tile_size, rng *random)
{
    dice = random;
    case_write(search, tile_size, CHT_PREDICTOR_AUTO);
    dice = NULL;
}
