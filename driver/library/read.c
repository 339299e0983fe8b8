/* Reading pixels into the caller's memory. */
#include <stdlib.h>

#include "driver/base/error.h"
#include "driver/container/layer.h"
#include "driver/reader/reader.h"

static cht_status read_targets(cht_file *file, uint32_t layer, cht_rect window,
                               const cht_band_target *targets, size_t count, uint32_t thread_count,
                               cht_error *error)
{
    cht_reader *reader;
    cht_pool *pool = NULL;
    CHT_TRY(cht_reader_create(file, &reader, error));
    cht_status status = thread_count > 1 ? cht_pool_create(thread_count, &pool, error) : CHT_OK;
    if (status == CHT_OK)
        status = cht_reader_read(reader, layer, window, targets, count, pool, error);
    cht_pool_free(pool);
    cht_reader_free(reader);
    return status;
}

cht_status cht_read_bands(cht_file *file, uint32_t layer, const uint32_t *bands,
                          uint32_t band_count, uint32_t x, uint32_t y, uint32_t width,
                          uint32_t height, void *pixels, uint32_t thread_count, cht_error *error)
{
    if (band_count == 0)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "no band is asked for");
    CHT_TRY(cht_layer_check_band(file, layer, bands ? bands[0] : band_count - 1, error));
    cht_band_target *targets = calloc(band_count, sizeof *targets);
    if (!targets)
        return CHT_FAIL_MEMORY(error);
    size_t row_size = width * cht_type_size(cht_file_layer(file, layer)->type);
    for (uint32_t i = 0; i < band_count; i++) {
        uint8_t *start = pixels ? (uint8_t *)pixels + i * row_size * height : NULL;
        targets[i] = (cht_band_target){bands ? bands[i] : i, {start, row_size}};
    }
    cht_status status = read_targets(file, layer, (cht_rect){x, y, width, height}, targets,
                                     band_count, thread_count, error);
    free(targets);
    return status;
}

cht_status cht_read(cht_file *file, uint32_t band, uint32_t x, uint32_t y, uint32_t width,
                    uint32_t height, void *pixels, cht_error *error)
{
    return cht_read_bands(file, 0, &band, 1, x, y, width, height, pixels, 1, error);
}
