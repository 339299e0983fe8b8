/* Turning GDAL's errors into a cht_error, which can travel from a worker to the user. */
#ifndef CHT_SEARCH_CAPTURE_H
#define CHT_SEARCH_CAPTURE_H

#include "driver/base/error.h"

typedef struct cht_capture {
    cht_error failure, warning; /* the first of each */
} cht_capture;

/* Until cht_capture_end(), this thread's GDAL errors are kept rather than shown. */
void cht_capture_begin(cht_capture *capture);

/*
 * Passes on a `status` that is a failure. Otherwise fails if GDAL reported an error meanwhile, as
 * some drivers do while they return success. A warning is shown only after a success.
 */
cht_status cht_capture_end(cht_capture *capture, cht_status status, cht_error *error);

/* Fails with GDAL's message, or with `fallback` if it gave none. */
cht_status cht_capture_fail(const cht_capture *capture, const char *fallback, cht_error *error);

/* Makes sure that the message names the file, once. */
void cht_error_name_file(cht_error *error, const char *name);

#endif
