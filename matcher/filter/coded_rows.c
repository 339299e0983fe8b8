#include "matcher/filter/coded_rows.h"

#include "driver/base/error.h"

void cht_rows_free(cht_coded_rows *rows)
{
    cht_buffer_free(&rows->digests);
    cht_buffer_free(&rows->words);
    cht_buffer_free(&rows->whole_tile);
}

static cht_status named(const cht_coded_rows *rows, cht_status status, cht_error *error)
{
    if (status != CHT_OK)
        cht_error_name_tile(error, rows->file, rows->request.address);
    return status;
}

static cht_status locate(cht_coded_rows *rows, cht_error *error)
{
    rows->tile.bytes = rows->request.bytes;
    return named(rows, cht_locate_rows(&rows->tile, rows->request.last_level, rows->spans, error),
                 error);
}

cht_status cht_rows_start(cht_coded_rows *rows, cht_file *file, const cht_level_request *request,
                          const cht_model *model, cht_error *error)
{
    cht_rect area =
        cht_layer_tile_area(cht_file_layer(file, 0), request->address.column, request->address.row);
    rows->file = file;
    rows->request = *request;
    rows->area = area;
    rows->tile = (cht_coded_tile){model, NULL, rows->request.entry.coding.level_end, area.width,
                                  area.height};
    rows->slot_count = 0;
    memset(rows->slot_of, 0, area.height * sizeof *rows->slot_of);
    CHT_TRY(
        cht_buffer_reserve(&rows->digests, sizeof(cht_digest) * area.width * area.height, error));
    return request->bytes ? locate(rows, error) : CHT_OK;
}

cht_status cht_rows_load_all(cht_coded_rows *rows, cht_error *error)
{
    if (rows->request.bytes && rows->request.last_level == CHT_LEVEL_COUNT - 1)
        return CHT_OK;
    size_t size = rows->tile.level_end[CHT_LEVEL_COUNT - 1];
    CHT_TRY(cht_buffer_reserve(&rows->whole_tile, size + CHT_TILE_PADDING, error));
    memset(rows->whole_tile.data + size, 0, CHT_TILE_PADDING);
    rows->request.bytes = rows->whole_tile.data;
    rows->request.last_level = CHT_LEVEL_COUNT - 1;
    CHT_TRY(cht_file_read_levels(rows->file, &rows->request, 1, error));
    return locate(rows, error);
}

cht_status cht_rows_residuals(cht_coded_rows *rows, const uint32_t *ys, size_t row_count,
                              size_t count, cht_error *error)
{
    size_t stride = count * rows->tile.model->recipe.word_size;
    CHT_TRY(cht_buffer_reserve(&rows->words, CHT_ROWS_AT_ONCE * stride, error));
    cht_row_span spans[CHT_ROWS_AT_ONCE];
    for (size_t i = 0; i < row_count; i++)
        spans[i] = rows->spans[ys[i]];
    cht_row_batch batch = {
        .model = rows->tile.model,
        .bytes = rows->tile.bytes,
        .size = cht_rows_size(rows),
        .spans = spans,
        .row_count = row_count,
        .width = rows->tile.width,
        .residuals = rows->words.data,
        .stride = stride,
    };
    const cht_row_reader_kernels *reader = CHT_PICK_TIER(cht_row_readers);
    bool sound =
        count == batch.width ? reader->read_rows(&batch) : reader->read_heads(&batch, count);
    return sound ? CHT_OK : named(rows, CHT_FAIL_ROW(error), error);
}

cht_status cht_rows_walk(cht_coded_rows *rows, const uint32_t *ys, size_t row_count,
                         cht_error *error)
{
    uint32_t missing[CHT_ROWS_AT_ONCE];
    size_t missing_count = 0, width = rows->tile.width;
    for (size_t i = 0; i < row_count; i++) {
        if (!rows->slot_of[ys[i]])
            missing[missing_count++] = ys[i];
    }
    if (missing_count == 0)
        return CHT_OK;
    CHT_TRY(cht_rows_residuals(rows, missing, missing_count, width, error));
    cht_digest *digests = (cht_digest *)(void *)rows->digests.data + rows->slot_count * width;
    cht_digests_from_residuals(rows->words.data, rows->tile.model->recipe.word_size,
                               missing_count * width, digests);
    for (size_t i = 0; rows->by_shape && i < missing_count * width; i++)
        digests[i] = digests[i] != 0;
    for (size_t i = 0; i < missing_count; i++)
        rows->slot_of[missing[i]] = (uint16_t)++rows->slot_count;
    return CHT_OK;
}
