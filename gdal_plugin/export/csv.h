/* Hits as CSV on standard output. */
#ifndef CHT_PLUGIN_EXPORT_CSV_H
#define CHT_PLUGIN_EXPORT_CSV_H

#include "driver/base/buffer.h"
#include "gdal_plugin/search/run/batch.h"

typedef struct cht_csv {
    cht_buffer pending;
    bool has_header;
    const cht_input *first_raster; /* set it to add the column of records */
    /* Names are escaped once, not for every hit. */
    const cht_input *raster;
    char *raster_text;
    char **template_texts;
    size_t template_count;
} cht_csv;

void cht_csv_init(cht_csv *csv, size_t template_count);
void cht_csv_free(cht_csv *csv);
cht_status cht_csv_add(cht_csv *csv, const cht_named_hit *named, cht_error *error);
cht_status cht_csv_flush(cht_csv *csv, cht_error *error);
/* Writes what is left, and the header if there was no hit. */
cht_status cht_csv_finish(cht_csv *csv, cht_error *error);

/* Writes and flushes, and reports a failure of any earlier write too. */
cht_status cht_write_stdout(const void *bytes, size_t size, cht_error *error);

#endif
