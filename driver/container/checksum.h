/* The CRC-32 of zlib, which guards every part of a file. */
#ifndef CHT_DRIVER_CONTAINER_CHECKSUM_H
#define CHT_DRIVER_CONTAINER_CHECKSUM_H

#include <stddef.h>
#include <stdint.h>

/* The checksum of some earlier bytes, followed by these. That of no bytes is 0. */
uint32_t cht_checksum_extend(uint32_t checksum, const void *bytes, size_t size);

static inline uint32_t cht_checksum(const void *bytes, size_t size)
{
    return cht_checksum_extend(0, bytes, size);
}

#endif
