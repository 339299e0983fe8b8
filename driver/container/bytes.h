/* The numbers that make up the container's structures. Failures are checked once, at the end. */
#ifndef CHT_DRIVER_CONTAINER_BYTES_H
#define CHT_DRIVER_CONTAINER_BYTES_H

#include "driver/base/buffer.h"
#include "driver/container/checksum.h"

/* Where a block lies in the file, and its CRC-32. A size of 0 means that there is none. */
typedef struct cht_extent {
    uint64_t offset;
    uint32_t size, checksum;
} cht_extent;

uint64_t cht_load_little_endian(const uint8_t *bytes, unsigned size);
void cht_store_little_endian(uint8_t *bytes, unsigned size, uint64_t value);

/* Past the end, or past a number's limit, it yields 0 and sets `failed`. */
typedef struct cht_unpacker {
    const uint8_t *next;
    size_t left;
    bool failed;
} cht_unpacker;

uint64_t cht_unpack_varint(cht_unpacker *in, uint64_t limit);
uint32_t cht_unpack_varint32(cht_unpacker *in);
uint32_t cht_unpack_checksum(cht_unpacker *in);
cht_extent cht_unpack_extent(cht_unpacker *in);
/* A size, then that many bytes. */
cht_unpacker cht_unpack_string(cht_unpacker *in);

/* Starts as {0}. Out of memory, it sets `failed`. */
typedef struct cht_packer {
    cht_buffer bytes;
    bool failed;
} cht_packer;

void cht_pack_varint(cht_packer *out, uint64_t value);
void cht_pack_checksum(cht_packer *out, uint32_t checksum);
void cht_pack_extent(cht_packer *out, cht_extent block);
void cht_pack_string(cht_packer *out, const void *bytes, size_t size);

#endif
