#include "tests/unit/support/memory_file.h"

#include <stdio.h>
#include <stdlib.h>

#include "driver/base/error.h"
#include "driver/reader/planes.h"

/* Not Check's assertion, so that the fuzzers can use this file too. */
static void require(cht_status status, const cht_error *error)
{
    if (status != CHT_OK) {
        fprintf(stderr, "memory file: %s\n", error->message);
        abort();
    }
}

static cht_status count_read(memory_file *memory, cht_error *error)
{
    return ++memory->reads == memory->failing_read
               ? CHT_FAIL(error, CHT_ERROR_IO, "the read was made to fail")
               : CHT_OK;
}

static cht_status count_write(memory_file *memory, cht_error *error)
{
    size_t number = ++memory->writes, failing = memory->failing_write;
    return number == failing || (memory->crashes && failing > 0 && number > failing)
               ? CHT_FAIL(error, CHT_ERROR_IO, "the write was made to fail")
               : CHT_OK;
}

static cht_status memory_size(void *context, uint64_t *size, cht_error *error)
{
    memory_file *memory = context;
    *size = memory->bytes.size;
    return count_read(memory, error);
}

static cht_status memory_read(void *context, uint64_t offset, size_t size, void *bytes,
                              cht_error *error)
{
    memory_file *memory = context;
    CHT_TRY(count_read(memory, error));
    if (offset > memory->bytes.size || size > memory->bytes.size - offset)
        return CHT_FAIL(error, CHT_ERROR_IO, "a read passes the end of the file");
    memcpy(bytes, memory->bytes.data + offset, size);
    return CHT_OK;
}

static cht_status memory_read_many(void *context, const cht_range *ranges, size_t count,
                                   cht_error *error)
{
    for (size_t i = 0; i < count; i++) {
        if (i > 0 && ranges[i].offset < ranges[i - 1].offset + ranges[i - 1].size)
            require(CHT_FAIL(error, CHT_ERROR_ARGUMENT, "ranges overlap or descend"), error);
        CHT_TRY(memory_read(context, ranges[i].offset, ranges[i].size, ranges[i].bytes, error));
    }
    return CHT_OK;
}

static cht_status memory_write(void *context, uint64_t offset, size_t size, const void *bytes,
                               cht_error *error)
{
    memory_file *memory = context;
    cht_status status = count_write(memory, error);
    if (status != CHT_OK)
        size = memory->writes == memory->failing_write ? CHT_MIN(size, memory->torn_bytes) : 0;
    if (memory->max_size > 0 && offset + size > memory->max_size) {
        size = memory->max_size - CHT_MIN(offset, memory->max_size);
        status = CHT_FAIL(error, CHT_ERROR_IO, "the disk is full");
    }
    if (size == 0)
        return status;
    if (offset > memory->bytes.size)
        return CHT_FAIL(error, CHT_ERROR_IO, "a write leaves a hole");
    CHT_TRY(cht_buffer_reserve(&memory->bytes, offset + size, error));
    memcpy(memory->bytes.data + offset, bytes, size);
    memory->bytes.size = CHT_MAX(memory->bytes.size, offset + size);
    return status;
}

static cht_status memory_sync(void *context, cht_error *error)
{
    return count_write(context, error);
}

static cht_status memory_truncate(void *context, uint64_t size, cht_error *error)
{
    memory_file *memory = context;
    CHT_TRY(count_write(memory, error));
    memory->bytes.size = CHT_MIN(memory->bytes.size, size);
    return CHT_OK;
}

cht_io memory_file_io(memory_file *memory)
{
    return (cht_io){.context = memory,
                    .size = memory_size,
                    .read = memory_read,
                    .read_many = memory->remote ? memory_read_many : NULL,
                    .write = memory_write,
                    .sync = memory_sync,
                    .truncate = memory_truncate};
}

void memory_file_free(memory_file *memory)
{
    cht_buffer_free(&memory->bytes);
    *memory = (memory_file){0};
}

void memory_file_copy(const memory_file *from, memory_file *to)
{
    cht_error error;
    *to = (memory_file){0};
    require(cht_buffer_append(&to->bytes, from->bytes.data, from->bytes.size, &error), &error);
}

cht_status array_source(void *context, cht_rect window, uint32_t first_band, uint32_t band_count,
                        void *pixels, double done, cht_error *error)
{
    (void)done;
    (void)error;
    const pixel_array *array = context;
    size_t pixel_size = cht_type_size(array->layer.type), row_size = window.width * pixel_size;
    cht_plane all = {(uint8_t *)array->pixels, array->layer.width * pixel_size};
    uint8_t *out = pixels;
    for (size_t band = first_band; band < first_band + band_count; band++) {
        size_t top = band * array->layer.height + window.y;
        for (size_t y = top; y < top + window.height; y++, out += row_size)
            memcpy(out, cht_plane_at(all, window.x, y, pixel_size).data, row_size);
    }
    return CHT_OK;
}

cht_status memory_file_write(memory_file *memory, const pixel_array *image,
                             const cht_write_options *options, cht_pool *pool, cht_error *error)
{
    static const cht_write_options defaults = {CHT_PREDICTOR_AUTO, true, true};
    cht_io io = memory_file_io(memory);
    cht_writer *writer;
    CHT_TRY(cht_writer_create(&io, options ? options : &defaults, true, pool, &writer, error));
    cht_status status = cht_writer_add_layer(writer, &image->layer, error);
    if (status == CHT_OK)
        status = cht_writer_copy_layer(writer, 0, array_source, (void *)image, error);
    if (status == CHT_OK)
        status = cht_writer_finish(writer, error);
    cht_writer_free(writer);
    return status;
}

cht_file *memory_file_open(memory_file *memory)
{
    cht_io io = memory_file_io(memory);
    cht_file *file;
    cht_error error;
    require(cht_file_open(&io, &file, &error), &error);
    return file;
}

cht_file *memory_file_from_pixels(memory_file *memory, const cht_layer *layer, const void *pixels,
                                  const cht_write_options *options)
{
    pixel_array image = {*layer, pixels};
    cht_error error;
    require(memory_file_write(memory, &image, options, NULL, &error), &error);
    return memory_file_open(memory);
}
