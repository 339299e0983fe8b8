/* The one call on a virtual file that GDAL's C interface lacks. */
#include <cpl_vsi_virtual.h>

#include "gdal_plugin/common/compat.h"
#include "gdal_plugin/io/vsi.h"

bool cht_vsi_pread([[maybe_unused]] VSILFILE *handle, [[maybe_unused]] cht_range range)
{
#if CHT_HAS_PREAD
    const auto *file = reinterpret_cast<const VSIVirtualHandle *>(handle);
    return file->HasPRead() && file->PRead(range.bytes, range.size, range.offset) == range.size;
#else
    return false;
#endif
}
