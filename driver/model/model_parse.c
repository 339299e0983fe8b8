#include <stdlib.h>

#include "driver/base/bits.h"
#include "driver/base/error.h"
#include "driver/model/model.h"
#include "driver/model/model_fields.h"
#include "driver/predict/labels.h"

/* Past the end it gives zeros, and the next refusal names the overrun as its cause. */
typedef struct field_reader {
    const uint8_t *bytes;
    uint64_t position, end;
    cht_error *error;
} field_reader;

static uint64_t take_long(field_reader *in, unsigned bits)
{
    if (in->position + bits <= in->end)
        return cht_take_bits(in->bytes, &in->position, bits);
    in->position = in->end + 1;
    return 0;
}

static unsigned take(field_reader *in, unsigned bits)
{
    return (unsigned)take_long(in, bits);
}

static void skip_to_byte(field_reader *in)
{
    in->position += -in->position % 8;
}

#define REFUSE(in, what)                                                                           \
    CHT_FAIL((in)->error, CHT_ERROR_DAMAGED, "damaged model: %s",                                  \
             (in)->position > (in)->end ? "it ends early" : (what))

static bool word_size_suits(const cht_recipe *recipe)
{
    size_t size = cht_type_size(recipe->sample_type);
    switch (recipe->transform) {
    case CHT_TRANSFORM_TABLE:
        return recipe->word_size == 2;
    case CHT_TRANSFORM_SCALED:
        return recipe->word_size == 4 && size >= 4 && cht_type_is_float(recipe->sample_type);
    case CHT_TRANSFORM_BITS:
        return recipe->word_size == CHT_MAX(size, 2) || (size == 2 && recipe->word_size == 4);
    }
    return false;
}

static bool predictor_suits(const cht_recipe *recipe)
{
    size_t size = cht_type_size(recipe->sample_type);
    bool alone = recipe->reference_count == 0, by_table = recipe->transform == CHT_TRANSFORM_TABLE;
    switch (recipe->predictor) {
    case CHT_PREDICTOR_NONE:
    case CHT_PREDICTOR_MED:
        return alone;
    case CHT_PREDICTOR_LINEAR:
        return alone || !by_table || size <= 2;
    case CHT_PREDICTOR_LABEL:
    case CHT_PREDICTOR_KEYED:
        return by_table && (alone || size == 1);
    case CHT_PREDICTOR_AUTO:
        break;
    }
    return false;
}

static cht_status take_kinds(field_reader *in, cht_recipe *recipe)
{
    recipe->sample_type = (cht_type)take(in, CHT_BYTE_FIELD);
    recipe->word_size = take(in, CHT_BYTE_FIELD);
    unsigned transform = take(in, CHT_BYTE_FIELD), predictor = take(in, CHT_BYTE_FIELD);
    recipe->reference_count = take(in, CHT_BYTE_FIELD);
    recipe->transform = (cht_transform)transform;
    recipe->predictor = (cht_predictor)predictor;
    if (!cht_recipe_is_known(recipe)) {
        return CHT_FAIL(in->error, CHT_ERROR_UNSUPPORTED,
                        "a model with transform %u and predictor %u needs a later version of CHT",
                        transform, predictor);
    }
    if (cht_type_size(recipe->sample_type) == 0 || cht_type_is_complex(recipe->sample_type))
        return REFUSE(in, "unknown sample type");
    if (!word_size_suits(recipe) || !predictor_suits(recipe) ||
        recipe->reference_count > CHT_MAX_REFERENCES)
        return REFUSE(in, "its transform, predictor and word size do not go together");
    return CHT_OK;
}

static cht_status take_table(field_reader *in, cht_model *model)
{
    cht_value_table *table = &model->own_table;
    model->recipe.table = table;
    unsigned size = (unsigned)cht_type_size(model->recipe.sample_type);
    unsigned count = take(in, CHT_SHORT_FIELD);
    bool of_labels = cht_recipe_has_labels(&model->recipe);
    if (count > (of_labels ? CHT_MAX_LABELS : CHT_MAX_TABLE_VALUES) ||
        in->position + (uint64_t)count * size * 8 > in->end)
        return REFUSE(in, "its table is too long");
    CHT_TRY(cht_table_init(table, count, in->error));
    uint64_t value = 0, mask = UINT64_MAX >> (64 - 8 * size);
    for (unsigned place = 0; place < count; place++) {
        value = (value + take_long(in, 8 * size)) & mask;
        if (cht_table_add(table, value) != (int)place)
            return REFUSE(in, "its table repeats a value");
    }
    if (size == 1)
        cht_table_complete_bytes(table);
    return CHT_OK;
}

static cht_status take_transform(field_reader *in, cht_model *model)
{
    cht_recipe *recipe = &model->recipe;
    switch (recipe->transform) {
    case CHT_TRANSFORM_BITS:
        recipe->shift = take(in, CHT_BYTE_FIELD);
        return recipe->shift < 8 * cht_type_size(recipe->sample_type)
                   ? CHT_OK
                   : REFUSE(in, "its shift leaves no bit");
    case CHT_TRANSFORM_TABLE:
        return take_table(in, model);
    case CHT_TRANSFORM_SCALED: {
        unsigned divide = take(in, CHT_BYTE_FIELD);
        recipe->divide = divide;
        recipe->factor = cht_sample_value(CHT_FLOAT64, take_long(in, 64));
        if (divide > 1 || !(recipe->factor >= 0x1p-64 && recipe->factor <= 0x1p64))
            return REFUSE(in, "its scale is out of range");
        return take_table(in, model);
    }
    }
    return REFUSE(in, "unknown transform");
}

static bool take_list(field_reader *in, unsigned context, cht_label_list *list)
{
    unsigned count = take(in, CHT_NIBBLE_FIELD);
    if (count == 0 || count > CHT_MAX_LIST_LENGTH)
        return false;
    for (; list->count < count; list->count++) {
        list->labels[list->count] = (uint8_t)take(in, CHT_BYTE_FIELD);
        if (memchr(list->labels, list->labels[list->count], list->count))
            return false;
    }
    return !cht_context_is_flat(context) || list->labels[0] == cht_context_guess(context);
}

static cht_status take_lists(field_reader *in, cht_model *model)
{
    model->recipe.labels = model->own_labels = calloc(1, sizeof(cht_label_rules));
    if (!model->own_labels)
        return CHT_FAIL_MEMORY(in->error);
    unsigned lowest = 0;
    for (unsigned left = take(in, CHT_SHORT_FIELD); left > 0; left--) {
        unsigned context = take(in, CHT_SHORT_FIELD - CHT_NIBBLE_FIELD);
        if (context < lowest || context >= CHT_LABEL_CONTEXTS ||
            !take_list(in, context, &model->own_labels->lists[context]))
            return REFUSE(in, "bad list of labels");
        lowest = context + 1;
    }
    cht_labels_complete(model->own_labels, &model->recipe);
    return CHT_OK;
}

static cht_status take_swaps(field_reader *in, cht_model *model)
{
    unsigned count = take(in, CHT_SHORT_FIELD);
    if (count == 0)
        return CHT_OK;
    model->own_labels->swaps = model->own_swaps = calloc(1, CHT_LABEL_KEYS);
    if (!model->own_swaps)
        return CHT_FAIL_MEMORY(in->error);
    for (unsigned key = 0; count > 0; count--, key++) {
        for (unsigned gap = CHT_LONG_GAP; gap == CHT_LONG_GAP && key < CHT_LABEL_KEYS; key += gap)
            gap = take(in, CHT_BYTE_FIELD);
        uint8_t residual = (uint8_t)take(in, CHT_BYTE_FIELD);
        if (key >= CHT_LABEL_KEYS || residual == 0)
            return REFUSE(in, "bad swap of residuals");
        model->own_swaps[key] = residual;
    }
    return CHT_OK;
}

static cht_status take_predictor(field_reader *in, cht_model *model)
{
    cht_recipe *recipe = &model->recipe;
    switch (recipe->predictor) {
    case CHT_PREDICTOR_NONE: {
        unsigned centred = take(in, CHT_BYTE_FIELD);
        recipe->centred = centred;
        recipe->base = take_long(in, 8 * recipe->word_size);
        return centred <= 1 ? CHT_OK : REFUSE(in, "bad flag");
    }
    case CHT_PREDICTOR_MED:
        return CHT_OK;
    case CHT_PREDICTOR_LINEAR:
        for (unsigned i = 0; i < 2 + 3 * recipe->reference_count; i++)
            recipe->weights[i] = (int16_t)take(in, CHT_SHORT_FIELD);
        return CHT_OK;
    case CHT_PREDICTOR_LABEL:
        return take_lists(in, model);
    case CHT_PREDICTOR_KEYED:
        CHT_TRY(take_lists(in, model));
        return take_swaps(in, model);
    case CHT_PREDICTOR_AUTO:
        break;
    }
    return REFUSE(in, "unknown predictor");
}

static cht_status take_classes(field_reader *in, cht_code_set *codes)
{
    memset(codes->class_of, 1, sizeof codes->class_of);
    for (unsigned symbol_class = 2, previous = 0; symbol_class < codes->class_count;
         symbol_class++) {
        unsigned first = take(in, CHT_SHORT_FIELD);
        if (first <= previous || first >= CHT_SYMBOL_COUNT)
            return REFUSE(in, "its classes are out of order");
        memset(codes->class_of + first, (int)symbol_class, CHT_SYMBOL_COUNT - first);
        previous = first;
    }
    for (unsigned older = 0; older < codes->class_count; older++) {
        for (unsigned newer = 0; newer < codes->class_count; newer++) {
            unsigned code = take(in, CHT_NIBBLE_FIELD);
            if (code >= codes->code_count)
                return REFUSE(in, "it names a code that it lacks");
            codes->code_of[cht_next_history(older, newer)] = (uint8_t)code;
        }
    }
    skip_to_byte(in);
    return CHT_OK;
}

/* Gives the code space that these symbols take: more than all of it if one is too long. */
static unsigned take_some_lengths(field_reader *in, uint8_t *lengths, unsigned count)
{
    unsigned space = 0;
    for (unsigned i = 0; i < count; i++) {
        lengths[i] = (uint8_t)take(in, CHT_NIBBLE_FIELD);
        if (lengths[i] > CHT_MAX_CODE_LENGTH)
            space += CHT_CODE_SPACE + 1;
        else if (lengths[i] > 0)
            space += CHT_CODE_SPACE >> lengths[i];
    }
    return space;
}

static cht_status take_lengths(field_reader *in, unsigned word_size, cht_code_set *codes)
{
    unsigned extents[CHT_SYMBOL_FAMILIES];
    for (unsigned family = 0; family < CHT_SYMBOL_FAMILIES; family++) {
        extents[family] = take(in, CHT_SHORT_FIELD);
        if (extents[family] > (family ? CHT_RUN_BUCKETS : cht_residual_symbol_count(word_size)))
            return REFUSE(in, "too many symbols");
    }
    for (unsigned code = 0; code < codes->code_count; code++) {
        uint8_t *lengths = codes->lengths[code];
        unsigned space = 0;
        for (unsigned family = 0; family < CHT_SYMBOL_FAMILIES; family++)
            space += take_some_lengths(in, lengths + cht_family_starts[family], extents[family]);
        space += take_some_lengths(in, lengths + CHT_SYMBOL_END_OF_ROW, 2);
        if (space != CHT_CODE_SPACE)
            return REFUSE(in, "a Huffman code is not complete");
        if (lengths[CHT_SYMBOL_ESCAPE] == 0)
            return REFUSE(in, "a Huffman code has no escape");
    }
    skip_to_byte(in);
    return CHT_OK;
}

static cht_status take_model(field_reader *in, cht_model *model)
{
    CHT_TRY(take_kinds(in, &model->recipe));
    CHT_TRY(take_transform(in, model));
    CHT_TRY(take_predictor(in, model));
    model->recipe_size = (size_t)(in->position / 8);

    cht_code_set *codes = &model->codes;
    codes->min_run = take(in, CHT_BYTE_FIELD);
    codes->class_count = take(in, CHT_BYTE_FIELD);
    codes->code_count = take(in, CHT_BYTE_FIELD);
    if (codes->min_run == 0 || codes->class_count < 2 || codes->class_count > CHT_MAX_CLASSES ||
        codes->code_count == 0 || codes->code_count > CHT_MAX_CODES)
        return REFUSE(in, "a count is out of range");
    CHT_TRY(take_classes(in, codes));
    CHT_TRY(take_lengths(in, model->recipe.word_size, codes));
    if (in->position != in->end)
        return REFUSE(in, "its size is wrong");
    return cht_model_build_tables(model, in->error);
}

cht_status cht_model_parse(const uint8_t *bytes, size_t size, cht_model **model, cht_error *error)
{
    *model = calloc(1, sizeof **model);
    if (!*model)
        return CHT_FAIL_MEMORY(error);
    (*model)->bytes = bytes;
    field_reader in = {.bytes = bytes, .end = (uint64_t)size * 8, .error = error};
    cht_status status = take_model(&in, *model);
    if (status != CHT_OK) {
        cht_model_free(*model);
        *model = NULL;
    }
    return status;
}
