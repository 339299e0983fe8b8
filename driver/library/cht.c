/* The public calls, on local files through POSIX. */
#include "driver/cht.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "driver/base/error.h"
#include "driver/container/file_state.h"
#include "driver/reader/reader.h"

/* Some systems refuse a larger read. */
#define MAX_READ_BYTES (1u << 30)

static cht_status system_failure(const char *action, cht_error *error)
{
    char cause[128] = "unknown error";
    (void)strerror_r(errno, cause, sizeof cause);
    return CHT_FAIL(error, CHT_ERROR_IO, "cannot %s the file: %s", action, cause);
}

static cht_status local_size(void *context, uint64_t *size, cht_error *error)
{
    struct stat facts;
    if (fstat(*(int *)context, &facts) != 0)
        return system_failure("examine", error);
    if (!S_ISREG(facts.st_mode))
        return CHT_FAIL(error, CHT_ERROR_IO, "not a regular file");
    *size = (uint64_t)facts.st_size;
    return CHT_OK;
}

static cht_status local_read(void *context, uint64_t offset, size_t size, void *bytes,
                             cht_error *error)
{
    for (size_t done = 0; done < size;) {
        ssize_t count = pread(*(int *)context, (uint8_t *)bytes + done,
                              CHT_MIN(size - done, MAX_READ_BYTES), (off_t)(offset + done));
        if (count > 0)
            done += (size_t)count;
        else if (count == 0)
            return CHT_FAIL(error, CHT_ERROR_IO, "the file has shrunk since it was opened");
        else if (errno != EINTR)
            return system_failure("read", error);
    }
    return CHT_OK;
}

static void local_close(void *context)
{
    int *descriptor = context;
    if (*descriptor >= 0)
        close(*descriptor);
    free(descriptor);
}

cht_status cht_open(const char *path, cht_file **file, cht_error *error)
{
    *file = NULL;
    int *descriptor = malloc(sizeof *descriptor);
    if (!descriptor)
        return CHT_FAIL_MEMORY(error);
    /* Without O_NONBLOCK, opening a named pipe would wait for a writer. */
    *descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    cht_io io = {.context = descriptor, .size = local_size, .read = local_read};
    cht_status status =
        *descriptor < 0 ? system_failure("open", error) : cht_file_open(&io, file, error);
    if (status != CHT_OK) {
        local_close(descriptor);
        cht_error_prefix(error, "%s", path);
        return status;
    }
    (*file)->close_io = local_close;
    return CHT_OK;
}

uint32_t cht_width(const cht_file *file)
{
    return cht_file_layer(file, 0)->width;
}

uint32_t cht_height(const cht_file *file)
{
    return cht_file_layer(file, 0)->height;
}

uint32_t cht_band_count(const cht_file *file)
{
    return cht_file_layer(file, 0)->band_count;
}

cht_type cht_pixel_type(const cht_file *file)
{
    return cht_file_layer(file, 0)->type;
}

cht_status cht_read(cht_file *file, uint32_t band, uint32_t x, uint32_t y, uint32_t width,
                    uint32_t height, void *pixels, cht_error *error)
{
    cht_reader *reader;
    CHT_TRY(cht_reader_create(file, &reader, error));
    cht_band_target target = {band, {pixels, width * cht_type_size(cht_pixel_type(file))}};
    cht_status status =
        cht_reader_read(reader, 0, (cht_rect){x, y, width, height}, &target, 1, NULL, error);
    cht_reader_free(reader);
    return status;
}
