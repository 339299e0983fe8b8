/* Delete. */
#include <cerrno>
#include <unwind.h>

#include "gdal_plugin/entry_points/entry_points.h"
#include "gdal_plugin/io/sidecars.h"

namespace cht
{

static _Unwind_Reason_Code find_quiet_delete(_Unwind_Context *frame, void *is_found)
{
    if (_Unwind_GetRegionStart(frame) != reinterpret_cast<uintptr_t>(&GDALDriver::QuietDelete))
        return _URC_NO_REASON;
    *static_cast<bool *>(is_found) = true;
    return _URC_END_OF_STACK;
}

/*
 * Before GDAL asks any driver for a new file, its QuietDelete() has the old one deleted. The call
 * has the same arguments as a user's, so only the stack tells the two apart.
 */
static bool precedes_creation()
{
    bool is_found = false;
    _Unwind_Backtrace(find_quiet_delete, &is_found);
    return is_found;
}

static CPLErr refuse(const char *path, const char *cause)
{
    CPLError(CE_Failure, CPLE_FileIO, "%s: cannot delete it: %s", path, cause);
    return CE_Failure;
}

/* Only the signature is read, so that a damaged file can go too. */
static CPLErr check_signature(const char *path)
{
    GDALOpenInfo info(path, GDAL_OF_READONLY);
    if (identify(&info))
        return CE_None;
    return refuse(path, info.fpL || info.bIsDirectory ? "it is not a CHT file"
                                                      : "it is missing or cannot be read");
}

CPLErr delete_file(const char *path)
{
    /* An upload replaces the object in one step, and until then the old one must stay. */
    if (cht_path_is_remote(path) && precedes_creation())
        return CE_None;
    if (check_signature(path) != CE_None)
        return CE_Failure;
    if (VSIUnlink(path) != 0)
        return refuse(path, VSIStrerror(errno));
    cht_remove_sidecars(path);
    return CE_None;
}

} // namespace cht
