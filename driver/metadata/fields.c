#include "driver/metadata/fields.h"

#include <stdlib.h>

#include "driver/base/sample.h"

static void append(cht_packer *out, const void *bytes, size_t size)
{
    out->failed = out->failed || cht_buffer_append(&out->bytes, bytes, size, NULL) != CHT_OK;
}

void cht_field_put_integer(cht_packer *out, int32_t integer)
{
    cht_pack_varint(out,
                    (uint64_t)(integer < 0 ? -2 * (int64_t)integer - 1 : 2 * (int64_t)integer));
}

void cht_field_put_word(cht_packer *out, uint64_t word)
{
    uint8_t bytes[sizeof word];
    cht_store_little_endian(bytes, sizeof bytes, word);
    append(out, bytes, sizeof bytes);
}

void cht_field_put_real(cht_packer *out, double real)
{
    cht_field_put_word(out, cht_load_sample(&real, 0, sizeof real));
}

void cht_field_put_text(cht_packer *out, const char *text)
{
    append(out, text ? text : "", text ? strlen(text) + 1 : 1);
}

static const uint8_t *advance(cht_unpacker *in, size_t size)
{
    in->failed = in->failed || size > in->left;
    if (in->failed)
        return NULL;
    const uint8_t *bytes = in->next;
    in->next += size;
    in->left -= size;
    return bytes;
}

int32_t cht_field_integer(cht_unpacker *in)
{
    int64_t count = cht_unpack_varint32(in);
    return (int32_t)(count % 2 ? -(count + 1) / 2 : count / 2);
}

uint64_t cht_field_word(cht_unpacker *in)
{
    const uint8_t *bytes = advance(in, 8);
    return bytes ? cht_load_little_endian(bytes, 8) : 0;
}

double cht_field_real(cht_unpacker *in)
{
    return cht_sample_value(CHT_FLOAT64, cht_field_word(in));
}

const char *cht_field_text(cht_unpacker *in)
{
    size_t length = in->left ? strnlen((const char *)in->next, in->left) : 0;
    const uint8_t *text = advance(in, length + 1);
    return text ? (const char *)text : "";
}

void *cht_field_allocate(cht_unpacker *in, size_t size)
{
    uint8_t *value = calloc(1, size + in->left);
    if (value && in->left > 0)
        in->next = memcpy(value + size, in->next, in->left);
    return value;
}
