/* Carrying errors between the core, which returns them, and GDAL, which raises them. */
#ifndef CHT_PLUGIN_COMMON_ERRORS_H
#define CHT_PLUGIN_COMMON_ERRORS_H

#include <cpl_error.h>

#include "driver/cht.h"

CPL_C_START

/* Raises the error as "path: message", and returns CE_Failure. */
CPLErr cht_raise(const char *path, const cht_error *error);

/* Makes sure that the message names the file, once. */
void cht_error_name_file(cht_error *error, const char *name);

/* While a trap is set, what GDAL raises on this thread is neither shown nor remembered. */
typedef struct cht_trap {
    char cause[512], warning[512]; /* the message of the first failure and warning, or empty */
    CPLErr earlier_class;
    CPLErrorNum earlier_number;
    char *earlier_message;
} cht_trap;

void cht_trap_set(cht_trap *trap);
void cht_trap_lift(cht_trap *trap);

/*
 * Lifts the trap, and passes on a `status` that is a failure. Otherwise fails if GDAL raised an
 * error meanwhile, as some drivers do while they return success, or else shows the warning.
 */
cht_status cht_trap_finish(cht_trap *trap, cht_status status, cht_error *error);

/* Fails with GDAL's message, or with `fallback` if it gave none. */
cht_status cht_trap_fail(const cht_trap *trap, const char *fallback, cht_error *error);

CPL_C_END

#endif
