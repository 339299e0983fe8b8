#include "matcher/pipeline/source.h"

#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "driver/base/error.h"
#include "driver/base/rect.h"
#include "matcher/compare/kernels.h"

/* A callback's raster is read in tiles of about this side, */
#define READ_SIDE 512
/* but if it is stored in strips, in rows of tiles that a block cache can hold. */
#define STRIP_BYTES ((uint64_t)16 << 20)
#define MIN_STRIP_ROWS 16
/* The pixels that one request to a remote file brings, if all will be needed. */
#define REMOTE_SPAN_BYTES ((size_t)4 << 20)

struct cht_decode_record {
    _Atomic uint64_t tile_count;
    atomic_uchar spans[]; /* a bit for each, since the cache may load one more than once */
};

static uint32_t whole_blocks(uint32_t side, uint32_t block)
{
    return block == 0 || block > 2 * side ? side : CHT_MAX(side / block, 1) * block;
}

static void choose_tiles(cht_source *source, cht_rect area)
{
    const cht_raster *raster = source->raster;
    if (raster->file) {
        source->tile_width = source->tile_height = cht_file_layer(raster->file, 0)->tile_size;
        source->readable = (cht_rect){0, 0, raster->width, raster->height};
        return;
    }
    uint64_t row_bytes = (uint64_t)raster->width * source->band_count * cht_type_size(raster->type);
    uint64_t rows = raster->block_width > 2 * READ_SIDE ? STRIP_BYTES / row_bytes : READ_SIDE;
    rows = CHT_MIN(CHT_MAX(rows, MIN_STRIP_ROWS), READ_SIDE);
    source->tile_width = whole_blocks(READ_SIDE, raster->block_width);
    source->tile_height = whole_blocks((uint32_t)rows, raster->block_height);
    source->readable = area;
}

cht_source cht_source_of(const cht_raster *raster, uint32_t band_count, cht_rect area,
                         cht_overhang overhang)
{
    cht_source source = {.raster = raster, .band_count = band_count};
    choose_tiles(&source, area);
    source.origin_x = (uint32_t)cht_divide_up(overhang.left, source.tile_width) * source.tile_width;
    source.origin_y =
        (uint32_t)cht_divide_up(overhang.top, source.tile_height) * source.tile_height;
    source.searched = cht_rect_moved(area, source.origin_x, source.origin_y);
    source.readable = cht_rect_moved(source.readable, source.origin_x, source.origin_y);
    source.tiles = cht_rect_in_grid(source.searched, source.tile_width, source.tile_height);
    return source;
}

static cht_rect in_raster(const cht_source *source, cht_rect area)
{
    return cht_rect_moved(area, -(int64_t)source->origin_x, -(int64_t)source->origin_y);
}

cht_status cht_source_open(cht_source *source, bool reads_all, cht_error *error)
{
    const cht_raster *raster = source->raster;
    size_t tile_bytes = (size_t)CHT_MIN(source->tile_width, source->readable.width) *
                        CHT_MIN(source->tile_height, source->readable.height) * source->band_count *
                        cht_type_size(raster->type);
    bool in_spans = reads_all && raster->file && cht_file_is_remote(raster->file);
    size_t widest = in_spans ? CHT_MAX(REMOTE_SPAN_BYTES / tile_bytes, 1) : 1;
    source->span_width = (uint32_t)CHT_MIN(widest, source->tiles.width);
    source->spans_across = (uint32_t)cht_divide_up(source->tiles.width, source->span_width);
    uint64_t span_count = (uint64_t)source->spans_across * source->tiles.height;
    if ((uint64_t)source->tiles.width * source->tiles.height > CHT_MAX_LAYER_TILES)
        return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED,
                        "%u x %u pixels pass the limit of 2^32 tiles in a search; a window of "
                        "them can be searched",
                        raster->width, raster->height);
    source->decoded = calloc(1, sizeof *source->decoded + cht_divide_up(span_count, 8));
    if (!source->decoded)
        return CHT_FAIL_MEMORY(error);
    return cht_tile_cache_create(span_count, tile_bytes * source->span_width, &source->cache,
                                 error);
}

static cht_rect span_tiles(const cht_source *source, uint64_t span)
{
    cht_rect all = source->tiles;
    int64_t left = all.x + (int64_t)(span % source->spans_across) * source->span_width;
    int64_t top = all.y + (int64_t)(span / source->spans_across);
    return cht_rect_between(all, left, top, left + source->span_width, top + 1);
}

static void note_decoded(const cht_source *source, uint64_t span)
{
    unsigned char bit = (unsigned char)(1u << span % 8);
    if (!(atomic_fetch_or(&source->decoded->spans[span / 8], bit) & bit))
        source->decoded->tile_count += span_tiles(source, span).width;
}

uint64_t cht_source_decoded_count(const cht_source *source)
{
    return source->decoded->tile_count;
}

void cht_source_release(cht_source *source)
{
    cht_tile_cache_free(source->cache);
    free(source->decoded);
}

void cht_fetcher_release(cht_fetcher *fetcher)
{
    cht_reader_free(fetcher->reader);
    free(fetcher->targets);
    cht_buffer_free(&fetcher->samples);
    cht_buffer_free(&fetcher->valid);
    cht_buffer_free(&fetcher->complex_pixels);
}

static cht_rect span_area(const cht_source *source, uint64_t span)
{
    cht_rect tiles = span_tiles(source, span);
    int64_t width = source->tile_width, height = source->tile_height;
    return cht_rect_between(source->readable, tiles.x * width, tiles.y * height,
                            cht_rect_right(tiles) * width, cht_rect_bottom(tiles) * height);
}

static cht_status read_bands(cht_fetcher *fetcher, cht_rect area, uint8_t *pixels, cht_error *error)
{
    const cht_raster *raster = fetcher->source->raster;
    uint32_t band_count = fetcher->source->band_count;
    if (!raster->file)
        return raster->read(raster->context, area, pixels, error);
    if (!fetcher->reader)
        CHT_TRY(cht_reader_create(raster->file, &fetcher->reader, error));
    if (!fetcher->targets && !(fetcher->targets = calloc(band_count, sizeof *fetcher->targets)))
        return CHT_FAIL_MEMORY(error);
    size_t stride = area.width * cht_type_size(raster->type);
    for (uint32_t band = 0; band < band_count; band++)
        fetcher->targets[band] = (cht_band_target){raster->file_bands[band],
                                                   {pixels + band * stride * area.height, stride}};
    return cht_reader_read(fetcher->reader, 0, area, fetcher->targets, band_count, NULL, error);
}

static cht_status load_span(void *context, uint64_t span, uint8_t *samples, cht_error *error)
{
    cht_fetcher *fetcher = context;
    const cht_source *source = fetcher->source;
    cht_rect area = in_raster(source, span_area(source, span));
    note_decoded(source, span);
    if (!cht_type_is_complex(source->raster->type))
        return read_bands(fetcher, area, samples, error);

    size_t count = cht_rect_area(area), size = cht_type_size(source->raster->type) / 2;
    size_t plane_count = 2 * (size_t)source->band_count;
    CHT_TRY(cht_buffer_reserve(&fetcher->complex_pixels, plane_count * count * size, error));
    CHT_TRY(read_bands(fetcher, area, fetcher->complex_pixels.data, error));
    for (size_t plane = 0; plane < plane_count; plane++) {
        const uint8_t *parts =
            fetcher->complex_pixels.data + (plane / 2 * 2 * count + plane % 2) * size;
        for (size_t i = 0; i < count; i++)
            cht_store_sample(samples, plane * count + i, size, cht_load_sample(parts, 2 * i, size));
    }
    return CHT_OK;
}

static void copy_common_part(const uint8_t *tile, cht_rect from, const cht_window *window,
                             uint8_t *samples)
{
    cht_rect to = window->area, part = cht_rect_common(from, to);
    size_t size = cht_type_size(window->sample_type), tile_stride = from.width * size;
    for (size_t plane = 0; plane < window->plane_count; plane++) {
        const uint8_t *in = tile + (plane * from.height + (part.y - from.y)) * tile_stride +
                            (part.x - from.x) * size;
        uint8_t *out = samples + plane * window->plane_stride +
                       (part.y - to.y) * window->row_stride + (part.x - to.x) * size;
        for (size_t y = 0; y < part.height; y++)
            memcpy(out + y * window->row_stride, in + y * tile_stride, part.width * size);
    }
}

static cht_status copy_from_tiles(cht_fetcher *fetcher, const cht_window *window, cht_rect inside,
                                  cht_error *error)
{
    const cht_source *source = fetcher->source;
    cht_rect all = source->tiles;
    cht_rect tiles = cht_rect_in_grid(inside, source->tile_width, source->tile_height);
    uint32_t top_row = CHT_MAX(fetcher->top / source->tile_height, all.y);
    uint64_t first_needed = (uint64_t)(top_row - all.y) * source->spans_across;
    uint32_t first = (tiles.x - all.x) / source->span_width;
    uint32_t last = (tiles.x - all.x + tiles.width - 1) / source->span_width;
    for (uint32_t row = tiles.y; row < cht_rect_bottom(tiles); row++)
        for (uint32_t column = first; column <= last; column++) {
            uint64_t span = (uint64_t)(row - all.y) * source->spans_across + column;
            const uint8_t *samples;
            CHT_TRY(cht_tile_cache_acquire(source->cache, span, first_needed, load_span, fetcher,
                                           &samples, error));
            copy_common_part(samples, span_area(source, span), window, fetcher->samples.data);
            cht_tile_cache_release(source->cache, samples);
        }
    return CHT_OK;
}

static cht_status reserve_padded(cht_buffer *buffer, size_t size, cht_error *error)
{
    CHT_TRY(cht_buffer_reserve(buffer, size + CHT_WINDOW_PADDING, error));
    memset(buffer->data + size, 0, CHT_WINDOW_PADDING);
    return CHT_OK;
}

static void mark_data(const cht_window *window, const cht_nodata *nodata, uint8_t *valid)
{
    size_t count = cht_rect_area(window->area), size = cht_type_size(window->sample_type);
    memset(valid, 0, count);
    for (size_t plane = 0; plane < window->plane_count && memchr(valid, 0, count); plane++)
        CHT_PICK_TIER(cht_bounds_kernels)
            ->mark_outside(window->samples + plane * window->plane_stride, count, size,
                           nodata[plane].mask, nodata[plane].bits, valid);
}

/* Clears all but `inside`, whose rows are in their places already or else packed at the start. */
static void frame_with_invalid(uint8_t *valid, cht_rect area, cht_rect inside, bool is_packed)
{
    size_t end = cht_rect_area(area);
    for (size_t row = inside.height; row-- > 0;) {
        size_t start = (inside.y - area.y + row) * area.width + (inside.x - area.x);
        if (is_packed)
            memmove(valid + start, valid + row * inside.width, inside.width);
        memset(valid + start + inside.width, 0, end - start - inside.width);
        end = start;
    }
    memset(valid, 0, end);
}

static cht_status add_validity(cht_fetcher *fetcher, cht_window *window, cht_rect inside,
                               cht_error *error)
{
    const cht_raster *raster = fetcher->source->raster;
    size_t count = cht_rect_area(window->area);
    bool overhangs = cht_rect_area(inside) < count;
    if (!raster->read_valid && !raster->nodata && !overhangs)
        return CHT_OK;
    CHT_TRY(reserve_padded(&fetcher->valid, count, error));
    uint8_t *valid = fetcher->valid.data;
    if (raster->read_valid && inside.width > 0)
        CHT_TRY(
            raster->read_valid(raster->context, in_raster(fetcher->source, inside), valid, error));
    else if (raster->nodata)
        mark_data(window, raster->nodata, valid);
    else
        memset(valid, 1, count);
    if (overhangs)
        frame_with_invalid(valid, window->area, inside, raster->read_valid != NULL);
    window->valid = memchr(valid, 0, count) ? valid : NULL;
    return CHT_OK;
}

cht_status cht_fetch(cht_fetcher *fetcher, cht_rect area, cht_filter *filter, cht_window *window,
                     cht_error *error)
{
    const cht_source *source = fetcher->source;
    cht_type type = source->raster->type;
    *window = (cht_window){.area = area,
                           .sample_type = cht_sample_type(type),
                           .plane_count = source->band_count * cht_type_parts(type),
                           .valid_stride = area.width,
                           .origin_x = source->origin_x,
                           .origin_y = source->origin_y};
    window->row_stride = area.width * cht_type_size(window->sample_type);
    window->plane_stride = window->row_stride * area.height;
    size_t size = window->plane_stride * window->plane_count;
    CHT_TRY(reserve_padded(&fetcher->samples, size, error));
    window->samples = fetcher->samples.data;

    cht_rect inside = cht_rect_common(area, source->searched);
    bool done = inside.width == 0;
    if (cht_rect_area(inside) < cht_rect_area(area))
        memset(fetcher->samples.data, 0, size);
    else if (filter)
        CHT_TRY(cht_filter_read_unpredicted(filter, fetcher->worker, in_raster(source, area),
                                            fetcher->samples.data, &done, error));
    if (!done)
        CHT_TRY(copy_from_tiles(fetcher, window, inside, error));
    return add_validity(fetcher, window, inside, error);
}
