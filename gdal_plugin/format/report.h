/* Carrying errors between the core, which returns them, and GDAL, which raises them. */
#ifndef CHT_FORMAT_REPORT_H
#define CHT_FORMAT_REPORT_H

#include <cpl_error.h>

#include "driver/cht.h"

CPL_C_START

/* Raises the error as "path: message", and returns CE_Failure. */
CPLErr cht_report(const char *path, const cht_error *error);

/* While a trap is set, what GDAL raises on this thread is neither shown nor remembered. */
typedef struct cht_trap {
    char cause[256]; /* the last failure's message, or empty */
    CPLErr earlier_class;
    CPLErrorNum earlier_number;
    char *earlier_message;
} cht_trap;

void cht_trap_set(cht_trap *trap);
void cht_trap_lift(cht_trap *trap);

CPL_C_END

#endif
