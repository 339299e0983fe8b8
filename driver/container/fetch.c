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

/* In reading ahead: the least request, the most past all ranges, and what goes past a block. */
#define MIN_DOWNLOAD_BYTES (16u << 10)
#define MAX_EXTRA_BYTES (8u << 20)
#define BLOCKS_AHEAD_BYTES (256u << 10)

static uint64_t tail_offset(const cht_file *file)
{
    return file->size - file->tail.size;
}

static cht_range before_tail(const cht_file *file, cht_range range)
{
    uint64_t room = tail_offset(file) - CHT_MIN(range.offset, tail_offset(file));
    range.size = (size_t)CHT_MIN(range.size, room);
    return range;
}

bool cht_file_has_at_hand(const cht_file *file, cht_range range)
{
    cht_range start = before_tail(file, range);
    if (file->tail.size == 0 ||
        (start.size > 0 &&
         !(file->downloads && cht_download_cache_get(file->downloads, file, start))))
        return false;
    if (range.bytes && start.size < range.size)
        memcpy((uint8_t *)range.bytes + start.size,
               file->tail.data + (range.offset + start.size - tail_offset(file)),
               range.size - start.size);
    return true;
}

void cht_file_forget_downloads(cht_file *file)
{
    if (file->downloads)
        cht_download_cache_forget(file->downloads, file);
}

cht_status cht_file_read(cht_file *file, uint64_t offset, size_t size, void *bytes,
                         cht_error *error)
{
    if (size == 0 || cht_file_has_at_hand(file, (cht_range){offset, size, bytes}))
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

/* A streamed file's header is like any other's, and what tells it apart is at its end. */
static bool has_remote_changed(cht_file *file)
{
    uint64_t size = file->size;
    cht_file_forget_downloads(file);
    if (file->io.refresh && file->io.refresh(file->io.context, &size, NULL) != CHT_OK)
        return false;
    if (size != file->size)
        return true;
    uint8_t header[CHT_HEADER_SIZE], end[CHT_SLOT_SIZE];
    cht_range ranges[] = {{0, sizeof header, header}, {size - sizeof end, sizeof end, end}};
    return file->tail.size >= sizeof header + sizeof end &&
           file->io.read_many(file->io.context, ranges, 2, NULL) == CHT_OK &&
           (memcmp(header, file->header, sizeof header) != 0 ||
            memcmp(end, file->tail.data + file->tail.size - sizeof end, sizeof end) != 0);
}

static bool has_header_changed(cht_file *file)
{
    uint8_t header[CHT_HEADER_SIZE];
    return cht_file_read(file, 0, sizeof header, header, NULL) == CHT_OK &&
           memcmp(header, file->header, sizeof header) != 0;
}

/* Compacting or replacing a file moves the bytes that a reader expects, which is not damage. */
cht_status cht_file_explain_failure(cht_file *file, cht_status status, cht_error *error)
{
    if (!(cht_file_is_remote(file) ? has_remote_changed(file) : has_header_changed(file)))
        return status;
    return CHT_FAIL(error, CHT_ERROR_IO,
                    "another writer has changed the file since it was opened: open it again");
}

/* What the tail lacks of a large directory lies just before it, page after page. */
static cht_status read_blocks_ahead(cht_file *file, cht_extent block, cht_error *error)
{
    cht_range range = {block.offset, block.size, NULL};
    if (block.size == 0 || block.size > BLOCKS_AHEAD_BYTES)
        return CHT_OK;
    return cht_file_read_ahead(file, &range, 1, BLOCKS_AHEAD_BYTES, error);
}

cht_status cht_file_read_block(cht_file *file, cht_extent block, const char *name,
                               cht_buffer *bytes, cht_error *error)
{
    CHT_TRY(cht_buffer_reserve(bytes, block.size, error));
    CHT_TRY(read_blocks_ahead(file, block, error));
    cht_status status = cht_file_read(file, block.offset, block.size, bytes->data, error);
    if (status == CHT_OK && cht_checksum(bytes->data, block.size) != block.checksum)
        status = CHT_FAIL(error, CHT_ERROR_DAMAGED, "the %s is damaged: wrong checksum", name);
    if (status != CHT_OK)
        return cht_file_explain_failure(file, status, error);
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

/* Joins sorted ranges that touch or nearly touch, and returns how many are left, maybe in place. */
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
        if (range.size > 0 && !cht_file_has_at_hand(file, range))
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
    cht_status fetched = together ? fetch_together(file, requests, count, error) : CHT_OK;
    if (fetched != CHT_OK)
        return cht_file_explain_failure(file, fetched, error);
    for (const cht_level_request *request = requests; count-- > 0; request++) {
        cht_range range = range_of(request);
        cht_status status =
            together ? CHT_OK : cht_file_read(file, range.offset, range.size, range.bytes, error);
        if (status == CHT_OK && cht_checksum(range.bytes, range.size) !=
                                    request->entry.level_checksum[request->last_level])
            status = CHT_FAIL(error, CHT_ERROR_DAMAGED, "damaged: wrong checksum");
        if (status != CHT_OK) {
            status = cht_file_explain_failure(file, status, error);
            cht_error_name_tile(error, file, request->address);
            return status;
        }
    }
    return CHT_OK;
}

/* Leaves out what is at hand at either end of each range, and returns how many are left. */
static size_t trim_ranges(const cht_file *file, cht_range *ranges, size_t count)
{
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        cht_range range =
            cht_download_cache_trim(file->downloads, file, before_tail(file, ranges[i]));
        if (range.size > 0)
            ranges[kept++] = range;
    }
    return kept;
}

/* A read that goes on where a download ended is likely to go further, and gets twice as much. */
static void extend_ranges(const cht_file *file, cht_range *ranges, size_t count, size_t extra)
{
    for (cht_range *range = ranges; range < ranges + count; range++) {
        size_t before = cht_download_cache_size_before(file->downloads, file, range->offset);
        size_t size = CHT_MAX(CHT_MAX(range->size + extra, 2 * before), MIN_DOWNLOAD_BYTES);
        range->size = CHT_MIN(size, range->size + MAX_EXTRA_BYTES / count);
    }
}

static cht_status download_to_cache(cht_file *file, cht_range *downloads, size_t count,
                                    cht_error *error)
{
    bool has_room = true;
    for (size_t i = 0; i < count; i++) {
        downloads[i].bytes = malloc(downloads[i].size);
        has_room &= downloads[i].bytes != NULL;
        atomic_fetch_add_explicit(&file->bytes_read, downloads[i].size, memory_order_relaxed);
    }
    cht_status status = has_room ? file->io.read_many(file->io.context, downloads, count, error)
                                 : CHT_FAIL_MEMORY(error);
    for (size_t i = 0; i < count; i++) {
        if (status == CHT_OK)
            cht_download_cache_add(file->downloads, file, downloads[i]);
        else
            free(downloads[i].bytes);
    }
    return status == CHT_ERROR_IO ? cht_file_explain_failure(file, status, error) : status;
}

cht_status cht_file_read_ahead(cht_file *file, cht_range *ranges, size_t count, size_t extra,
                               cht_error *error)
{
    if (!file->downloads || count == 0)
        return CHT_OK;
    qsort(ranges, count, sizeof *ranges, compare_offsets);
    count = trim_ranges(file, ranges, merge_ranges(ranges, count, ranges));
    if (count == 0)
        return CHT_OK;
    count = CHT_MIN(count, CHT_MAX_DOWNLOADS / 2);
    extend_ranges(file, ranges, count, extra);
    count = trim_ranges(file, ranges, merge_ranges(ranges, count, ranges));
    return count > 0 ? download_to_cache(file, ranges, count, error) : CHT_OK;
}
