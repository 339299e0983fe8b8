#include "driver/base/error.h"

#include <stdarg.h>
#include <stdio.h>

void cht_error_set(cht_error *error, cht_status status, const char *format, ...)
{
    if (!error)
        return;
    va_list arguments;
    va_start(arguments, format);
    error->status = status;
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
}

void cht_error_prefix(cht_error *error, const char *format, ...)
{
    if (!error)
        return;
    char context[sizeof error->message / 2];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(context, sizeof context, format, arguments);
    va_end(arguments);

    cht_error cause = *error;
    cht_error_set(error, cause.status, "%s: %s", context, cause.message);
}
