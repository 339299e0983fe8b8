/* Opening a file: a local one, or one that a callback reads. */
#include <stdlib.h>

#include "driver/library/callback.h"
#include "driver/library/handle.h"

static cht_status give_size(void *context, uint64_t *size, cht_error *error)
{
    (void)error;
    *size = ((const cht_handle *)context)->size;
    return CHT_OK;
}

static cht_status read_many(void *context, const cht_range *ranges, size_t count, cht_error *error)
{
    const cht_handle *handle = context;
    const cht_range *last = &ranges[count - 1];
    if (last->offset > handle->size || last->size > handle->size - last->offset)
        return CHT_FAIL(error, CHT_ERROR_DAMAGED, "the file is truncated");
    cht_error cause = {0};
    return cht_callback_result(handle->read_ranges(handle->context, ranges, count, &cause), &cause,
                               error);
}

static cht_status read_one(void *context, uint64_t offset, size_t size, void *bytes,
                           cht_error *error)
{
    const cht_handle *handle = context;
    cht_range range = {offset, size, bytes};
    return handle->local ? cht_system_read(handle->local, range, error)
                         : read_many(context, &range, 1, error);
}

static void free_handle(cht_handle *handle)
{
    cht_system_close(handle->local);
    cht_metadata_free(handle->metadata);
    pthread_mutex_destroy(&handle->metadata_lock);
    free(handle->overviews);
    free(handle->masks);
    free(handle);
}

/* Takes over source->local, even on failure. */
static cht_status open_source(const cht_handle *source, bool is_remote, cht_file **file,
                              cht_error *error)
{
    cht_handle *handle = malloc(sizeof *handle);
    if (!handle) {
        cht_system_close(source->local);
        return CHT_FAIL_MEMORY(error);
    }
    *handle = *source;
    pthread_mutex_init(&handle->metadata_lock, NULL);
    cht_io io = {.context = handle,
                 .size = give_size,
                 .read = read_one,
                 .read_many = is_remote ? read_many : NULL};
    cht_status status = cht_file_open(&io, file, error);
    if (status == CHT_OK)
        status = cht_handle_index_layers(handle, *file, error);
    if (status != CHT_OK) {
        cht_close(*file);
        *file = NULL;
        free_handle(handle);
        return status;
    }
    (*file)->handle = handle;
    (*file)->free_handle = free_handle;
    return CHT_OK;
}

cht_status cht_open(const char *path, cht_file **file, cht_error *error)
{
    *file = NULL;
    cht_handle source = {0};
    cht_status status = cht_system_open(path, &source.local, &source.size, error);
    if (status == CHT_OK)
        status = open_source(&source, false, file, error);
    if (status != CHT_OK)
        cht_error_prefix(error, "%s", path);
    return status;
}

cht_status cht_open_callback(cht_read_callback *read_ranges, void *context, uint64_t size,
                             uint32_t flags, cht_file **file, cht_error *error)
{
    *file = NULL;
    if (!read_ranges)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "cht_open_callback() needs a callback");
    if (flags & ~CHT_OPEN_REMOTE)
        return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED,
                        "a flag needs a later version of this library than " CHT_VERSION);
    cht_handle source = {.read_ranges = read_ranges, .context = context, .size = size};
    return open_source(&source, flags & CHT_OPEN_REMOTE, file, error);
}
