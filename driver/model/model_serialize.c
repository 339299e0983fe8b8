#include "driver/base/bits.h"
#include "driver/base/error.h"
#include "driver/model/codebook.h"
#include "driver/model/model.h"
#include "driver/model/model_fields.h"
#include "driver/predict/labels.h"

static void put_table(cht_bit_writer *out, const cht_recipe *recipe)
{
    unsigned sample_bits = 8 * (unsigned)cht_type_size(recipe->sample_type);
    cht_put_bits(out, recipe->table->count, CHT_SHORT_FIELD);
    uint64_t previous = 0, mask = UINT64_MAX >> (64 - sample_bits);
    for (uint32_t i = 0; i < recipe->table->count; i++) {
        cht_put_long_bits(out, (recipe->table->values[i] - previous) & mask, sample_bits);
        previous = recipe->table->values[i];
    }
}

static void put_transform(cht_bit_writer *out, const cht_recipe *recipe)
{
    switch (recipe->transform) {
    case CHT_TRANSFORM_BITS:
        cht_put_bits(out, recipe->shift, CHT_BYTE_FIELD);
        break;
    case CHT_TRANSFORM_TABLE:
        put_table(out, recipe);
        break;
    case CHT_TRANSFORM_SCALED:
        cht_put_bits(out, recipe->divide, CHT_BYTE_FIELD);
        cht_put_long_bits(out, cht_load_sample(&recipe->factor, 0, sizeof(double)), 64);
        put_table(out, recipe);
        break;
    }
}

static void put_lists(cht_bit_writer *out, const cht_label_list *lists)
{
    unsigned count = 0;
    for (unsigned context = 0; context < CHT_LABEL_CONTEXTS; context++)
        count += lists[context].count > 0;
    cht_put_bits(out, count, CHT_SHORT_FIELD);
    for (unsigned context = 0; context < CHT_LABEL_CONTEXTS; context++) {
        if (lists[context].count == 0)
            continue;
        cht_put_bits(out, context, CHT_SHORT_FIELD - CHT_NIBBLE_FIELD);
        cht_put_bits(out, lists[context].count, CHT_NIBBLE_FIELD);
        for (unsigned i = 0; i < lists[context].count; i++)
            cht_put_bits(out, lists[context].labels[i], CHT_BYTE_FIELD);
    }
}

static void put_swaps(cht_bit_writer *out, const uint8_t *swaps)
{
    unsigned count = 0;
    for (unsigned key = 0; swaps && key < CHT_LABEL_KEYS; key++)
        count += swaps[key] != 0;
    count = CHT_MIN(count, UINT16_MAX);
    cht_put_bits(out, count, CHT_SHORT_FIELD);
    for (unsigned key = 0, next = 0; count > 0; key++) {
        if (swaps[key] == 0)
            continue;
        unsigned gap = key - next;
        for (; gap >= CHT_LONG_GAP; gap -= CHT_LONG_GAP)
            cht_put_bits(out, CHT_LONG_GAP, CHT_BYTE_FIELD);
        cht_put_bits(out, gap, CHT_BYTE_FIELD);
        cht_put_bits(out, swaps[key], CHT_BYTE_FIELD);
        next = key + 1;
        count--;
    }
}

static void put_predictor(cht_bit_writer *out, const cht_recipe *recipe)
{
    switch (recipe->predictor) {
    case CHT_PREDICTOR_NONE:
        cht_put_bits(out, recipe->centred, CHT_BYTE_FIELD);
        cht_put_long_bits(out, recipe->base, 8 * recipe->word_size);
        break;
    case CHT_PREDICTOR_LINEAR:
        for (unsigned i = 0; i < 2 + 3 * recipe->reference_count; i++)
            cht_put_bits(out, (uint16_t)recipe->weights[i], CHT_SHORT_FIELD);
        break;
    case CHT_PREDICTOR_LABEL:
        put_lists(out, recipe->labels->lists);
        break;
    case CHT_PREDICTOR_KEYED:
        put_lists(out, recipe->labels->lists);
        put_swaps(out, recipe->labels->swaps);
        break;
    case CHT_PREDICTOR_MED:
        break;
    case CHT_PREDICTOR_AUTO:
        CHT_ASSERT(!"no recipe has AUTO");
    }
}

static void put_classes(cht_bit_writer *out, const cht_code_set *codes)
{
    for (unsigned symbol = 1; symbol < CHT_SYMBOL_COUNT; symbol++) {
        if (codes->class_of[symbol] != codes->class_of[symbol - 1])
            cht_put_bits(out, symbol, CHT_SHORT_FIELD);
    }
    for (unsigned older = 0; older < codes->class_count; older++) {
        for (unsigned newer = 0; newer < codes->class_count; newer++)
            cht_put_bits(out, codes->code_of[cht_next_history(older, newer)], CHT_NIBBLE_FIELD);
    }
    cht_pad_to_byte(out);
}

static unsigned coded_extent(const cht_code_set *codes, unsigned family)
{
    unsigned start = cht_family_starts[family], extent = 0;
    for (unsigned code = 0; code < codes->code_count; code++) {
        for (unsigned symbol = start + extent; symbol < cht_family_starts[family + 1]; symbol++)
            extent = codes->lengths[code][symbol] ? symbol - start + 1 : extent;
    }
    return extent;
}

static void put_lengths(cht_bit_writer *out, const cht_code_set *codes)
{
    unsigned extents[CHT_SYMBOL_FAMILIES];
    for (unsigned family = 0; family < CHT_SYMBOL_FAMILIES; family++) {
        extents[family] = coded_extent(codes, family);
        cht_put_bits(out, extents[family], CHT_SHORT_FIELD);
    }
    for (unsigned code = 0; code < codes->code_count; code++) {
        const uint8_t *lengths = codes->lengths[code];
        for (unsigned family = 0; family < CHT_SYMBOL_FAMILIES; family++) {
            for (unsigned i = 0; i < extents[family]; i++)
                cht_put_bits(out, lengths[cht_family_starts[family] + i], CHT_NIBBLE_FIELD);
        }
        cht_put_bits(out, lengths[CHT_SYMBOL_END_OF_ROW], CHT_NIBBLE_FIELD);
        cht_put_bits(out, lengths[CHT_SYMBOL_ESCAPE], CHT_NIBBLE_FIELD);
    }
    cht_pad_to_byte(out);
}

cht_status cht_model_serialize(const cht_recipe *recipe, const cht_code_set *codes,
                               cht_buffer *bytes, cht_error *error)
{
    /* The largest table, or all the lists and swaps, take less than this with all the codes. */
    CHT_TRY(cht_buffer_reserve(bytes, CHT_MAX_MODEL_BYTES, error));
    cht_bit_writer out = cht_bit_writer_at(bytes->data);
    cht_put_bits(&out, recipe->sample_type, CHT_BYTE_FIELD);
    cht_put_bits(&out, recipe->word_size, CHT_BYTE_FIELD);
    cht_put_bits(&out, recipe->transform, CHT_BYTE_FIELD);
    cht_put_bits(&out, recipe->predictor, CHT_BYTE_FIELD);
    cht_put_bits(&out, recipe->reference_count, CHT_BYTE_FIELD);
    put_transform(&out, recipe);
    put_predictor(&out, recipe);
    cht_put_bits(&out, codes->min_run, CHT_BYTE_FIELD);
    cht_put_bits(&out, codes->class_count, CHT_BYTE_FIELD);
    cht_put_bits(&out, codes->code_count, CHT_BYTE_FIELD);
    put_classes(&out, codes);
    put_lengths(&out, codes);
    bytes->size = (size_t)(cht_bits_written(&out) / 8);
    return CHT_OK;
}
