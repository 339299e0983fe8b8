#include "driver/writer/output.h"

#include "driver/base/error.h"

static cht_status flush(const cht_file *file, cht_error *error)
{
    return file->io.sync(file->io.context, error);
}

/* Fails unless the header is as this writer left it, and the size is within the range. */
static cht_status check_alone(cht_file *file, uint64_t min_size, uint64_t max_size,
                              cht_error *error)
{
    uint64_t size;
    uint8_t header[CHT_HEADER_SIZE];
    CHT_TRY(file->io.size(file->io.context, &size, error));
    if (size >= min_size && size <= max_size) {
        CHT_TRY(cht_file_read(file, 0, sizeof header, header, error));
        if (memcmp(header, file->header, sizeof header) == 0)
            return CHT_OK;
    }
    return CHT_FAIL(error, CHT_ERROR_IO, "another writer has changed the file since it was opened");
}

/* One slot at a time reaches the disk, so that the other is whole if the write is torn. */
static cht_status write_slots(cht_file *file, unsigned first, cht_extent root, cht_error *error)
{
    uint8_t slot[CHT_SLOT_SIZE];
    cht_slot_pack(slot, root);
    for (unsigned i = 0; i < CHT_SLOT_COUNT; i++) {
        size_t offset = CHT_SLOT_OFFSET((first + i) % CHT_SLOT_COUNT);
        if (memcmp(file->header + offset, slot, sizeof slot) == 0)
            continue;
        CHT_TRY(file->io.write(file->io.context, offset, sizeof slot, slot, error));
        memcpy(file->header + offset, slot, sizeof slot);
        CHT_TRY(flush(file, error));
    }
    file->root = root;
    file->slot_in_use = 0;
    return CHT_OK;
}

cht_status cht_output_start(cht_output *output, cht_error *error)
{
    cht_file *file = output->file;
    file->root.offset = output->stream ? CHT_ROOT_IN_TRAILER : CHT_ROOT_UNFINISHED;
    cht_header_pack(file->header, file->root);
    output->committed_size = CHT_HEADER_SIZE;
    return cht_output_write(output, file->header, CHT_HEADER_SIZE, error);
}

cht_status cht_output_prepare(cht_output *output, cht_error *error)
{
    cht_file *file = output->file;
    if (output->stream)
        return CHT_OK;
    CHT_TRY(check_alone(file, file->size, file->size, error));
    /*
     * Appending would bury a trailer, and a crash may have left one slot stale or torn. So both
     * must name the present root, and the one that now leads to it is touched last.
     */
    return write_slots(file, file->slot_in_use + 1, file->root, error);
}

cht_status cht_output_write(cht_output *output, const void *bytes, size_t size, cht_error *error)
{
    cht_file *file = output->file;
    if (size == 0)
        return CHT_OK;
    output->attempted_size = CHT_MAX(output->attempted_size, output->position + size);
    CHT_TRY(file->io.write(file->io.context, output->position, size, bytes, error));
    output->position += size;
    file->size = CHT_MAX(file->size, output->position);
    return CHT_OK;
}

cht_status cht_output_write_block(cht_output *output, const cht_buffer *bytes, cht_extent *block,
                                  cht_error *error)
{
    if (bytes->size > UINT32_MAX)
        return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED, "the file's index passes the limit of 4 GiB");
    cht_extent written = {output->position, (uint32_t)bytes->size,
                          cht_checksum(bytes->data, bytes->size)};
    CHT_TRY(cht_output_write(output, bytes->data, bytes->size, error));
    *block = written;
    return CHT_OK;
}

cht_status cht_output_move(cht_output *output, uint64_t *offset, size_t size, cht_buffer *scratch,
                           cht_error *error)
{
    CHT_TRY(cht_buffer_reserve(scratch, size, error));
    CHT_TRY(cht_file_read(output->file, *offset, size, scratch->data, error));
    CHT_TRY(cht_output_write(output, scratch->data, size, error));
    *offset = output->position - size;
    return CHT_OK;
}

cht_status cht_output_publish(cht_output *output, cht_extent root, cht_error *error)
{
    cht_file *file = output->file;
    if (output->stream) {
        uint8_t trailer[CHT_SLOT_SIZE];
        cht_slot_pack(trailer, root);
        return cht_output_write(output, trailer, sizeof trailer, error);
    }
    CHT_TRY(flush(file, error));
    CHT_TRY(check_alone(file, file->size, file->size, error));
    output->committed_size = file->size;
    return write_slots(file, 0, root, error);
}

cht_status cht_output_cut(cht_output *output, cht_error *error)
{
    cht_file *file = output->file;
    CHT_TRY(check_alone(file, file->size, file->size, error));
    CHT_TRY(file->io.truncate(file->io.context, output->position, error));
    file->size = output->committed_size = output->attempted_size = output->position;
    return CHT_OK;
}

void cht_output_abandon(cht_output *output)
{
    cht_file *file = output->file;
    if (output->stream || output->attempted_size <= output->committed_size)
        return;
    /* If this fails, the bytes stay as garbage that harms nothing. */
    if (check_alone(file, output->committed_size, output->attempted_size, NULL) == CHT_OK)
        (void)file->io.truncate(file->io.context, output->committed_size, NULL);
    output->attempted_size = output->committed_size;
}
