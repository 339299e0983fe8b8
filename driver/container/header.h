/* The start of a file, whose two slots say where the root is. See docs/internals/format.md. */
#ifndef CHT_DRIVER_CONTAINER_HEADER_H
#define CHT_DRIVER_CONTAINER_HEADER_H

#include "driver/container/bytes.h"
#include "driver/container/file.h"

#define CHT_FORMAT_VERSION 1
#define CHT_VERSION_SIZE 4
#define CHT_SLOT_COUNT 2
#define CHT_SLOT_SIZE 20
#define CHT_SLOT_OFFSET(slot) (CHT_SIGNATURE_SIZE + CHT_VERSION_SIZE + (size_t)(slot)*CHT_SLOT_SIZE)
#define CHT_HEADER_SIZE CHT_SLOT_OFFSET(CHT_SLOT_COUNT)

/* In place of the root's offset. A trailer is one more slot, at the very end of the file. */
#define CHT_ROOT_UNFINISHED 0
#define CHT_ROOT_IN_TRAILER UINT64_MAX

void cht_slot_pack(uint8_t *slot, cht_extent root);
/* False if the slot's own checksum is wrong. */
bool cht_slot_unpack(const uint8_t *slot, cht_extent *root);

void cht_header_pack(uint8_t *header, cht_extent root);

/* Finds the first intact slot, given as much of the header as the file has. */
cht_status cht_header_unpack(const uint8_t *header, size_t size, unsigned *slot, cht_extent *root,
                             cht_error *error);

#endif
