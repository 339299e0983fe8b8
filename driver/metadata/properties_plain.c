/* Records that hold numbers, texts and lists of texts. */
#include <cpl_string.h>

#include "gdal_plugin/metadata/properties.h"

static void encode_word(cht_packer *out, const void *value)
{
    cht_field_put_word(out, cht_load_sample(value, 0, 8));
}

static void *decode_word(cht_unpacker *in)
{
    void *word = CPLMalloc(8);
    cht_store_sample(word, 0, 8, cht_field_word(in));
    return word;
}

static void encode_count(cht_packer *out, const void *value)
{
    cht_pack_varint(out, *(const uint32_t *)value);
}

static void *decode_count(cht_unpacker *in)
{
    uint32_t *count = CPLMalloc(sizeof *count);
    *count = cht_unpack_varint32(in);
    return count;
}

static void encode_text(cht_packer *out, const void *value)
{
    cht_field_put_text(out, value);
}

static void *decode_text(cht_unpacker *in)
{
    return VSIStrdup(cht_field_text(in));
}

static void encode_list(cht_packer *out, const void *value)
{
    CSLConstList list = (CSLConstList)value;
    size_t count = (size_t)CSLCount(list);
    out->failed = count > CHT_MAX_ENTRIES;
    cht_pack_varint(out, count);
    for (size_t i = 0; i < count; i++)
        cht_field_put_text(out, list[i]);
}

static void *decode_list(cht_unpacker *in)
{
    size_t count = cht_unpack_varint(in, CHT_MIN(in->left, CHT_MAX_ENTRIES));
    char **list = VSICalloc(count + 1, sizeof *list);
    for (size_t i = 0; list && i < count && !in->failed; i++) {
        list[i] = decode_text(in);
        in->failed = in->failed || !list[i];
    }
    return list;
}

static void release_list(void *value)
{
    CSLDestroy(value);
}

#define WORD encode_word, decode_word, VSIFree
#define COUNT encode_count, decode_count, VSIFree
#define TEXT encode_text, decode_text, VSIFree
#define LIST encode_list, decode_list, release_list

const cht_property cht_property_domain = {1, "metadata domain", LIST};
const cht_property cht_property_description = {6, "description", TEXT};
const cht_property cht_property_nodata = {7, "nodata value", WORD};
const cht_property cht_property_scale = {8, "scale", WORD};
const cht_property cht_property_offset = {9, "offset", WORD};
const cht_property cht_property_unit = {10, "unit", TEXT};
const cht_property cht_property_role = {11, "colour interpretation", COUNT};
const cht_property cht_property_bit_count = {12, "number of bits", COUNT};
const cht_property cht_property_categories = {13, "category names", LIST};
