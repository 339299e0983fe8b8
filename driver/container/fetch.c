/* Getting checked bytes from the I/O table, in few requests where they are dear. */
#include <stdlib.h>

#include "driver/base/error.h"
#include "driver/container/file_state.h"

/* The tail should hold the directory, which takes less than this share of most files. */
#define TAIL_SHARE 512
#define MIN_TAIL_BYTES (64 << 10)
#define MAX_TAIL_BYTES (1 << 20)

/* A gap this short is cheaper to download than to pass over with another request. */
#define MAX_GAP_BYTES 2048

static bool copy_from_tail(const cht_file *file, cht_range range)
{
    uint64_t tail_offset = file->size - file->tail.size;
    if (file->tail.size == 0 || range.offset < tail_offset)
        return false;
    memcpy(range.bytes, file->tail.data + (range.offset - tail_offset), range.size);
    return true;
}

cht_status cht_file_read(cht_file *file, uint64_t offset, size_t size, void *bytes,
                         cht_error *error)
{
    if (size == 0 || copy_from_tail(file, (cht_range){offset, size, bytes}))
        return CHT_OK;
    if (!file->io.read)
        return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED, "a streamed file cannot be read back");
    atomic_fetch_add_explicit(&file->bytes_read, size, memory_order_relaxed);
    return file->io.read(file->io.context, offset, size, bytes, error);
}

cht_status cht_file_read_tail(cht_file *file, cht_error *error)
{
    uint64_t wanted = CHT_MIN(CHT_MAX(file->size / TAIL_SHARE, MIN_TAIL_BYTES), MAX_TAIL_BYTES);
    size_t size = (size_t)CHT_MIN(wanted, file->size);
    CHT_TRY(cht_buffer_reserve(&file->tail, size, error));
    CHT_TRY(cht_file_read(file, file->size - size, size, file->tail.data, error));
    file->tail.size = size;
    return CHT_OK;
}

/* Compacting moves the bytes that an earlier reader expects, which must not be called damage. */
static cht_status explain_failure(cht_file *file, cht_status status, cht_error *error)
{
    uint8_t header[CHT_HEADER_SIZE];
    if (cht_file_read(file, 0, sizeof header, header, NULL) != CHT_OK ||
        memcmp(header, file->header, sizeof header) == 0)
        return status;
    return CHT_FAIL(error, CHT_ERROR_IO,
                    "another writer has changed the file since it was opened: open it again");
}

cht_status cht_file_read_block(cht_file *file, cht_extent block, const char *name,
                               cht_buffer *bytes, cht_error *error)
{
    CHT_TRY(cht_buffer_reserve(bytes, block.size, error));
    cht_status status = cht_file_read(file, block.offset, block.size, bytes->data, error);
    if (status == CHT_OK && cht_checksum(bytes->data, block.size) != block.checksum)
        status = CHT_FAIL(error, CHT_ERROR_DAMAGED, "the %s is damaged: wrong checksum", name);
    if (status != CHT_OK)
        return explain_failure(file, status, error);
    bytes->size = block.size;
    return CHT_OK;
}

static cht_range range_of(const cht_level_request *request)
{
    return (cht_range){request->entry.offset, request->entry.coding.level_end[request->last_level],
                       request->bytes};
}

static int compare_offsets(const void *left, const void *right)
{
    uint64_t a = ((const cht_range *)left)->offset, b = ((const cht_range *)right)->offset;
    return (a > b) - (a < b);
}

/* Joins sorted ranges that touch or nearly touch, and returns how many are left. */
static size_t merge_ranges(const cht_range *wanted, size_t count, cht_range *merged)
{
    cht_range *last = merged;
    *last = wanted[0];
    for (size_t i = 1; i < count; i++) {
        if (wanted[i].offset <= last->offset + last->size + MAX_GAP_BYTES)
            last->size = CHT_MAX(last->size, wanted[i].offset - last->offset + wanted[i].size);
        else
            *++last = wanted[i];
    }
    return (size_t)(last - merged) + 1;
}

static void scatter(const cht_range *merged, const cht_range *wanted, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (wanted[i].offset >= merged->offset + merged->size)
            merged++;
        memcpy(wanted[i].bytes, (uint8_t *)merged->bytes + (wanted[i].offset - merged->offset),
               wanted[i].size);
    }
}

/* `merged` has room for `count` ranges. */
static cht_status download(cht_file *file, cht_range *wanted, size_t count, cht_range *merged,
                           cht_error *error)
{
    qsort(wanted, count, sizeof *wanted, compare_offsets);
    size_t merged_count = merge_ranges(wanted, count, merged), total = merged[0].size;
    for (size_t i = 1; i < merged_count; i++)
        total += merged[i].size;
    uint8_t *bytes = malloc(total);
    if (!bytes)
        return CHT_FAIL_MEMORY(error);
    for (size_t i = 0, used = 0; i < merged_count; used += merged[i++].size)
        merged[i].bytes = bytes + used;
    atomic_fetch_add_explicit(&file->bytes_read, total, memory_order_relaxed);
    cht_status status = file->io.read_many(file->io.context, merged, merged_count, error);
    if (status == CHT_OK)
        scatter(merged, wanted, count);
    free(bytes);
    return status;
}

static cht_status fetch_together(cht_file *file, const cht_level_request *requests, size_t count,
                                 cht_error *error)
{
    cht_range *ranges = calloc(count, 2 * sizeof *ranges);
    if (!ranges)
        return CHT_FAIL_MEMORY(error);
    size_t missing = 0;
    for (size_t i = 0; i < count; i++) {
        cht_range range = range_of(&requests[i]);
        if (range.size > 0 && !copy_from_tail(file, range))
            ranges[missing++] = range;
    }
    cht_status status = missing ? download(file, ranges, missing, ranges + count, error) : CHT_OK;
    free(ranges);
    return status;
}

cht_status cht_file_read_levels(cht_file *file, const cht_level_request *requests, size_t count,
                                cht_error *error)
{
    bool together = count > 0 && cht_file_is_remote(file);
    if (together)
        CHT_TRY(fetch_together(file, requests, count, error));
    for (const cht_level_request *request = requests; count-- > 0; request++) {
        cht_range range = range_of(request);
        cht_status status =
            together ? CHT_OK : cht_file_read(file, range.offset, range.size, range.bytes, error);
        if (status == CHT_OK && cht_checksum(range.bytes, range.size) !=
                                    request->entry.level_checksum[request->last_level])
            status = CHT_FAIL(error, CHT_ERROR_DAMAGED, "damaged: wrong checksum");
        if (status != CHT_OK) {
            status = explain_failure(file, status, error);
            cht_error_name_tile(error, file, request->address);
            return status;
        }
    }
    return CHT_OK;
}
