#include "driver/reader/tile_group.h"

#include <stdlib.h>

#include "driver/base/error.h"
#include "driver/container/directory.h"

void cht_tile_group_memory_free(cht_tile_group_memory *memory)
{
    cht_buffer_free(&memory->bytes);
    cht_buffer_free(&memory->decoder);
    for (unsigned i = 0; i < CHT_GROUP_PLANES; i++)
        cht_buffer_free(&memory->samples[i]);
}

cht_status cht_tile_group_plan(cht_file *file, cht_tile_address first_plane, unsigned wanted,
                               cht_tile_group *group, cht_error *error)
{
    *group = (cht_tile_group){.address = first_plane, .needed = wanted};
    unsigned referenced = 0;
    for (unsigned i = CHT_GROUP_PLANES; i-- > 0;) {
        if (!(group->needed >> i & 1))
            continue;
        cht_level_request *tile = &group->tiles[i];
        tile->address = first_plane;
        tile->address.plane += i;
        tile->last_level = CHT_LEVEL_COUNT - 1;
        CHT_TRY(cht_file_entry(file, tile->address, &tile->entry, error));
        if (!tile->entry.written && referenced >> i & 1) {
            cht_error_set(error, CHT_ERROR_DAMAGED, "damaged: missing, yet another depends on it");
            cht_error_name_tile(error, file, tile->address);
            return CHT_ERROR_DAMAGED;
        }
        if (!cht_entry_has_bytes(&tile->entry))
            continue;
        CHT_TRY(cht_file_model(file, tile->address, tile->entry.coding.model, &group->models[i],
                               error));
        for (unsigned back = cht_model_reference_count(group->models[i]); back > 0; back--)
            referenced |= 1u << i >> back;
        group->coded |= 1u << i;
        group->needed |= referenced;
    }
    return CHT_OK;
}

size_t cht_tile_group_size(const cht_tile_group *group)
{
    size_t size = 0;
    for (unsigned i = 0; i < CHT_GROUP_PLANES; i++)
        if (group->coded >> i & 1)
            size += cht_entry_size(&group->tiles[i].entry) + CHT_TILE_PADDING;
    return size;
}

/* Gives each coded tile its place from *next on, and lists it. Returns how many there are. */
static size_t place_tiles(cht_tile_group *group, uint8_t **next, cht_level_request *requests)
{
    size_t count = 0;
    for (unsigned i = 0; i < CHT_GROUP_PLANES; i++) {
        if (!(group->coded >> i & 1))
            continue;
        uint32_t size = cht_entry_size(&group->tiles[i].entry);
        group->tiles[i].bytes = *next;
        memset(*next + size, 0, CHT_TILE_PADDING);
        *next += size + CHT_TILE_PADDING;
        requests[count++] = group->tiles[i];
    }
    group->fetched = true;
    return count;
}

cht_status cht_tile_group_fetch(cht_file *file, cht_tile_group *groups, size_t count,
                                cht_buffer *bytes, cht_error *error)
{
    size_t size = 0, request_count = 0;
    for (size_t i = 0; i < count; i++)
        size += cht_tile_group_size(&groups[i]);
    if (size == 0)
        return CHT_OK;
    CHT_TRY(cht_buffer_reserve(bytes, size, error));
    cht_level_request few[CHT_GROUP_PLANES];
    cht_level_request *requests = count == 1 ? few : calloc(count, sizeof few);
    if (!requests)
        return CHT_FAIL_MEMORY(error);
    uint8_t *next = bytes->data;
    for (size_t i = 0; i < count; i++)
        request_count += place_tiles(&groups[i], &next, requests + request_count);
    cht_status status = cht_file_read_levels(file, requests, request_count, error);
    if (requests != few)
        free(requests);
    return status;
}

static void fill_plane(cht_plane plane, cht_rect area, size_t sample_size, uint64_t value)
{
    for (uint32_t x = 0; x < area.width; x++)
        cht_store_sample(plane.data, x, sample_size, value);
    for (size_t y = 1; y < area.height && plane.stride != 0; y++)
        memcpy(plane.data + y * plane.stride, plane.data, area.width * sample_size);
}

cht_coded_tile cht_tile_group_tile(const cht_layer *layer, const cht_tile_group *group,
                                   unsigned index, const cht_plane *planes, cht_plane *references)
{
    for (unsigned back = 0; back < CHT_MAX_REFERENCES; back++)
        references[back] = back < index ? planes[index - 1 - back] : (cht_plane){0};
    const cht_level_request *tile = &group->tiles[index];
    cht_rect area = cht_layer_tile_area(layer, tile->address.column, tile->address.row);
    return (cht_coded_tile){group->models[index], tile->bytes, tile->entry.coding.level_end,
                            area.width, area.height};
}

static cht_status decode_plane(const cht_layer *layer, const cht_tile_group *group, unsigned index,
                               cht_plane *planes, cht_tile_group_memory *memory, cht_error *error)
{
    const cht_level_request *tile = &group->tiles[index];
    cht_rect area = cht_layer_tile_area(layer, tile->address.column, tile->address.row);
    size_t sample_size = cht_layer_sample_size(layer), row_size = area.width * sample_size;
    bool coded = group->coded >> index & 1;
    if (!planes[index].data) {
        cht_buffer *samples = &memory->samples[index];
        CHT_TRY(cht_buffer_reserve(samples, coded ? row_size * area.height : row_size, error));
        planes[index] = (cht_plane){samples->data, coded ? row_size : 0};
    }
    if (!coded) {
        fill_plane(planes[index], area, sample_size, tile->entry.coding.constant);
        return CHT_OK;
    }
    cht_plane references[CHT_MAX_REFERENCES];
    cht_coded_tile source = cht_tile_group_tile(layer, group, index, planes, references);
    return cht_tile_decode(&source, area.height - group->unwanted_rows, references, planes[index],
                           &memory->decoder, error);
}

cht_status cht_tile_group_decode(cht_file *file, cht_tile_group *group, cht_plane *planes,
                                 cht_tile_group_memory *memory, cht_error *error)
{
    if (!group->fetched)
        CHT_TRY(cht_tile_group_fetch(file, group, 1, &memory->bytes, error));
    const cht_layer *layer = cht_file_layer(file, group->address.layer);
    for (unsigned i = 0; i < CHT_GROUP_PLANES; i++) {
        if (!(group->needed >> i & 1))
            continue;
        cht_status status = decode_plane(layer, group, i, planes, memory, error);
        if (status != CHT_OK) {
            cht_error_name_tile(error, file, group->tiles[i].address);
            return status;
        }
    }
    return CHT_OK;
}
