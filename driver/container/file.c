#include <inttypes.h>
#include <stdlib.h>

#include "driver/base/error.h"
#include "driver/container/file_state.h"

cht_status cht_file_create(const cht_io *io, cht_file **file, cht_error *error)
{
    *file = calloc(1, sizeof **file);
    if (!*file)
        return CHT_FAIL_MEMORY(error);
    (*file)->io = *io;
    (*file)->options = (cht_write_options){.predictor = CHT_PREDICTOR_AUTO, .interband = true};
    pthread_mutex_init(&(*file)->loading, NULL);
    return CHT_OK;
}

void cht_close(cht_file *file)
{
    if (!file)
        return;
    for (uint32_t layer = 0; layer < file->layer_count; layer++)
        cht_directory_free(file->directories[layer]);
    free(file->directories);
    cht_codebook_free(file->codebook);
    cht_buffer_free(&file->new_metadata);
    cht_buffer_free(&file->tail);
    cht_file_forget_downloads(file);
    pthread_mutex_destroy(&file->loading);
    if (file->handle)
        file->free_handle(file->handle);
    free(file);
}

cht_status cht_file_add_layer(cht_file *file, const cht_layer *layer, cht_error *error)
{
    CHT_TRY(cht_layer_check(file, layer, error));
    CHT_TRY(cht_array_reserve(&file->directories, &file->directory_capacity, file->layer_count + 1,
                              sizeof(cht_directory *), error));
    cht_directory *directory = calloc(1, sizeof *directory);
    if (!directory)
        return CHT_FAIL_MEMORY(error);
    directory->layer = *layer;
    if (layer->role != CHT_LAYER_MASK)
        directory->layer.masked_layer = directory->layer.masked_band = 0;
    directory->identity = file->layers_ever_added++;
    file->directories[file->layer_count++] = directory;
    return CHT_OK;
}

static cht_status read_trailer(cht_file *file, cht_error *error)
{
    uint8_t trailer[CHT_SLOT_SIZE];
    uint64_t offset = file->size - sizeof trailer;
    CHT_TRY(cht_file_read(file, offset, sizeof trailer, trailer, error));
    if (!cht_slot_unpack(trailer, &file->root) || file->root.offset + file->root.size != offset)
        return CHT_FAIL(error, CHT_ERROR_DAMAGED,
                        "the file is truncated, unfinished or damaged at its end");
    return CHT_OK;
}

static cht_status find_root(cht_file *file, cht_error *error)
{
    CHT_TRY(file->io.size(file->io.context, &file->size, error));
    size_t header_size = (size_t)CHT_MIN(file->size, CHT_HEADER_SIZE);
    CHT_TRY(cht_file_read(file, 0, header_size, file->header, error));
    CHT_TRY(cht_header_unpack(file->header, header_size, &file->slot_in_use, &file->root, error));
    if (file->root.offset == CHT_ROOT_UNFINISHED)
        return CHT_FAIL(error, CHT_ERROR_DAMAGED,
                        "the file is unfinished: its writer is still running, or was stopped");
    if (cht_file_is_remote(file))
        CHT_TRY(cht_file_read_tail(file, error));
    if (file->root.offset == CHT_ROOT_IN_TRAILER)
        CHT_TRY(read_trailer(file, error));
    if (!cht_file_holds(file, file->root.offset, file->root.size))
        return CHT_FAIL(error, CHT_ERROR_DAMAGED,
                        "the file is truncated: it has %" PRIu64 " bytes of %" PRIu64, file->size,
                        file->root.offset + file->root.size);
    return CHT_OK;
}

static cht_status read_root(cht_file *file, cht_error *error)
{
    cht_status status = find_root(file, error);
    /* A cache may have given the size of an earlier file. */
    if (status != CHT_OK)
        return file->io.refresh && file->size > 0 ? cht_file_explain_failure(file, status, error)
                                                  : status;
    cht_buffer bytes = {0};
    status = cht_file_read_block(file, file->root, "root", &bytes, error);
    if (status == CHT_OK)
        status = cht_root_unpack(file, (cht_unpacker){bytes.data, bytes.size, false}, error);
    cht_buffer_free(&bytes);
    return status;
}

cht_status cht_file_open(const cht_io *io, cht_file **file, cht_error *error)
{
    CHT_TRY(cht_file_create(io, file, error));
    cht_status status = read_root(*file, error);
    if (status != CHT_OK) {
        cht_close(*file);
        *file = NULL;
    }
    return status;
}

uint32_t cht_file_layer_count(const cht_file *file)
{
    return file->layer_count;
}

const cht_layer *cht_file_layer(const cht_file *file, uint32_t layer)
{
    return layer < file->layer_count ? &file->directories[layer]->layer : NULL;
}

uint64_t cht_file_size(const cht_file *file)
{
    return file->size;
}

uint64_t cht_file_bytes_read(const cht_file *file)
{
    return file->bytes_read;
}

bool cht_file_is_remote(const cht_file *file)
{
    return file->io.read_many != NULL;
}

void cht_file_use_download_cache(cht_file *file, cht_download_cache *cache)
{
    file->downloads = cache;
}

cht_write_options cht_file_write_options(const cht_file *file)
{
    return file->options;
}
