#include "driver/writer/commit.h"

#include "driver/base/error.h"

/*
 * A remote reader hopes to find the whole index at the file's end. Its unchanged blocks are
 * brought along if that adds no more than this share to what the commit appends.
 */
#define INDEX_MOVE_SHARE 16

typedef struct index_writer {
    cht_output *output;
    bool whole;
    cht_packer packed;
} index_writer;

uint64_t cht_index_size(const cht_file *file)
{
    uint64_t size =
        (uint64_t)file->root.size + file->codebook_block.size + file->metadata_block.size;
    for (uint32_t layer = 0; layer < file->layer_count; layer++)
        for (size_t i = 0; i < file->directories[layer]->page_count; i++)
            size += file->directories[layer]->pages[i].block.size;
    return size;
}

static cht_status write_packed(index_writer *index, cht_extent *block, cht_error *error)
{
    if (index->packed.failed)
        return CHT_FAIL_MEMORY(error);
    CHT_TRY(cht_output_write_block(index->output, &index->packed.bytes, block, error));
    index->packed.bytes.size = 0;
    return CHT_OK;
}

static cht_status keep_block(index_writer *index, cht_extent *block, cht_error *error)
{
    if (!index->whole)
        return CHT_OK;
    return cht_output_move(index->output, &block->offset, block->size, &index->packed.bytes, error);
}

static cht_status write_pages(index_writer *index, cht_directory *directory, cht_error *error)
{
    for (size_t i = 0; i < directory->page_count; i++) {
        cht_page *page = &directory->pages[i];
        if (page->changed) {
            cht_page_pack(directory, page, &index->packed);
            CHT_TRY(write_packed(index, &page->block, error));
            page->changed = false;
        } else {
            CHT_TRY(keep_block(index, &page->block, error));
        }
    }
    return CHT_OK;
}

static cht_status write_codebook(index_writer *index, cht_file *file, cht_error *error)
{
    if (!file->codebook || cht_codebook_count(file->codebook) == file->stored_model_count)
        return keep_block(index, &file->codebook_block, error);
    cht_codebook_pack(file->codebook, &index->packed);
    file->stored_model_count = cht_codebook_count(file->codebook);
    return write_packed(index, &file->codebook_block, error);
}

static cht_status write_metadata(index_writer *index, cht_file *file, cht_error *error)
{
    if (file->new_metadata.size == 0)
        return keep_block(index, &file->metadata_block, error);
    CHT_TRY(
        cht_output_write_block(index->output, &file->new_metadata, &file->metadata_block, error));
    cht_buffer_free(&file->new_metadata);
    return CHT_OK;
}

static cht_status write_blocks(index_writer *index, cht_extent *root, cht_error *error)
{
    cht_file *file = index->output->file;
    for (uint32_t layer = 0; layer < file->layer_count; layer++)
        CHT_TRY(write_pages(index, file->directories[layer], error));
    CHT_TRY(write_codebook(index, file, error));
    CHT_TRY(write_metadata(index, file, error));
    cht_root_pack(file, &index->packed);
    return write_packed(index, root, error);
}

cht_status cht_index_write(cht_output *output, bool whole, cht_extent *root, cht_error *error)
{
    index_writer index = {.output = output, .whole = whole};
    cht_status status = write_blocks(&index, root, error);
    cht_buffer_free(&index.packed.bytes);
    return status;
}

cht_status cht_commit(cht_output *output, cht_error *error)
{
    uint64_t appended = output->position - output->committed_size;
    bool whole = cht_index_size(output->file) <= appended / INDEX_MOVE_SHARE;
    cht_extent root;
    CHT_TRY(cht_output_prepare(output, error));
    CHT_TRY(cht_index_write(output, whole, &root, error));
    return cht_output_publish(output, root, error);
}
