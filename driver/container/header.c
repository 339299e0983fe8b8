#include "driver/container/header.h"

#include "driver/base/error.h"

static const uint8_t signature[CHT_SIGNATURE_SIZE] = {0x89, 'C', 'H', 'T', '\r', '\n', 0x1a, '\n'};

bool cht_has_signature(const uint8_t *bytes, size_t size)
{
    return size >= sizeof signature && memcmp(bytes, signature, sizeof signature) == 0;
}

void cht_slot_pack(uint8_t *slot, cht_extent root)
{
    cht_store_little_endian(slot, 8, root.offset);
    cht_store_little_endian(slot + 8, 4, root.size);
    cht_store_little_endian(slot + 12, 4, root.checksum);
    cht_store_little_endian(slot + 16, 4, cht_checksum(slot, 16));
}

bool cht_slot_unpack(const uint8_t *slot, cht_extent *root)
{
    root->offset = cht_load_little_endian(slot, 8);
    root->size = (uint32_t)cht_load_little_endian(slot + 8, 4);
    root->checksum = (uint32_t)cht_load_little_endian(slot + 12, 4);
    return cht_load_little_endian(slot + 16, 4) == cht_checksum(slot, 16);
}

void cht_header_pack(uint8_t *header, cht_extent root)
{
    memcpy(header, signature, sizeof signature);
    cht_store_little_endian(header + sizeof signature, CHT_VERSION_SIZE, CHT_FORMAT_VERSION);
    for (unsigned slot = 0; slot < CHT_SLOT_COUNT; slot++)
        cht_slot_pack(header + CHT_SLOT_OFFSET(slot), root);
}

cht_status cht_header_unpack(const uint8_t *header, size_t size, unsigned *slot, cht_extent *root,
                             cht_error *error)
{
    if (!cht_has_signature(header, size))
        return CHT_FAIL(error, CHT_ERROR_DAMAGED, "not a CHT file");
    if (size < CHT_HEADER_SIZE)
        return CHT_FAIL(error, CHT_ERROR_DAMAGED, "the file is truncated within its header");
    unsigned version =
        (unsigned)cht_load_little_endian(header + sizeof signature, CHT_VERSION_SIZE);
    if (version != CHT_FORMAT_VERSION)
        return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED,
                        "the file has format version %u, and this release reads version %d",
                        version, CHT_FORMAT_VERSION);
    for (*slot = 0; *slot < CHT_SLOT_COUNT; ++*slot)
        if (cht_slot_unpack(header + CHT_SLOT_OFFSET(*slot), root))
            return CHT_OK;
    return CHT_FAIL(error, CHT_ERROR_DAMAGED, "the header is damaged: wrong checksum");
}
