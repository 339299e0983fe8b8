/* A finder under -shared. Its files are the rasters, and without templates they meet each other. */
#include <inttypes.h>
#include <stdlib.h>

#include "driver/base/error.h"
#include "matcher/library/call.h"
#include "matcher/library/colours.h"
#include "matcher/shared/shared.h"

/* Several files are open at once, so each is at hand in a call of its own. */
typedef struct open_tile {
    cht_finder_call call;
    cht_colour_view colours;
    const cht_template *source; /* in place of a file */
    uint32_t band_count;
} open_tile;

/* Returns the end of what it wrote. */
static uint8_t *copy_window(const uint8_t *plane, size_t width, size_t size, cht_rect window,
                            uint8_t *copy)
{
    for (size_t y = window.y; y < window.y + window.height; y++, copy += window.width * size)
        memcpy(copy, plane + (y * width + window.x) * size, window.width * size);
    return copy;
}

static cht_status read_template(void *context, cht_rect window, void *pixels, cht_error *error)
{
    (void)error;
    const open_tile *tile = context;
    const cht_template *source = tile->source;
    size_t size = cht_type_size(source->type), plane_size = cht_template_area(source) * size;
    for (uint32_t band = 0; band < tile->band_count; band++)
        pixels = copy_window((const uint8_t *)source->pixels + band * plane_size, source->width,
                             size, window, pixels);
    return CHT_OK;
}

static cht_status read_template_valid(void *context, cht_rect window, uint8_t *valid,
                                      cht_error *error)
{
    (void)error;
    const cht_template *source = ((const open_tile *)context)->source;
    copy_window(source->valid, source->width, 1, window, valid);
    return CHT_OK;
}

static cht_tile_source view_template(open_tile *tile, uint32_t index)
{
    const cht_template *source = tile->source = &tile->call.finder->templates[index];
    tile->band_count = tile->call.finder->notes[index].band_count;
    return (cht_tile_source){.raster = {.width = source->width,
                                        .height = source->height,
                                        .type = source->type,
                                        .read = read_template,
                                        .read_valid = source->valid ? read_template_valid : NULL,
                                        .context = tile},
                             .band_count = tile->band_count,
                             .window = {0, 0, source->width, source->height},
                             .handle = tile};
}

static cht_status read_file(void *context, cht_rect window, void *pixels, cht_error *error)
{
    const cht_file_bands *bands = context;
    return cht_read_bands(bands->file, 0, bands->numbers, bands->count, window.x, window.y,
                          window.width, window.height, pixels, 1, error);
}

static cht_status view_file(open_tile *tile, uint32_t index, cht_tile_source *source,
                            cht_error *error)
{
    cht_finder_call *call = &tile->call;
    source->handle = tile;
    CHT_TRY(cht_call_open(call, index, call->finder->listed_band_count, error));
    source->window = call->window;
    source->raster = call->raster;
    source->raster.file = NULL;
    source->raster.read = read_file;
    source->raster.block_height = cht_layer_tile_size(call->files[index], 0);
    CHT_TRY(cht_view_colours(&call->bands, call->finder->no_mask, &tile->colours, &source->raster,
                             error));
    source->band_count = tile->colours.table ? 3 : call->bands.count;
    return CHT_OK;
}

static void close_source(void *context, cht_tile_source *source)
{
    (void)context;
    open_tile *tile = source->handle;
    cht_call_close(&tile->call);
    free(tile);
}

static cht_status open_source(void *context, uint32_t index, cht_tile_source *source,
                              cht_error *error)
{
    const cht_finder_call *call = context;
    open_tile *tile = calloc(1, sizeof *tile);
    if (!tile)
        return CHT_FAIL_MEMORY(error);
    tile->call.finder = call->finder;
    tile->call.files = call->files;
    if (index >= call->file_count) {
        *source = view_template(tile, index - call->file_count);
        return CHT_OK;
    }
    cht_status status = view_file(tile, index, source, error);
    if (status != CHT_OK)
        close_source(context, source);
    return status;
}

static cht_status on_bad_tile(void *context, uint32_t index, const cht_error *failure,
                              cht_error *error)
{
    cht_finder_call *call = context;
    if (index < call->file_count)
        return cht_call_fail_for_file(call, index, failure, error);
    return CHT_FAIL(error, failure->status, "%s: %s",
                    call->finder->templates[index - call->file_count].name, failure->message);
}

static cht_status on_progress(void *context, double done, cht_error *error)
{
    return cht_call_check_progress(context, done, error);
}

static cht_status on_pair(void *context, const cht_shared_pair *pair, cht_error *error)
{
    cht_finder_call *call = context;
    if (call->has_enough)
        return CHT_OK;
    CHT_TRY(cht_call_select(call, pair->raster, error));
    cht_call_report(call, &pair->hit, NULL, pair->method);
    return CHT_OK;
}

/* A file that cannot be searched is named before any pixel is read. */
static cht_status check_files(cht_finder_call *call, cht_error *error)
{
    const cht_finder *finder = call->finder;
    if (finder->template_count == 0 && (finder->has_srcwin || finder->has_projwin))
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT,
                        "-shared needs templates for -srcwin and -projwin");
    for (uint32_t i = 0; i < call->file_count; i++) {
        cht_error failure;
        cht_status status = cht_call_open(call, i, finder->listed_band_count, &failure);
        cht_call_close(call);
        if (status != CHT_OK)
            return cht_call_fail_for_file(call, i, &failure, error);
        cht_call_warn_if_outside(call);
    }
    return CHT_OK;
}

static void warn_of_flat_tiles(const cht_finder_call *call, const cht_shared_totals *totals)
{
    cht_error warning;
    cht_error_set(&warning, CHT_OK,
                  "%" PRIu64 " of %" PRIu64 " %s too flat to tell: only a copy of the whole could "
                  "be found",
                  totals->too_flat, totals->templates,
                  call->finder->template_count ? "templates" : "tiles");
    if (totals->too_flat > 0)
        cht_call_warn(call, &warning);
}

/* With no temporary file, the tables stay in memory, and pixels past the budget are read again. */
cht_status cht_call_find_shared(cht_finder_call *call, cht_error *error)
{
    if (call->file_count == 0)
        return CHT_OK;
    CHT_TRY(check_files(call, error));
    cht_shared_job job = {.options = &call->finder->options,
                          .raster_count = call->file_count,
                          .template_count = (uint32_t)call->finder->template_count,
                          .end_raster = call->file_count,
                          .limits.memory_bytes = (uint64_t)CHT_DEFAULT_SHARED_MEBIBYTES << 20,
                          .pool = call->pool,
                          .context = call,
                          .open_tile = open_source,
                          .close_tile = close_source,
                          .on_bad_tile = on_bad_tile,
                          .on_progress = on_progress,
                          .on_pair = on_pair};
    cht_shared_totals totals;
    cht_error cause = {0};
    cht_status status = cht_find_shared(&job, &totals, &cause);
    if (status != CHT_OK)
        return CHT_FAIL(error, status, "%s", cause.message);
    warn_of_flat_tiles(call, &totals);
    return cht_call_check_progress(call, 1, error);
}
