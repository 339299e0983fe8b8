/* A CHT file, read through GDAL's own virtual files. One thread at a time may use it. */
#ifndef CHT_VSICHT_SOURCE_H
#define CHT_VSICHT_SOURCE_H

#include "driver/cht_metadata.h"
#include "integrations/vsicht/buffer.h"
#include "integrations/vsicht/gdal_api.h"

typedef struct source {
    const gdal_api *gdal;
    buffer path;
    void *stream;
    uint64_t size;
    cht_file *file;
    cht_error failure; /* the first one while opening or describing the file */
} source;

/* Opens `path` as bytes. If that fails there is no such file, and nothing to report. */
bool source_open_stream(source *from);
/* Opens the stream as a CHT file. */
bool source_open_file(source *from);
bool source_read(const source *from, cht_range range);
void source_close(source *from);

/* Each gives NULL if there is nothing, and after noting a failure. */
const void *source_get(source *from, uint32_t band, cht_key key);
const char *const *source_domain(source *from, uint32_t band, const char *name);

void source_fail(source *from, cht_status status, const char *message);
/* Notes the buffer's failure, if any, as the source's. */
void source_check(source *from, const buffer *made);
/* Passes a message on to GDAL, as GDAL_WARNING or GDAL_FAILURE. */
void source_report(const source *from, int level, const char *message);

#endif
