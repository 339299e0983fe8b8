#include "gdal_plugin/export/csv.h"

#include <cpl_conv.h>
#include <errno.h>
#include <math.h>

#include "driver/base/error.h"
#include "gdal_plugin/common/number_format.h"
#include "gdal_plugin/search/output/columns.h"
#include "gdal_plugin/search/output/record.h"

#define FLUSH_SIZE 65536

void cht_csv_init(cht_csv *csv, size_t template_count)
{
    *csv = (cht_csv){.template_texts = (char **)CPLCalloc(template_count, sizeof(char *)),
                     .template_count = template_count};
}

void cht_csv_free(cht_csv *csv)
{
    for (size_t i = 0; i < csv->template_count; i++)
        CPLFree(csv->template_texts[i]);
    CPLFree((void *)csv->template_texts);
    CPLFree(csv->raster_text);
    cht_buffer_free(&csv->pending);
}

cht_status cht_write_stdout(const void *bytes, size_t size, cht_error *error)
{
    if (fwrite(bytes, 1, size, stdout) != size || fflush(stdout) != 0 || ferror(stdout))
        return CHT_FAIL(error, CHT_ERROR_IO, "cannot write to standard output: %s",
                        VSIStrerror(errno));
    return CHT_OK;
}

cht_status cht_csv_flush(cht_csv *csv, cht_error *error)
{
    size_t size = csv->pending.size;
    csv->pending.size = 0;
    return size > 0 ? cht_write_stdout(csv->pending.data, size, error) : CHT_OK;
}

/* Semicolons and tabs are quoted too, since many spreadsheets split there. */
static char *make_text(const char *name)
{
    char *text = cht_name_as_text(name, true);
    if (!strpbrk(text, "\",;\t\r\n"))
        return text;
    char *quoted = CPLMalloc(2 * strlen(text) + sizeof "\"\""), *end = quoted;
    *end++ = '"';
    for (const char *at = text; *at; at++) {
        if (*at == '"')
            *end++ = '"';
        *end++ = *at;
    }
    memcpy(end, "\"", sizeof "\"");
    CPLFree(text);
    return quoted;
}

static cht_status add_header(cht_csv *csv, cht_error *error)
{
    size_t count = CHT_COLUMN_COUNT + (csv->first_raster != NULL);
    for (size_t i = 0; i < count && !csv->has_header; i++) {
        const char *name = i < CHT_COLUMN_COUNT ? cht_columns[i].name : CHT_RECORD_COLUMN;
        CHT_TRY(cht_buffer_append(&csv->pending, name, strlen(name), error));
        CHT_TRY(cht_buffer_append(&csv->pending, i + 1 < count ? "," : "\n", 1, error));
    }
    csv->has_header = true;
    return CHT_OK;
}

static char *format_row(char *end, const cht_field *fields)
{
    for (size_t i = 0; i < CHT_COLUMN_COUNT; i++) {
        if (cht_columns[i].kind == CHT_COLUMN_INTEGER)
            end = cht_format_integer(end, fields[i].integer);
        else if (cht_columns[i].kind != CHT_COLUMN_REAL)
            end = stpcpy(end, fields[i].text);
        else if (isfinite(fields[i].real))
            end = cht_format_real(end, fields[i].real);
        *end++ = ',';
    }
    end[-1] = '\n';
    return end;
}

/* Lengthens the row that was added last. */
static cht_status add_record(cht_csv *csv, const cht_named_hit *named, cht_error *error)
{
    cht_record record = {.raster_name = named->scene->input->name,
                         .template_name = named->template_input->name,
                         .method = named->method,
                         .raster_index = (uint32_t)(named->scene->input - csv->first_raster),
                         .template_width = named->template_input->width,
                         .template_height = named->template_input->height,
                         .hit = *named->hit,
                         .has_map = named->map != NULL};
    if (named->map)
        record.map = *named->map;
    csv->pending.data[csv->pending.size - 1] = ',';
    CHT_TRY(cht_record_append(&csv->pending, &record, error));
    return cht_buffer_append(&csv->pending, "\n", 1, error);
}

cht_status cht_csv_add(cht_csv *csv, const cht_named_hit *named, cht_error *error)
{
    CHT_TRY(add_header(csv, error));
    if (csv->raster != named->scene->input) {
        csv->raster = named->scene->input;
        CPLFree(csv->raster_text);
        csv->raster_text = make_text(csv->raster->name);
    }
    char **template_text = &csv->template_texts[named->hit->template_index];
    if (!*template_text)
        *template_text = make_text(named->template_input->name);

    cht_field fields[CHT_COLUMN_COUNT];
    cht_hit_fields(named, fields);
    fields[0].text = csv->raster_text;
    fields[1].text = *template_text;
    size_t room = strlen(fields[0].text) + strlen(fields[1].text) +
                  (size_t)CHT_COLUMN_COUNT * (CHT_MAX_NUMBER_LENGTH + 1);
    cht_buffer *pending = &csv->pending;
    CHT_TRY(cht_buffer_reserve(pending, pending->size + room, error));
    char *start = (char *)pending->data;
    pending->size = (size_t)(format_row(start + pending->size, fields) - start);
    if (csv->first_raster)
        CHT_TRY(add_record(csv, named, error));
    return pending->size >= FLUSH_SIZE ? cht_csv_flush(csv, error) : CHT_OK;
}

cht_status cht_csv_finish(cht_csv *csv, cht_error *error)
{
    CHT_TRY(add_header(csv, error));
    return cht_csv_flush(csv, error);
}
