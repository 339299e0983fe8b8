/* Reporting a failure together with its cause. */
#ifndef CHT_DRIVER_BASE_ERROR_H
#define CHT_DRIVER_BASE_ERROR_H

#include "driver/cht.h"

/* To MinGW's GCC, "printf" is Microsoft's, although it links a standard one of its own. */
#if defined(__MINGW32__) && !defined(__clang__)
#define CHT_PRINTF gnu_printf
#else
#define CHT_PRINTF printf
#endif

void cht_error_set(cht_error *error, cht_status status, const char *format, ...)
    __attribute__((format(CHT_PRINTF, 3, 4)));

/* Puts "<context>: " before the message, to say where a lower layer's failure happened. */
void cht_error_prefix(cht_error *error, const char *format, ...)
    __attribute__((format(CHT_PRINTF, 2, 3)));

/* Macros, so that compilers and analysers see which status comes back. */
#define CHT_FAIL(error, status, ...) (cht_error_set(error, status, __VA_ARGS__), (status))
#define CHT_FAIL_MEMORY(error) CHT_FAIL(error, CHT_ERROR_MEMORY, "out of memory")

/* Returns from the caller if the call fails. Only for callers with nothing to release. */
#define CHT_TRY(call)                                                                              \
    do {                                                                                           \
        cht_status tried_status = (call);                                                          \
        if (tried_status != CHT_OK)                                                                \
            return tried_status;                                                                   \
    } while (0)

#endif
