/* The inside of an open file, for the container, its reader and its writer. */
#ifndef CHT_DRIVER_CONTAINER_FILE_STATE_H
#define CHT_DRIVER_CONTAINER_FILE_STATE_H

#include <pthread.h>

#include "driver/container/directory.h"
#include "driver/container/download_cache.h"
#include "driver/container/header.h"

struct cht_file {
    cht_io io;
    struct cht_handle *handle; /* set if a public call opened the file, which then owns it */
    void (*free_handle)(struct cht_handle *handle);
    uint64_t size;
    _Atomic uint64_t bytes_read;
    cht_buffer tail;               /* the end of a remote file */
    cht_download_cache *downloads; /* NULL unless it is read ahead */

    uint8_t header[CHT_HEADER_SIZE];
    unsigned slot_in_use;
    cht_extent root;

    cht_write_options options;
    bool has_options_record, has_unknown_records;
    cht_directory **directories;
    size_t directory_capacity;
    uint32_t layer_count, layers_ever_added;

    pthread_mutex_t loading; /* held while a page or the codebook is read */
    cht_extent codebook_block;
    cht_codebook *_Atomic codebook; /* NULL until loaded */
    uint32_t stored_model_count;    /* how many of its models the block holds */

    cht_extent metadata_block;
    uint32_t metadata_size;  /* inflated */
    cht_buffer new_metadata; /* deflated; until it is committed it stands in for the block */
};

/* A file with no layers, whose table has not been used yet. */
cht_status cht_file_create(const cht_io *io, cht_file **file, cht_error *error);

cht_status cht_file_add_layer(cht_file *file, const cht_layer *layer, cht_error *error);

/* Whether these bytes lie between the header and the file's end. */
static inline bool cht_file_holds(const cht_file *file, uint64_t offset, uint64_t size)
{
    return offset >= CHT_HEADER_SIZE && offset <= file->size && size <= file->size - offset;
}

/* fetch.c. Reading replaces a buffer's content; `name` says what a block is, in an error. */
cht_status cht_file_read(cht_file *file, uint64_t offset, size_t size, void *bytes,
                         cht_error *error);
cht_status cht_file_read_tail(cht_file *file, cht_error *error);
cht_status cht_file_read_block(cht_file *file, cht_extent block, const char *name,
                               cht_buffer *bytes, cht_error *error);
/* Whether the range can be read without a request. If so it is copied, unless it has no target. */
bool cht_file_has_at_hand(const cht_file *file, cht_range range);
/* Puts the ranges, and some `extra` bytes after each, in any download cache. Overwrites the array.
 */
cht_status cht_file_read_ahead(cht_file *file, cht_range *ranges, size_t count, size_t extra,
                               cht_error *error);
void cht_file_forget_downloads(cht_file *file);
/* Passes on the status of a failed read, unless the cause is that the file has changed. */
cht_status cht_file_explain_failure(cht_file *file, cht_status status, cht_error *error);

/* root.c */
cht_status cht_root_unpack(cht_file *file, cht_unpacker in, cht_error *error);
void cht_root_pack(const cht_file *file, cht_packer *out);

/* models.c. Loading is safe from any thread. */
cht_status cht_file_codebook(cht_file *file, cht_codebook **codebook, cht_error *error);
void cht_codebook_pack(const cht_codebook *codebook, cht_packer *out);

/* metadata.c */
cht_status cht_file_replace_metadata(cht_file *file, const void *bytes, size_t size,
                                     cht_error *error);

#endif
