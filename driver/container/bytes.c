#include "driver/container/bytes.h"

#define CHECKSUM_SIZE 4
#define MAX_VARINT_SIZE 10

uint64_t cht_load_little_endian(const uint8_t *bytes, unsigned size)
{
    uint64_t value = 0;
    for (unsigned i = 0; i < size; i++)
        value |= (uint64_t)bytes[i] << 8 * i;
    return value;
}

void cht_store_little_endian(uint8_t *bytes, unsigned size, uint64_t value)
{
    for (unsigned i = 0; i < size; i++)
        bytes[i] = (uint8_t)(value >> 8 * i);
}

static const uint8_t *take(cht_unpacker *in, size_t size)
{
    in->failed |= size > in->left;
    if (in->failed)
        return NULL;
    in->next += size;
    in->left -= size;
    return in->next - size;
}

uint64_t cht_unpack_varint(cht_unpacker *in, uint64_t limit)
{
    uint64_t value = 0;
    for (unsigned shift = 0; shift < 64; shift += 7) {
        const uint8_t *byte = take(in, 1);
        if (!byte || (shift == 63 && *byte > 1))
            break;
        value |= (uint64_t)(*byte & 0x7f) << shift;
        if (value > limit)
            break;
        if (*byte < 0x80)
            return value;
    }
    in->failed = true;
    return 0;
}

uint32_t cht_unpack_varint32(cht_unpacker *in)
{
    return (uint32_t)cht_unpack_varint(in, UINT32_MAX);
}

uint32_t cht_unpack_checksum(cht_unpacker *in)
{
    const uint8_t *bytes = take(in, CHECKSUM_SIZE);
    return bytes ? (uint32_t)cht_load_little_endian(bytes, CHECKSUM_SIZE) : 0;
}

cht_extent cht_unpack_extent(cht_unpacker *in)
{
    cht_extent block;
    block.offset = cht_unpack_varint(in, INT64_MAX);
    block.size = cht_unpack_varint32(in);
    block.checksum = cht_unpack_checksum(in);
    return block;
}

cht_unpacker cht_unpack_string(cht_unpacker *in)
{
    size_t size = (size_t)cht_unpack_varint(in, in->left);
    const uint8_t *bytes = take(in, size);
    return (cht_unpacker){bytes, bytes ? size : 0, in->failed};
}

static void put(cht_packer *out, const void *bytes, size_t size)
{
    out->failed = out->failed || cht_buffer_append(&out->bytes, bytes, size, NULL) != CHT_OK;
}

void cht_pack_varint(cht_packer *out, uint64_t value)
{
    uint8_t bytes[MAX_VARINT_SIZE];
    size_t size = 0;
    for (; value >= 0x80; value >>= 7)
        bytes[size++] = (uint8_t)(value | 0x80);
    bytes[size++] = (uint8_t)value;
    put(out, bytes, size);
}

void cht_pack_checksum(cht_packer *out, uint32_t checksum)
{
    uint8_t bytes[CHECKSUM_SIZE];
    cht_store_little_endian(bytes, sizeof bytes, checksum);
    put(out, bytes, sizeof bytes);
}

void cht_pack_extent(cht_packer *out, cht_extent block)
{
    cht_pack_varint(out, block.offset);
    cht_pack_varint(out, block.size);
    cht_pack_checksum(out, block.checksum);
}

void cht_pack_string(cht_packer *out, const void *bytes, size_t size)
{
    cht_pack_varint(out, size);
    put(out, bytes, size);
}
