#include "gdal_plugin/search/capture.h"

#include <cpl_error.h>
#include <string.h>

static void CPL_STDCALL keep(CPLErr level, CPLErrorNum number, const char *message)
{
    (void)number;
    cht_capture *capture = CPLGetErrorHandlerUserData();
    cht_error *kept = level >= CE_Failure ? &capture->failure : &capture->warning;
    if (kept->status == CHT_OK)
        cht_error_set(kept, CHT_ERROR_IO, "%s", message);
}

void cht_capture_begin(cht_capture *capture)
{
    capture->failure.status = capture->warning.status = CHT_OK;
    CPLPushErrorHandlerEx(keep, capture);
    CPLSetCurrentErrorHandlerCatchDebug(FALSE);
}

cht_status cht_capture_end(cht_capture *capture, cht_status status, cht_error *error)
{
    CPLPopErrorHandler();
    if (capture->failure.status != CHT_OK) {
        CPLErrorReset();
        return status != CHT_OK ? status : cht_capture_fail(capture, "", error);
    }
    if (status == CHT_OK && capture->warning.status != CHT_OK)
        CPLError(CE_Warning, CPLE_AppDefined, "%s", capture->warning.message);
    return status;
}

cht_status cht_capture_fail(const cht_capture *capture, const char *fallback, cht_error *error)
{
    return CHT_FAIL(error, CHT_ERROR_IO, "%s",
                    capture->failure.status != CHT_OK ? capture->failure.message : fallback);
}

void cht_error_name_file(cht_error *error, const char *name)
{
    if (strncmp(error->message, name, strlen(name)) != 0)
        cht_error_prefix(error, "%s", name);
}
