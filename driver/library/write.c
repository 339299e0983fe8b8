/* Writing a draft and its pixels as one stream. */
#include "driver/base/system.h"
#include "driver/library/callback.h"
#include "driver/library/draft.h"
#include "driver/metadata/sidecars.h"
#include "driver/writer/writer.h"

typedef struct job {
    cht_draft *draft;
    cht_pixel_callback *get_pixels;
    cht_write_callback *put_bytes;
    void *context;
    cht_system_file *local; /* in place of `put_bytes` */
    uint32_t layer;         /* the one that is being written */
} job;

static cht_status put(void *context, uint64_t offset, size_t size, const void *bytes,
                      cht_error *error)
{
    (void)offset;
    const job *work = context;
    if (work->local)
        return cht_system_append(work->local, bytes, size, error);
    cht_error cause = {0};
    return cht_callback_result(work->put_bytes(work->context, bytes, size, &cause), &cause, error);
}

static cht_status supply(void *context, cht_rect window, uint32_t first_band, uint32_t band_count,
                         void *pixels, double done, cht_error *error)
{
    (void)done;
    const job *work = context;
    cht_error cause = {0};
    cht_status status =
        work->get_pixels(work->context, work->layer, first_band, band_count, window.x, window.y,
                         window.width, window.height, pixels, &cause);
    return cht_callback_result(status, &cause, error);
}

static cht_status store_metadata(cht_writer *writer, cht_metadata *metadata, cht_error *error)
{
    cht_buffer bytes;
    cht_status status = cht_metadata_pack(metadata, &bytes, error);
    if (status == CHT_OK)
        status = cht_writer_set_metadata(writer, bytes.data, bytes.size, error);
    cht_buffer_free(&bytes);
    return status;
}

static cht_status write_layers(cht_writer *writer, job *work, cht_error *error)
{
    uint32_t count = cht_file_layer_count(work->draft->outline);
    for (uint32_t number = 0; number < count; number++) {
        cht_layer layer = *cht_file_layer(work->draft->outline, number);
        layer.tile_size = work->draft->tile_size;
        CHT_TRY(cht_writer_add_layer(writer, &layer, error));
    }
    CHT_TRY(store_metadata(writer, work->draft->metadata, error));
    for (work->layer = 0; work->layer < count; work->layer++)
        CHT_TRY(cht_writer_copy_layer(writer, work->layer, supply, work, error));
    return cht_writer_finish(writer, error);
}

static cht_status run(job *work, uint32_t thread_count, cht_error *error)
{
    if (!work->get_pixels || (!work->put_bytes && !work->local))
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "a callback is missing");
    cht_pool *pool;
    cht_writer *writer;
    CHT_TRY(cht_pool_create(thread_count, &pool, error));
    cht_io io = {.context = work, .write = put};
    cht_status status = cht_writer_create(&io, &work->draft->options, true, pool, &writer, error);
    if (status == CHT_OK)
        status = write_layers(writer, work, error);
    cht_writer_free(writer);
    cht_pool_free(pool);
    return status;
}

cht_status cht_write_stream(cht_draft *draft, cht_write_callback *put_bytes,
                            cht_pixel_callback *get_pixels, void *context, uint32_t thread_count,
                            cht_error *error)
{
    job work = {
        .draft = draft, .get_pixels = get_pixels, .put_bytes = put_bytes, .context = context};
    return run(&work, thread_count, error);
}

static cht_status remove_sidecars(const char *path, cht_error *error)
{
    static const char *const suffixes[] = {CHT_SIDECAR_SUFFIXES};
    for (size_t i = 0; i < CHT_COUNT_OF(suffixes); i++) {
        cht_status status = cht_system_remove(path, suffixes[i], error);
        if (status != CHT_OK) {
            cht_error_prefix(error, "it is written, but its %s describes an earlier file",
                             suffixes[i]);
            return status;
        }
    }
    return CHT_OK;
}

cht_status cht_write(cht_draft *draft, const char *path, cht_pixel_callback *get_pixels,
                     void *context, uint32_t thread_count, cht_error *error)
{
    job work = {.draft = draft, .get_pixels = get_pixels, .context = context};
    cht_status status = cht_system_create(path, &work.local, error);
    if (status == CHT_OK)
        status = run(&work, thread_count, error);
    if (status == CHT_OK)
        status = cht_system_publish(work.local, error);
    cht_system_close(work.local);
    if (status == CHT_OK)
        status = remove_sidecars(path, error);
    if (status != CHT_OK)
        cht_error_prefix(error, "%s", path);
    return status;
}
