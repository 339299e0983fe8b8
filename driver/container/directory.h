/* Where a layer's tiles are: pages of entries, each read when it is first needed. */
#ifndef CHT_DRIVER_CONTAINER_DIRECTORY_H
#define CHT_DRIVER_CONTAINER_DIRECTORY_H

#include <stdatomic.h>

#include "driver/container/bytes.h"
#include "driver/container/layer.h"

#define CHT_PAGE_ENTRIES 256

typedef struct cht_page {
    uint32_t number;
    bool changed; /* since it was stored in `block` */
    cht_extent block;
    cht_tile_entry *_Atomic entries; /* NULL until loaded */
} cht_page;

typedef struct cht_directory {
    cht_layer layer;
    uint32_t identity; /* unlike the layer's number, it survives the removal of another layer */
    /* What unwritten tiles hold, by plane. The last serves all later planes; without any, 0. */
    uint64_t *fills;
    uint32_t fill_count;
    cht_page *pages; /* in order, and only those with a written tile */
    size_t page_count, page_capacity;
} cht_directory;

void cht_directory_free(cht_directory *directory);
uint64_t cht_directory_fill(const cht_directory *directory, uint32_t plane);

/* The largest number that a sample of this layer can hold. */
uint64_t cht_directory_max_sample(const cht_directory *directory);

/* Inserts an empty page, which must be missing. Pointers to other pages become stale. */
cht_status cht_directory_add_page(cht_directory *directory, uint32_t number, cht_page **page,
                                  cht_error *error);

/* An entry for a writer to change, at an address that stays valid while the layer lives. */
cht_status cht_directory_edit(cht_file *file, cht_tile_address address, cht_tile_entry **entry,
                              cht_error *error);

uint32_t cht_page_entry_count(const cht_directory *directory, const cht_page *page);

/* Safe from any thread. */
cht_status cht_page_load(cht_file *file, const cht_directory *directory, cht_page *page,
                         cht_tile_entry **entries, cht_error *error);
void cht_page_pack(const cht_directory *directory, const cht_page *page, cht_packer *out);

static inline bool cht_entry_has_bytes(const cht_tile_entry *entry)
{
    return entry->written && entry->coding.model != CHT_CONSTANT_TILE;
}

static inline uint32_t cht_entry_size(const cht_tile_entry *entry)
{
    return entry->coding.level_end[CHT_LEVEL_COUNT - 1];
}

/* Computes the checksum of each level of a tile's bytes. */
void cht_level_checksums(const cht_tile_coding *coding, const uint8_t *bytes, uint32_t *checksums);

#endif
