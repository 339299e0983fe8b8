/* Records that hold numbers, texts and lists of texts. */
#include <stdlib.h>

#include "driver/base/sample.h"
#include "driver/metadata/properties.h"

static void encode_word(cht_packer *out, const void *value)
{
    cht_field_put_word(out, cht_load_sample(value, 0, 8));
}

static void *decode_word(cht_unpacker *in)
{
    void *word = malloc(8);
    if (word)
        cht_store_sample(word, 0, 8, cht_field_word(in));
    return word;
}

static void encode_count(cht_packer *out, const void *value)
{
    cht_pack_varint(out, *(const uint32_t *)value);
}

static void *decode_count(cht_unpacker *in)
{
    uint32_t *count = malloc(sizeof *count);
    if (count)
        *count = cht_unpack_varint32(in);
    return count;
}

static void encode_text(cht_packer *out, const void *value)
{
    cht_field_put_text(out, value);
}

static void *decode_text(cht_unpacker *in)
{
    return strdup(cht_field_text(in));
}

static void encode_list(cht_packer *out, const void *value)
{
    const char *const *list = value;
    size_t count = 0;
    while (list[count])
        count++;
    out->failed = count > CHT_MAX_ENTRIES;
    cht_pack_varint(out, count);
    for (size_t i = 0; i < count; i++)
        cht_field_put_text(out, list[i]);
}

static void *decode_list(cht_unpacker *in)
{
    size_t count = cht_unpack_varint(in, CHT_MIN(in->left, CHT_MAX_ENTRIES));
    const char **list = cht_field_allocate(in, (count + 1) * sizeof *list);
    for (size_t i = 0; list && i < count && !in->failed; i++)
        list[i] = cht_field_text(in);
    return (void *)list;
}

#define WORD encode_word, decode_word, free
#define COUNT encode_count, decode_count, free
#define TEXT encode_text, decode_text, free
#define LIST encode_list, decode_list, free

const cht_property cht_property_domain = {CHT_KEY_DOMAINS, "metadata domain", LIST};
const cht_property cht_property_description = {CHT_KEY_DESCRIPTION, "description", TEXT};
const cht_property cht_property_nodata = {CHT_KEY_NODATA, "nodata value", WORD};
const cht_property cht_property_scale = {CHT_KEY_SCALE, "scale", WORD};
const cht_property cht_property_offset = {CHT_KEY_OFFSET, "offset", WORD};
const cht_property cht_property_unit = {CHT_KEY_UNIT, "unit", TEXT};
const cht_property cht_property_role = {CHT_KEY_COLOUR_INTERPRETATION, "colour interpretation",
                                        COUNT};
const cht_property cht_property_bit_count = {CHT_KEY_BIT_COUNT, "number of bits", COUNT};
const cht_property cht_property_categories = {CHT_KEY_CATEGORIES, "category names", LIST};
