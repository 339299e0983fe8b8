/* The root: a list of records that describes the layers and points to everything else. */
#include <inttypes.h>
#include <stdlib.h>

#include "driver/base/error.h"
#include "driver/container/file_state.h"

/* A reader must understand a record with an odd tag, and may pass over one with an even tag. */
enum {
    RECORD_LAYER = 1,
    RECORD_OPTIONS = 2,
    RECORD_CODEBOOK = 3,
    RECORD_METADATA = 5
};

/* DEFLATE cannot shrink anything further than this. */
#define MAX_DEFLATE_RATIO 1032

static cht_status malformed(cht_error *error)
{
    return CHT_FAIL(error, CHT_ERROR_DAMAGED, "the root is damaged: bad record");
}

static cht_extent unpack_held_block(const cht_file *file, cht_unpacker *in)
{
    cht_extent block = cht_unpack_extent(in);
    in->failed |= block.size == 0 || !cht_file_holds(file, block.offset, block.size);
    return block;
}

static cht_status unpack_shape(cht_file *file, cht_unpacker *in, cht_error *error)
{
    cht_layer layer = {.role = (cht_layer_role)cht_unpack_varint32(in)};
    if (layer.role == CHT_LAYER_MASK) {
        layer.masked_layer = cht_unpack_varint32(in);
        layer.masked_band = cht_unpack_varint32(in) - 1; /* 0 wraps to CHT_ALL_BANDS */
    }
    layer.width = cht_unpack_varint32(in);
    layer.height = cht_unpack_varint32(in);
    layer.band_count = cht_unpack_varint32(in);
    layer.type = (cht_type)cht_unpack_varint32(in);
    layer.tile_size = cht_unpack_varint32(in);
    if (in->failed)
        return malformed(error);
    cht_status status = cht_file_add_layer(file, &layer, error);
    if (status != CHT_ERROR_ARGUMENT)
        return status;
    if (error)
        error->status = CHT_ERROR_DAMAGED;
    cht_error_prefix(error, "the root is damaged");
    return CHT_ERROR_DAMAGED;
}

static cht_status unpack_fills(cht_directory *directory, cht_unpacker *in, cht_error *error)
{
    uint64_t count = cht_unpack_varint(in, CHT_MIN(cht_layer_planes(&directory->layer), in->left));
    if (count > 0 && !(directory->fills = malloc(count * sizeof *directory->fills)))
        return CHT_FAIL_MEMORY(error);
    directory->fill_count = (uint32_t)count;
    for (uint32_t plane = 0; plane < count; plane++)
        directory->fills[plane] = cht_unpack_varint(in, cht_directory_max_sample(directory));
    return CHT_OK;
}

static cht_status unpack_pages(const cht_file *file, cht_directory *directory, cht_unpacker *in,
                               cht_error *error)
{
    uint64_t limit = cht_divide_up(cht_layer_tile_count(&directory->layer), CHT_PAGE_ENTRIES);
    for (uint64_t number = 0; in->left > 0; number++) {
        number += cht_unpack_varint32(in);
        cht_extent block = unpack_held_block(file, in);
        if (in->failed || number >= limit)
            return malformed(error);
        cht_page *page;
        CHT_TRY(cht_directory_add_page(directory, (uint32_t)number, &page, error));
        page->block = block;
    }
    return CHT_OK;
}

static cht_status unpack_layer(cht_file *file, cht_unpacker *in, cht_error *error)
{
    CHT_TRY(unpack_shape(file, in, error));
    cht_directory *directory = file->directories[file->layer_count - 1];
    CHT_TRY(unpack_fills(directory, in, error));
    return unpack_pages(file, directory, in, error);
}

/* Options that a later release added matter only to a writer. */
static void unpack_options(cht_file *file, cht_unpacker in)
{
    cht_write_options options = {.allows_keyed = false};
    options.predictor = (cht_predictor)cht_unpack_varint(&in, CHT_PREDICTOR_AUTO);
    options.interband = cht_unpack_varint(&in, 1);
    if (in.failed || in.left > 0)
        file->has_unknown_records = true;
    else
        file->options = options;
}

static cht_status unpack_record(cht_file *file, uint64_t tag, cht_unpacker in, cht_error *error)
{
    switch (tag) {
    case RECORD_LAYER:
        CHT_TRY(unpack_layer(file, &in, error));
        break;
    case RECORD_OPTIONS:
        if (file->has_options_record)
            return malformed(error);
        file->has_options_record = true;
        unpack_options(file, in);
        return CHT_OK;
    case RECORD_CODEBOOK:
        in.failed |= file->codebook_block.size > 0;
        file->codebook_block = unpack_held_block(file, &in);
        break;
    case RECORD_METADATA:
        in.failed |= file->metadata_block.size > 0;
        file->metadata_block = unpack_held_block(file, &in);
        file->metadata_size = (uint32_t)cht_unpack_varint(&in, CHT_MAX_METADATA_BYTES);
        in.failed |= file->metadata_size == 0 ||
                     file->metadata_size / MAX_DEFLATE_RATIO > file->metadata_block.size;
        break;
    default:
        if (tag % 2 == 1)
            return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED,
                            "the file needs a later release: record %" PRIu64 " is unknown", tag);
        file->has_unknown_records = true;
        return CHT_OK;
    }
    return in.failed || in.left > 0 ? malformed(error) : CHT_OK;
}

/* Pages that shared their bytes would let a small file fill the memory with entries. */
static bool pages_fit(const cht_file *file)
{
    uint64_t total = 0;
    for (uint32_t layer = 0; layer < file->layer_count; layer++)
        for (size_t i = 0; i < file->directories[layer]->page_count; i++)
            total += file->directories[layer]->pages[i].block.size;
    return total <= file->size;
}

cht_status cht_root_unpack(cht_file *file, cht_unpacker in, cht_error *error)
{
    while (in.left > 0) {
        uint64_t tag = cht_unpack_varint(&in, UINT64_MAX);
        cht_unpacker content = cht_unpack_string(&in);
        if (in.failed)
            return malformed(error);
        CHT_TRY(unpack_record(file, tag, content, error));
    }
    return file->layer_count > 0 && pages_fit(file) ? CHT_OK : malformed(error);
}

static void pack_fills(const cht_directory *directory, cht_packer *out)
{
    uint32_t count = directory->fill_count;
    while (count > 0 &&
           directory->fills[count - 1] == (count > 1 ? directory->fills[count - 2] : 0))
        count--;
    cht_pack_varint(out, count);
    for (uint32_t plane = 0; plane < count; plane++)
        cht_pack_varint(out, directory->fills[plane]);
}

static void pack_layer(const cht_directory *directory, cht_packer *out)
{
    const cht_layer *layer = &directory->layer;
    cht_pack_varint(out, layer->role);
    if (layer->role == CHT_LAYER_MASK) {
        cht_pack_varint(out, layer->masked_layer);
        cht_pack_varint(out, layer->masked_band == CHT_ALL_BANDS ? 0 : layer->masked_band + 1);
    }
    cht_pack_varint(out, layer->width);
    cht_pack_varint(out, layer->height);
    cht_pack_varint(out, layer->band_count);
    cht_pack_varint(out, layer->type);
    cht_pack_varint(out, layer->tile_size);
    pack_fills(directory, out);
    uint32_t next_number = 0;
    for (size_t i = 0; i < directory->page_count; i++) {
        cht_pack_varint(out, directory->pages[i].number - next_number);
        cht_pack_extent(out, directory->pages[i].block);
        next_number = directory->pages[i].number + 1;
    }
}

/* Leaves `content` empty, for the next record. */
static void pack_record(unsigned tag, cht_packer *content, cht_packer *out)
{
    cht_pack_varint(out, tag);
    cht_pack_string(out, content->bytes.data, content->bytes.size);
    out->failed |= content->failed;
    content->bytes.size = 0;
}

void cht_root_pack(const cht_file *file, cht_packer *out)
{
    cht_packer content = {0};
    for (uint32_t layer = 0; layer < file->layer_count; layer++) {
        pack_layer(file->directories[layer], &content);
        pack_record(RECORD_LAYER, &content, out);
    }
    cht_pack_varint(&content, file->options.predictor);
    cht_pack_varint(&content, file->options.interband);
    pack_record(RECORD_OPTIONS, &content, out);
    if (file->codebook_block.size > 0) {
        cht_pack_extent(&content, file->codebook_block);
        pack_record(RECORD_CODEBOOK, &content, out);
    }
    if (file->metadata_block.size > 0) {
        cht_pack_extent(&content, file->metadata_block);
        cht_pack_varint(&content, file->metadata_size);
        pack_record(RECORD_METADATA, &content, out);
    }
    cht_buffer_free(&content.bytes);
}
