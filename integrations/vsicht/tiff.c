#include "integrations/vsicht/tiff.h"

#include <stdlib.h>
#include <string.h>

#include "integrations/vsicht/describe.h"
#include "integrations/vsicht/tiles.h"

/* GDAL passes over any more. */
#define MOST_OVERVIEWS 30
/* Drivers read the start of a file to recognise it. That must decode no tile, lest it fail. */
#define HEAD_MARGIN (1 << 16)

typedef struct directory {
    tiling grid;
    tag_list tags;
    uint64_t start, tiles_start, end;
} directory;

struct tiff {
    source *from;
    buffer head;
    uint32_t count;
    directory directories[2 * (1 + MOST_OVERVIEWS)];
    uint8_t *tile, *scratch;
    size_t capacity;
    uint64_t tile_offset; /* of the one that `tile` holds, or 0 */
};

static uint16_t sample_format(cht_type type)
{
    static const uint16_t formats[] = {
        [CHT_UINT8] = 1,   [CHT_UINT16] = 1,   [CHT_UINT32] = 1,   [CHT_UINT64] = 1,
        [CHT_INT8] = 2,    [CHT_INT16] = 2,    [CHT_INT32] = 2,    [CHT_INT64] = 2,
        [CHT_FLOAT16] = 3, [CHT_FLOAT32] = 3,  [CHT_FLOAT64] = 3,  [CHT_CINT16] = 5,
        [CHT_CINT32] = 5,  [CHT_CFLOAT16] = 6, [CHT_CFLOAT32] = 6, [CHT_CFLOAT64] = 6};
    return formats[type];
}

static tag_list plain_tags(tiff *shown, uint16_t photometric)
{
    tag_list tags = {.head = &shown->head};
    tags_set_shorts(&tags, TAG_PHOTOMETRIC, 1, photometric);
    return tags;
}

static void add_directory(tiff *shown, uint32_t layer, content shows, tag_list tags)
{
    const uint32_t is_overview = layer != 0, is_mask = shows == CONTENT_COMMON_MASK;
    tiling grid = tiling_of(shown->from, layer, shows);
    tags_set_long(&tags, TAG_SUBFILE_TYPE, is_overview | is_mask << 2);
    tags_set_long(&tags, TAG_WIDTH, grid.width);
    tags_set_long(&tags, TAG_HEIGHT, grid.height);
    tags_set_long(&tags, TAG_TILE_WIDTH, grid.tile_width);
    tags_set_long(&tags, TAG_TILE_HEIGHT, grid.tile_height);
    tags_set_shorts(&tags, TAG_COMPRESSION, 1, 1);
    tags_set_shorts(&tags, TAG_PLANAR_CONFIGURATION, 1, grid.tile_bands == grid.band_count ? 1 : 2);
    tags_set_shorts(&tags, TAG_SAMPLES_PER_PIXEL, 1, grid.band_count);
    tags_set_shorts(&tags, TAG_BITS_PER_SAMPLE, grid.band_count, 8 * cht_type_size(grid.type));
    tags_set_shorts(&tags, TAG_SAMPLE_FORMAT, grid.band_count, sample_format(grid.type));
    tags_set_shorts(&tags, TAG_EXTRA_SAMPLES, grid.band_count - 1, 0);
    shown->directories[shown->count++] = (directory){.grid = grid, .tags = tags};
}

static bool has_band_masks(const cht_file *file, uint32_t layer)
{
    for (uint32_t band = 0; band < cht_band_count(file); band++)
        if (cht_mask(file, layer, band) != cht_mask(file, layer, CHT_ALL_BANDS))
            return true;
    return false;
}

bool tiff_needs_mask_file(const source *from)
{
    return has_band_masks(from->file, 0);
}

static void add_image(tiff *shown)
{
    const cht_file *file = shown->from->file;
    bool shows_masks = !tiff_needs_mask_file(shown->from);
    tag_list tags = plain_tags(shown, PHOTOMETRIC_GREY);
    describe_bands(shown->from, &tags);
    uint32_t level = 0, layer = 0;
    do {
        add_directory(shown, layer, CONTENT_PIXELS, tags);
        if (shows_masks && cht_mask(file, layer, CHT_ALL_BANDS))
            add_directory(shown, layer, CONTENT_COMMON_MASK, plain_tags(shown, PHOTOMETRIC_MASK));
    } while (level < MOST_OVERVIEWS && (layer = cht_overview(file, level++)));
    describe_place(shown->from, &shown->directories[0].tags);
}

static void add_band_masks(tiff *shown)
{
    const cht_file *file = shown->from->file;
    uint32_t level = 0, layer = 0;
    do {
        if (has_band_masks(file, layer))
            add_directory(shown, layer, CONTENT_BAND_MASKS, plain_tags(shown, PHOTOMETRIC_GREY));
    } while (level < MOST_OVERVIEWS && (layer = cht_overview(file, level++)));
    describe_masks(shown->from, &shown->directories[0].tags);
}

/* Fails past GDAL's own limit on tiles, and where the offsets would overflow. */
static bool place(directory *at, uint64_t start)
{
    const uint64_t count = at->grid.count, size = at->grid.tile_size;
    if (count > INT32_MAX || count * (size + 16) > INT64_MAX - start)
        return false;
    at->start = start;
    at->tiles_start = start + 16 * count;
    at->end = at->tiles_start + count * size;
    tags_put(&at->tags,
             (tag){TAG_TILE_OFFSETS, TIFF_LONG8, count, count > 1 ? start : at->tiles_start});
    tags_put(&at->tags,
             (tag){TAG_TILE_BYTE_COUNTS, TIFF_LONG8, count, count > 1 ? start + 8 * count : size});
    return true;
}

static void write_directories(tiff *shown)
{
    const uint64_t first = shown->head.size;
    uint64_t start = first + (uint64_t)shown->count * DIRECTORY_SIZE + HEAD_MARGIN;
    for (uint32_t i = 0; i < shown->count; start = shown->directories[i++].end) {
        if (!place(&shown->directories[i], start))
            source_fail(shown->from, CHT_ERROR_UNSUPPORTED, "it has too many tiles for a TIFF");
        tags_write(&shown->directories[i].tags, i + 1 == shown->count);
    }
    source_check(shown->from, &shown->head);
    if (!shown->head.has_failed)
        memcpy(shown->head.data + 8, &first, sizeof first);
}

static void write_header(buffer *head)
{
    const uint16_t one = 1, fields[7] = {43, 8};
    buffer_add_text(head, *(const uint8_t *)&one ? "II" : "MM");
    buffer_add(head, fields, sizeof fields);
}

tiff *tiff_create(source *from, bool is_mask_file)
{
    cht_type type = cht_pixel_type(from->file);
    if ((type == CHT_INT64 || type == CHT_UINT64) && from->gdal->version < GDAL_RELEASE(3, 5))
        source_fail(from, CHT_ERROR_UNSUPPORTED, "64-bit integers need GDAL 3.5 or later");
    tiff *shown = calloc(1, sizeof *shown);
    if (!shown) {
        source_fail(from, CHT_ERROR_MEMORY, "out of memory");
        return NULL;
    }
    shown->from = from;
    write_header(&shown->head);
    (is_mask_file ? add_band_masks : add_image)(shown);
    write_directories(shown);
    if (from->failure.status == CHT_OK)
        return shown;
    tiff_free(shown);
    return NULL;
}

void tiff_free(tiff *shown)
{
    if (!shown)
        return;
    buffer_free(&shown->head);
    free(shown->tile);
    free(shown);
}

uint64_t tiff_size(const tiff *shown)
{
    return shown->directories[shown->count - 1].end;
}

static bool reserve_tile(tiff *shown, size_t size)
{
    if (size <= shown->capacity)
        return true;
    free(shown->tile);
    shown->tile = malloc(2 * size);
    shown->scratch = shown->tile ? shown->tile + size : NULL;
    shown->capacity = shown->tile ? size : 0;
    return shown->tile != NULL;
}

/* Gives the start of a piece of the file, or zeros if `piece` is NULL, as far as the range goes. */
static size_t give(cht_range range, const void *piece, uint64_t size)
{
    size_t given = size < range.size ? size : range.size;
    if (piece)
        memcpy(range.bytes, piece, given);
    else
        memset(range.bytes, 0, given);
    return given;
}

/* The last tile is kept, for those who read it in parts. */
static size_t read_tile(tiff *shown, const directory *at, cht_range range)
{
    const size_t size = at->grid.tile_size, skipped = (range.offset - at->tiles_start) % size;
    if (shown->tile_offset != range.offset - skipped) {
        cht_error error = {CHT_ERROR_MEMORY, "out of memory"};
        shown->tile_offset = 0;
        if (!reserve_tile(shown, size) ||
            tile_decode(shown->from, &at->grid, (range.offset - at->tiles_start) / size,
                        shown->tile, shown->scratch, &error) != CHT_OK) {
            source_report(shown->from, GDAL_FAILURE, error.message);
            return 0;
        }
        shown->tile_offset = range.offset - skipped;
    }
    return give(range, shown->tile + skipped, size - skipped);
}

static size_t read_tile_entry(const directory *at, cht_range range)
{
    const uint64_t number = (range.offset - at->start) / 8,
                   skipped = (range.offset - at->start) % 8;
    const uint64_t size = at->grid.tile_size;
    const uint64_t entry = number < at->grid.count ? at->tiles_start + number * size : size;
    return give(range, (const uint8_t *)&entry + skipped, 8 - skipped);
}

static size_t read_piece(tiff *shown, cht_range range)
{
    const directory *at = shown->directories;
    if (range.offset < shown->head.size)
        return give(range, shown->head.data + range.offset, shown->head.size - range.offset);
    if (range.offset < at->start)
        return give(range, NULL, at->start - range.offset);
    while (range.offset >= at->end)
        at++;
    return range.offset < at->tiles_start ? read_tile_entry(at, range)
                                          : read_tile(shown, at, range);
}

size_t tiff_read(tiff *shown, cht_range range)
{
    size_t done = 0;
    for (size_t size = 1; size > 0 && done < range.size; done += size)
        size = read_piece(shown, (cht_range){range.offset + done, range.size - done,
                                             (uint8_t *)range.bytes + done});
    return done;
}
