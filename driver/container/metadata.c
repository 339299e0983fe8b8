/* The metadata block: bytes that the container deflates and does not interpret. */
#include <libdeflate.h>

#include "driver/base/error.h"
#include "driver/container/file_state.h"

#define DEFLATE_LEVEL 7

static cht_status append_inflated(const cht_buffer *deflated, size_t size, cht_buffer *out,
                                  cht_error *error)
{
    CHT_TRY(cht_buffer_reserve(out, out->size + size, error));
    struct libdeflate_decompressor *decompressor = libdeflate_alloc_decompressor();
    if (!decompressor)
        return CHT_FAIL_MEMORY(error);
    enum libdeflate_result result = libdeflate_deflate_decompress(
        decompressor, deflated->data, deflated->size, out->data + out->size, size, NULL);
    libdeflate_free_decompressor(decompressor);
    if (result != LIBDEFLATE_SUCCESS)
        return CHT_FAIL(error, CHT_ERROR_DAMAGED, "the metadata is damaged: it does not inflate");
    out->size += size;
    return CHT_OK;
}

cht_status cht_file_metadata(cht_file *file, cht_buffer *metadata, cht_error *error)
{
    if (file->metadata_size == 0)
        return CHT_OK;
    if (file->new_metadata.size > 0)
        return append_inflated(&file->new_metadata, file->metadata_size, metadata, error);
    cht_buffer stored = {0};
    cht_status status = cht_file_read_block(file, file->metadata_block, "metadata", &stored, error);
    if (status == CHT_OK)
        status = append_inflated(&stored, file->metadata_size, metadata, error);
    cht_buffer_free(&stored);
    return status;
}

static cht_status deflate(const void *bytes, size_t size, cht_buffer *out, cht_error *error)
{
    struct libdeflate_compressor *compressor = libdeflate_alloc_compressor(DEFLATE_LEVEL);
    if (!compressor)
        return CHT_FAIL_MEMORY(error);
    size_t bound = libdeflate_deflate_compress_bound(compressor, size);
    cht_status status = cht_buffer_reserve(out, bound, error);
    if (status == CHT_OK)
        out->size = libdeflate_deflate_compress(compressor, bytes, size, out->data, bound);
    libdeflate_free_compressor(compressor);
    return status;
}

cht_status cht_file_replace_metadata(cht_file *file, const void *bytes, size_t size,
                                     cht_error *error)
{
    if (size > 0)
        CHT_TRY(deflate(bytes, size, &file->new_metadata, error));
    else
        cht_buffer_free(&file->new_metadata);
    file->metadata_block = (cht_extent){0};
    file->metadata_size = (uint32_t)size;
    return CHT_OK;
}
