#include "driver/container/directory.h"

#include <stdlib.h>

#include "driver/base/error.h"
#include "driver/base/sorted.h"
#include "driver/container/file_state.h"

/* The first number of an entry. */
enum {
    ENTRY_UNWRITTEN,
    ENTRY_CONSTANT,
    ENTRY_FIRST_MODEL
};

void cht_directory_free(cht_directory *directory)
{
    for (size_t i = 0; i < directory->page_count; i++)
        free(directory->pages[i].entries);
    free(directory->pages);
    free(directory->fills);
    free(directory);
}

uint64_t cht_directory_fill(const cht_directory *directory, uint32_t plane)
{
    return directory->fill_count ? directory->fills[CHT_MIN(plane, directory->fill_count - 1)] : 0;
}

uint64_t cht_directory_max_sample(const cht_directory *directory)
{
    return UINT64_MAX >> (64 - 8 * cht_layer_sample_size(&directory->layer));
}

void cht_level_checksums(const cht_tile_coding *coding, const uint8_t *bytes, uint32_t *checksums)
{
    uint32_t start = 0, checksum = 0;
    for (unsigned level = 0; level < CHT_LEVEL_COUNT; level++) {
        uint32_t end = coding->level_end[level];
        if (end > start)
            checksum = cht_checksum_extend(checksum, bytes + start, end - start);
        checksums[level] = checksum;
        start = end;
    }
}

uint32_t cht_page_entry_count(const cht_directory *directory, const cht_page *page)
{
    uint64_t before = (uint64_t)page->number * CHT_PAGE_ENTRIES;
    return (uint32_t)CHT_MIN(CHT_PAGE_ENTRIES, cht_layer_tile_count(&directory->layer) - before);
}

/* `position` is where the page's previous tile ended. */
static void pack_entry(const cht_tile_entry *entry, uint64_t *position, cht_packer *out)
{
    if (!cht_entry_has_bytes(entry)) {
        cht_pack_varint(out, entry->written ? ENTRY_CONSTANT : ENTRY_UNWRITTEN);
        if (entry->written)
            cht_pack_varint(out, entry->coding.constant);
        return;
    }
    cht_pack_varint(out, ENTRY_FIRST_MODEL + entry->coding.model);
    cht_pack_varint(out, entry->offset >= *position ? 2 * (entry->offset - *position)
                                                    : 2 * (*position - entry->offset) - 1);
    uint32_t start = 0;
    for (unsigned level = 0; level < CHT_LEVEL_COUNT; level++) {
        uint32_t end = entry->coding.level_end[level];
        cht_pack_varint(out, end - start);
        if (end > start)
            cht_pack_checksum(out, entry->level_checksum[level]);
        start = end;
    }
    *position = entry->offset + start;
}

void cht_page_pack(const cht_directory *directory, const cht_page *page, cht_packer *out)
{
    const cht_tile_entry *entries = page->entries;
    uint64_t position = 0;
    for (uint32_t i = 0, count = cht_page_entry_count(directory, page); i < count; i++)
        pack_entry(&entries[i], &position, out);
}

static void unpack_place(cht_unpacker *in, uint64_t size_limit, uint64_t *position,
                         cht_tile_entry *entry)
{
    uint64_t step = cht_unpack_varint(in, UINT64_MAX);
    entry->offset = step % 2 == 0 ? *position + step / 2 : *position - step / 2 - 1;
    uint32_t end = 0, checksum = 0;
    for (unsigned level = 0; level < CHT_LEVEL_COUNT; level++) {
        uint32_t size = (uint32_t)cht_unpack_varint(in, size_limit - end);
        if (size > 0)
            checksum = cht_unpack_checksum(in);
        entry->coding.level_end[level] = end += size;
        entry->level_checksum[level] = checksum;
    }
    *position = entry->offset + end;
}

static uint64_t tile_size_limit(const cht_layer *layer, uint64_t tile_number)
{
    cht_tile_address address = cht_layer_tile_address(layer, 0, tile_number);
    cht_rect area = cht_layer_tile_area(layer, address.column, address.row);
    return cht_tile_bound(cht_sample_type(layer->type), area.width, area.height);
}

static bool unpack_page(const cht_file *file, const cht_directory *directory, const cht_page *page,
                        cht_unpacker in, cht_tile_entry *entries)
{
    uint64_t position = 0, first_tile = (uint64_t)page->number * CHT_PAGE_ENTRIES;
    for (uint32_t i = 0, count = cht_page_entry_count(directory, page); i < count; i++) {
        cht_tile_entry *entry = &entries[i];
        uint64_t kind = cht_unpack_varint(&in, ENTRY_FIRST_MODEL + CHT_MAX_MODELS - 1);
        entry->written = kind != ENTRY_UNWRITTEN;
        if (kind == ENTRY_CONSTANT) {
            entry->coding.model = CHT_CONSTANT_TILE;
            entry->coding.constant = cht_unpack_varint(&in, cht_directory_max_sample(directory));
        } else if (kind >= ENTRY_FIRST_MODEL) {
            entry->coding.model = (uint32_t)(kind - ENTRY_FIRST_MODEL);
            unpack_place(&in, tile_size_limit(&directory->layer, first_tile + i), &position, entry);
            if (!cht_file_holds(file, entry->offset, cht_entry_size(entry)))
                return false;
        }
    }
    return !in.failed && in.left == 0;
}

/* A page without a block is new: none of its tiles is written. */
static cht_status read_page(cht_file *file, const cht_directory *directory, cht_page *page,
                            cht_error *error)
{
    cht_tile_entry *entries = calloc(cht_page_entry_count(directory, page), sizeof *entries);
    if (!entries)
        return CHT_FAIL_MEMORY(error);
    cht_buffer bytes = {0};
    cht_status status = cht_file_read_block(file, page->block, "tile directory", &bytes, error);
    if (status == CHT_OK && bytes.size > 0 &&
        !unpack_page(file, directory, page, (cht_unpacker){bytes.data, bytes.size, false}, entries))
        status = CHT_FAIL(error, CHT_ERROR_DAMAGED, "the tile directory is damaged: bad entry");
    cht_buffer_free(&bytes);
    if (status == CHT_OK)
        page->entries = entries;
    else
        free(entries);
    return status;
}

cht_status cht_page_load(cht_file *file, const cht_directory *directory, cht_page *page,
                         cht_tile_entry **entries, cht_error *error)
{
    cht_status status = CHT_OK;
    if (!page->entries) {
        pthread_mutex_lock(&file->loading);
        if (!page->entries)
            status = read_page(file, directory, page, error);
        pthread_mutex_unlock(&file->loading);
    }
    *entries = page->entries;
    return status;
}

/* The index of the first page whose number is not below `number`. */
static size_t page_index(const cht_directory *directory, uint32_t number)
{
    return CHT_LOWER_BOUND(cht_page, number, directory->pages, directory->page_count, number);
}

static cht_page *find_page(const cht_directory *directory, uint32_t number)
{
    size_t index = page_index(directory, number);
    bool found = index < directory->page_count && directory->pages[index].number == number;
    return found ? &directory->pages[index] : NULL;
}

cht_status cht_directory_add_page(cht_directory *directory, uint32_t number, cht_page **page,
                                  cht_error *error)
{
    CHT_TRY(cht_array_reserve(&directory->pages, &directory->page_capacity,
                              directory->page_count + 1, sizeof **page, error));
    size_t index = page_index(directory, number);
    *page = &directory->pages[index];
    memmove(*page + 1, *page, (directory->page_count++ - index) * sizeof **page);
    **page = (cht_page){.number = number};
    return CHT_OK;
}

cht_status cht_directory_edit(cht_file *file, cht_tile_address address, cht_tile_entry **entry,
                              cht_error *error)
{
    cht_directory *directory = file->directories[address.layer];
    uint64_t tile = cht_layer_tile_number(&directory->layer, address);
    uint32_t page_number = (uint32_t)(tile / CHT_PAGE_ENTRIES);
    cht_page *page = find_page(directory, page_number);
    if (!page)
        CHT_TRY(cht_directory_add_page(directory, page_number, &page, error));
    CHT_TRY(cht_page_load(file, directory, page, entry, error));
    page->changed = true;
    *entry += tile % CHT_PAGE_ENTRIES;
    return CHT_OK;
}

cht_status cht_file_entry(cht_file *file, cht_tile_address address, cht_tile_entry *entry,
                          cht_error *error)
{
    const cht_layer *layer = cht_file_layer(file, address.layer);
    if (!layer || address.plane >= cht_layer_planes(layer) ||
        address.column >= cht_layer_columns(layer) || address.row >= cht_layer_rows(layer))
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "layer %u has no tile (%u, %u) in plane %u",
                        address.layer, address.column, address.row, address.plane);
    const cht_directory *directory = file->directories[address.layer];
    uint64_t tile = cht_layer_tile_number(layer, address);
    cht_page *page = find_page(directory, (uint32_t)(tile / CHT_PAGE_ENTRIES));
    cht_tile_entry *entries = NULL;
    cht_status status = page ? cht_page_load(file, directory, page, &entries, error) : CHT_OK;
    if (status != CHT_OK)
        cht_error_name_tile(error, file, address);
    else if (entries && entries[tile % CHT_PAGE_ENTRIES].written)
        *entry = entries[tile % CHT_PAGE_ENTRIES];
    else
        *entry = (cht_tile_entry){.coding.model = CHT_CONSTANT_TILE,
                                  .coding.constant = cht_directory_fill(directory, address.plane)};
    return status;
}
