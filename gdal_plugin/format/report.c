#include "gdal_plugin/format/report.h"

#include <cpl_conv.h>
#include <cpl_string.h>

static CPLErrorNum error_number(cht_status status)
{
    switch (status) {
    case CHT_ERROR_MEMORY:
        return CPLE_OutOfMemory;
    case CHT_ERROR_IO:
        return CPLE_FileIO;
    case CHT_ERROR_UNSUPPORTED:
        return CPLE_NotSupported;
    case CHT_ERROR_ARGUMENT:
        return CPLE_IllegalArg;
    case CHT_ERROR_CANCELLED:
        return CPLE_UserInterrupt;
    default:
        return CPLE_AppDefined;
    }
}

CPLErr cht_report(const char *path, const cht_error *error)
{
    CPLError(CE_Failure, error_number(error->status), "%s: %s", path, error->message);
    return CE_Failure;
}

static void CPL_STDCALL keep_cause(CPLErr class, CPLErrorNum number, const char *message)
{
    (void)number;
    cht_trap *trap = CPLGetErrorHandlerUserData();
    if (class >= CE_Failure)
        CPLStrlcpy(trap->cause, message, sizeof trap->cause);
}

void cht_trap_set(cht_trap *trap)
{
    trap->cause[0] = '\0';
    trap->earlier_class = CPLGetLastErrorType();
    trap->earlier_number = CPLGetLastErrorNo();
    trap->earlier_message = CPLStrdup(CPLGetLastErrorMsg());
    CPLPushErrorHandlerEx(keep_cause, trap);
    CPLSetCurrentErrorHandlerCatchDebug(FALSE);
}

void cht_trap_lift(cht_trap *trap)
{
    CPLPopErrorHandler();
    CPLErrorSetState(trap->earlier_class, trap->earlier_number, trap->earlier_message);
    CPLFree(trap->earlier_message);
}
