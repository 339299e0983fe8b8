#include "driver/writer/writer.h"

#include <stdlib.h>

#include "driver/base/error.h"
#include "driver/writer/commit.h"
#include "driver/writer/stage.h"

struct cht_writer {
    cht_file *file;
    cht_output output;
    cht_tile_batch batch;
    cht_stage stage;
    cht_reader *reader; /* made on first use */
    uint64_t size_when_opened;
    bool changed;      /* since the last commit */
    cht_error failure; /* why no more can be done, if its status says so */
};

/* Takes the file, even on failure. */
static cht_status wrap_file(cht_file *file, bool stream, cht_pool *pool, cht_writer **writer,
                            cht_error *error)
{
    cht_writer *made = *writer = calloc(1, sizeof **writer);
    if (!made) {
        cht_close(file);
        return CHT_FAIL_MEMORY(error);
    }
    made->file = file;
    made->size_when_opened = file->size;
    made->output = (cht_output){file, stream, file->size, file->size, file->size};
    made->batch = (cht_tile_batch){.output = &made->output, .pool = pool};
    made->stage.batch = &made->batch;
    return CHT_OK;
}

cht_status cht_writer_create(const cht_io *io, const cht_write_options *options, bool stream,
                             cht_pool *pool, cht_writer **writer, cht_error *error)
{
    *writer = NULL;
    if ((unsigned)options->predictor > CHT_PREDICTOR_AUTO)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "the predictor is unknown");
    cht_file *file;
    CHT_TRY(cht_file_create(io, &file, error));
    file->options = *options;
    if (stream)
        file->io = (cht_io){.context = io->context, .write = io->write};
    CHT_TRY(wrap_file(file, stream, pool, writer, error));
    (*writer)->changed = true;
    cht_status status = cht_output_start(&(*writer)->output, error);
    if (status != CHT_OK) {
        cht_writer_free(*writer);
        *writer = NULL;
    }
    return status;
}

cht_status cht_writer_open(const cht_io *io, cht_pool *pool, cht_writer **writer, cht_error *error)
{
    *writer = NULL;
    cht_file *file;
    CHT_TRY(cht_file_open(io, &file, error));
    if (file->has_unknown_records) {
        cht_close(file);
        return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED,
                        "the file holds records from a later release, which an update would lose");
    }
    cht_buffer_free(&file->tail);
    return wrap_file(file, false, pool, writer, error);
}

void cht_writer_free(cht_writer *writer)
{
    if (!writer)
        return;
    cht_output_abandon(&writer->output);
    cht_reader_free(writer->reader);
    cht_stage_free(&writer->stage);
    cht_tile_batch_free(&writer->batch);
    cht_close(writer->file);
    free(writer);
}

cht_file *cht_writer_file(cht_writer *writer)
{
    return writer->file;
}

void cht_writer_hold_at_most(cht_writer *writer, size_t bytes)
{
    writer->stage.budget = bytes;
}

static cht_status check_usable(const cht_writer *writer, cht_error *error)
{
    if (writer->failure.status != CHT_OK && error)
        *error = writer->failure;
    return writer->failure.status;
}

/* Takes the result of a step that reported to writer->failure. */
static cht_status settle(cht_writer *writer, cht_status status, cht_error *error)
{
    writer->failure.status = status;
    return check_usable(writer, error);
}

static cht_status settle_change(cht_writer *writer, cht_status status, cht_error *error)
{
    writer->changed = true;
    return settle(writer, status, error);
}

static cht_status check_band(const cht_writer *writer, uint32_t layer, uint32_t band,
                             cht_error *error)
{
    CHT_TRY(check_usable(writer, error));
    return cht_layer_check_band(writer->file, layer, band, error);
}

static cht_status check_not_streamed(const cht_writer *writer, cht_error *error)
{
    return writer->output.stream
               ? CHT_FAIL(error, CHT_ERROR_ARGUMENT, "a streamed file is written in one go")
               : CHT_OK;
}

cht_status cht_writer_add_layer(cht_writer *writer, const cht_layer *layer, cht_error *error)
{
    CHT_TRY(check_usable(writer, error));
    CHT_TRY(cht_layer_check(writer->file, layer, error));
    return settle_change(writer, cht_file_add_layer(writer->file, layer, &writer->failure), error);
}

static void remove_one_layer(cht_file *file, uint32_t number)
{
    cht_directory_free(file->directories[number]);
    file->layer_count--;
    for (uint32_t later = number; later < file->layer_count; later++) {
        file->directories[later] = file->directories[later + 1];
        cht_layer *layer = &file->directories[later]->layer;
        if (layer->role == CHT_LAYER_MASK && layer->masked_layer > number)
            layer->masked_layer--;
    }
}

cht_status cht_writer_remove_layer(cht_writer *writer, uint32_t layer, cht_error *error)
{
    CHT_TRY(check_band(writer, layer, 0, error));
    if (layer == 0)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "the image cannot be removed");
    /* Held tiles know their layers by number. */
    CHT_TRY(cht_writer_drain(writer, error));
    cht_file *file = writer->file;
    for (uint32_t later = file->layer_count - 1; later > layer; later--) {
        const cht_layer *other = cht_file_layer(file, later);
        if (other->role == CHT_LAYER_MASK && other->masked_layer == layer)
            remove_one_layer(file, later);
    }
    remove_one_layer(file, layer);
    return settle_change(writer, CHT_OK, error);
}

static cht_status give_each_plane_a_fill(cht_directory *directory, cht_error *error)
{
    uint32_t count = cht_layer_planes(&directory->layer);
    if (directory->fill_count == count)
        return CHT_OK;
    uint64_t *fills = malloc(count * sizeof *fills);
    if (!fills)
        return CHT_FAIL_MEMORY(error);
    for (uint32_t plane = 0; plane < count; plane++)
        fills[plane] = cht_directory_fill(directory, plane);
    free(directory->fills);
    directory->fills = fills;
    directory->fill_count = count;
    return CHT_OK;
}

cht_status cht_writer_set_fill(cht_writer *writer, uint32_t layer, uint32_t band, const void *pixel,
                               cht_error *error)
{
    CHT_TRY(check_band(writer, layer, band, error));
    cht_directory *directory = writer->file->directories[layer];
    CHT_TRY(settle(writer, give_each_plane_a_fill(directory, &writer->failure), error));
    unsigned parts = cht_type_parts(directory->layer.type);
    for (unsigned part = 0; part < parts; part++) {
        uint64_t sample = cht_load_sample(pixel, part, cht_layer_sample_size(&directory->layer));
        writer->changed |= directory->fills[band * parts + part] != sample;
        directory->fills[band * parts + part] = sample;
    }
    return CHT_OK;
}

static bool has_metadata(cht_file *file, const void *bytes, size_t size)
{
    if (size != file->metadata_size)
        return false;
    cht_buffer present = {0};
    bool same = size == 0 || (cht_file_metadata(file, &present, NULL) == CHT_OK &&
                              memcmp(present.data, bytes, size) == 0);
    cht_buffer_free(&present);
    return same;
}

cht_status cht_writer_set_metadata(cht_writer *writer, const void *bytes, size_t size,
                                   cht_error *error)
{
    CHT_TRY(check_usable(writer, error));
    if (size > CHT_MAX_METADATA_BYTES)
        return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED,
                        "the metadata takes %zu bytes, and the limit is 1 GiB", size);
    if (has_metadata(writer->file, bytes, size))
        return CHT_OK;
    return settle_change(
        writer, cht_file_replace_metadata(writer->file, bytes, size, &writer->failure), error);
}

cht_status cht_writer_copy_layer(cht_writer *writer, uint32_t layer, cht_pixel_source *source,
                                 void *context, cht_error *error)
{
    CHT_TRY(check_band(writer, layer, 0, error));
    CHT_TRY(cht_writer_drain(writer, error));
    return settle_change(
        writer, cht_tile_batch_copy_layer(&writer->batch, layer, source, context, &writer->failure),
        error);
}

static cht_status locate_tile(const cht_writer *writer, uint32_t layer, uint32_t band,
                              uint32_t column, uint32_t row, cht_tile_address *address,
                              cht_error *error)
{
    CHT_TRY(check_band(writer, layer, band, error));
    CHT_TRY(check_not_streamed(writer, error));
    const cht_layer *shape = cht_file_layer(writer->file, layer);
    if (column >= cht_layer_columns(shape) || row >= cht_layer_rows(shape))
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "there is no tile (%u, %u)", column, row);
    *address = (cht_tile_address){layer, band * cht_type_parts(shape->type), column, row};
    return CHT_OK;
}

cht_status cht_writer_put_tile(cht_writer *writer, uint32_t layer, uint32_t band, uint32_t column,
                               uint32_t row, cht_plane pixels, cht_error *error)
{
    cht_tile_address address;
    CHT_TRY(locate_tile(writer, layer, band, column, row, &address, error));
    return settle_change(writer, cht_stage_put(&writer->stage, address, pixels, &writer->failure),
                         error);
}

cht_status cht_writer_get_tile(cht_writer *writer, uint32_t layer, uint32_t band, uint32_t column,
                               uint32_t row, cht_plane pixels, cht_error *error)
{
    cht_tile_address address;
    CHT_TRY(locate_tile(writer, layer, band, column, row, &address, error));
    if (cht_stage_get(&writer->stage, address, pixels))
        return CHT_OK;
    if (!writer->reader)
        CHT_TRY(cht_reader_create(writer->file, &writer->reader, error));
    cht_rect area = cht_layer_tile_area(cht_file_layer(writer->file, layer), column, row);
    cht_band_target target = {band, pixels};
    return cht_reader_read(writer->reader, layer, area, &target, 1, NULL, error);
}

cht_status cht_writer_drain(cht_writer *writer, cht_error *error)
{
    CHT_TRY(check_usable(writer, error));
    return settle(writer, cht_stage_drain(&writer->stage, &writer->failure), error);
}

static cht_status commit_changes(cht_writer *writer, cht_error *error)
{
    CHT_TRY(check_band(writer, 0, 0, error));
    CHT_TRY(cht_writer_drain(writer, error));
    if (!writer->changed)
        return CHT_OK;
    writer->changed = false;
    return settle(writer, cht_commit(&writer->output, &writer->failure), error);
}

cht_status cht_writer_commit(cht_writer *writer, cht_error *error)
{
    CHT_TRY(check_not_streamed(writer, error));
    return commit_changes(writer, error);
}

cht_status cht_writer_finish(cht_writer *writer, cht_error *error)
{
    CHT_TRY(commit_changes(writer, error));
    cht_error_set(&writer->failure, CHT_ERROR_ARGUMENT, "the file is finished");
    uint64_t appended = writer->output.position - writer->size_when_opened;
    if (writer->output.stream || appended == 0)
        return CHT_OK;
    /* The encoder must not outlive the codebook, which compacting replaces. */
    cht_tile_batch_free(&writer->batch);
    return cht_compact(&writer->output, appended, error);
}
