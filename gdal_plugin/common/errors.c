#include "gdal_plugin/common/errors.h"

#include <cpl_conv.h>
#include <cpl_string.h>

#include "driver/base/error.h"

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

CPLErr cht_raise(const char *path, const cht_error *error)
{
    CPLError(CE_Failure, error_number(error->status), "%s: %s", path, error->message);
    return CE_Failure;
}

void cht_error_name_file(cht_error *error, const char *name)
{
    if (strncmp(error->message, name, strlen(name)) != 0)
        cht_error_prefix(error, "%s", name);
}

static void CPL_STDCALL keep_cause(CPLErr class, CPLErrorNum number, const char *message)
{
    (void)number;
    cht_trap *trap = CPLGetErrorHandlerUserData();
    if (class >= CE_Failure && !trap->cause[0])
        CPLStrlcpy(trap->cause, *message ? message : "unknown error", sizeof trap->cause);
    else if (class == CE_Warning && !trap->warning[0])
        CPLStrlcpy(trap->warning, message, sizeof trap->warning);
}

void cht_trap_set(cht_trap *trap)
{
    trap->cause[0] = trap->warning[0] = '\0';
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

cht_status cht_trap_finish(cht_trap *trap, cht_status status, cht_error *error)
{
    cht_trap_lift(trap);
    if (status != CHT_OK)
        return status;
    if (trap->cause[0])
        return cht_trap_fail(trap, "", error);
    if (trap->warning[0])
        CPLError(CE_Warning, CPLE_AppDefined, "%s", trap->warning);
    return CHT_OK;
}

cht_status cht_trap_fail(const cht_trap *trap, const char *fallback, cht_error *error)
{
    return CHT_FAIL(error, CHT_ERROR_IO, "%s", trap->cause[0] ? trap->cause : fallback);
}
